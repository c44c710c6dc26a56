"""The chain of occupations that sets a terminal's interval."""

from collections import defaultdict
from collections.abc import Iterator

from railcap_lab.turnback.pattern import Pattern
from railcap_lab.turnback.precedence import TIGHT_S, Precedence, precedences
from railcap_lab.turnback.uses import ENTRY, EXIT, route_uses

Event = tuple[int, int]  # entry or exit, and train
Hop = tuple[Precedence | None, Event]  # no precedence: a move by whole even intervals
Step = tuple[str, str, int, float, float]


def critical_chain(plan: Pattern) -> list[tuple]:
    """The rows of `Plan.chain`."""
    steps = list(_steps(plan, *loop)) if (loop := _tight_loop(plan)) else []
    first = min((train for _, _, train, _, _ in steps), default=0)
    earlier = first - first % max(len(plan.platforms), 1)  # so that it starts in the first cycle
    earlier_s = earlier * (plan.interval_s or 0)
    return [
        (
            step,
            track,
            train - earlier + 1,
            *(round(t, 6) + 0.0 for t in (begin - earlier_s, end - earlier_s, end - begin)),
        )
        for step, track, train, begin, end in steps
    ]


def _tight_loop(plan: Pattern) -> tuple[Event, list[Hop]] | None:
    """The shortest way, with no slack, from an event to the same event of a later cycle: a proof of the interval."""
    count, even = len(plan.platforms), plan.scheme.even
    tight: dict[Event, list[Precedence]] = defaultdict(list)
    for rule in precedences(plan) if count else []:
        if _time(plan, rule.second) - _time(plan, rule.first) < rule.seconds + TIGHT_S:
            tight[rule.first].append(rule)
    # By start, present event, and the trains that were passed by occupations and gaps alone.
    ways: dict[tuple[Event, Event, int], list[Hop]] = {(at, at, 0): [] for at in sorted(tight, key=lambda e: e[::-1])}
    for _ in range(2 if even else 2 * count):
        longer: dict[tuple[Event, Event, int], list[Hop]] = {}
        for (start, (event, train), passed), hops in ways.items():
            for origin in range(train, train + count) if even and hops else [train]:
                jump: list[Hop] = [(None, (event, origin))] if origin != train else []
                for rule in tight[event, origin % count]:
                    ahead = rule.second[1] - rule.first[1]
                    reached = (rule.second[0], origin + ahead)
                    longer.setdefault((start, reached, passed + ahead), [*hops, *jump, (rule, reached)])
        loops = [
            (start, hops)
            for (start, (event, train), passed), hops in longer.items()
            if event == start[0] and passed > 0 and (even or (train - start[1]) % count == 0)
        ]
        if loops:
            return min(loops, key=lambda loop: len(loop[1]))
        ways = longer
    return None


def _time(plan: Pattern, event: Event) -> float:
    return plan.time_s(*event)


def _steps(plan: Pattern, start: Event, hops: list[Hop]) -> Iterator[Step]:
    """Follow the loop along the trains' paths. A place on a path is the number of uses that lie behind."""

    def path(train: int) -> tuple[list[str], list[float]]:
        platform, times = plan.platform(train), [plan.time_s(kind, train) for kind in (ENTRY, EXIT)]
        uses = route_uses(plan.scheme.layout, platform)
        return [use.track for use in uses], [times[use.begins_from] + use.begin_s for use in uses] + [times[EXIT]]

    def place_of(event: Event) -> int:
        return 0 if event[0] == ENTRY else len(path(event[1])[0])

    def along(train: int, begin: int, end: int) -> Iterator[Step]:
        tracks, times = path(train)
        yield from (("occupation", tracks[k], train, times[k], times[k + 1]) for k in range(begin, end))
        yield from (("occupation", tracks[k], train, times[k + 1], times[k]) for k in reversed(range(end, begin)))

    last, (_, final) = hops[-1]
    closes = last is not None and last.kind == "gap" and (final - start[1]) % len(plan.platforms) == 0
    origin = last.takes if last and closes else place_of(start)
    at, place = start, origin
    for rule, reached in hops:
        if rule is None or rule.kind != "turn":
            leave, take = (rule.leaves + 1, rule.takes) if rule and rule.track else (place_of(at), place_of(reached))
            yield from along(at[1], place, leave)
            kind, track = (rule.kind, rule.track) if rule else ("even", "")
            yield kind, track, reached[1], path(at[1])[1][leave], path(reached[1])[1][take]
            place = take
        at = reached
    yield from along(at[1], place, origin if closes else place_of(at))
