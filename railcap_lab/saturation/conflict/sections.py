"""Conflicts between stations: equations 3-9 to 3-12, single track and closed sections."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any, Literal, NamedTuple

from railcap_lab.case.parts import SectionKey
from railcap_lab.rules.legacy_windows import headway_range
from railcap_lab.saturation.conflict.builder import Builder, Moment, Movement, Wait, at
from railcap_lab.saturation.flow_limits import EVENTS, closed_spans


class Passage(NamedTuple):
    """A train on the section from its call ``call`` to the next."""

    train: Movement
    call: int
    way: SectionKey
    departure: Moment
    arrival: Moment


def passages(builder: Builder) -> dict[SectionKey, list[Passage]]:
    found = defaultdict(list)
    for train in builder.movements:
        for i, way in enumerate(pairwise(train.stations)):
            found[way].append(Passage(train, i, way, train.departures[i], train.arrivals[i + 1]))
    return dict(found)


def _near(builder: Builder, own: list[Passage], margin: int) -> Iterator[tuple[Passage, Passage]]:
    return builder.near([(p.departure.low, p.arrival.high + margin, p.train.given is not None, p) for p in own])


def keep_headways(builder: Builder, on_section: dict[SectionKey, list[Passage]]) -> None:
    """Equations 3-9 to 3-12: of two chosen trains one goes first, by a headway at both ends of the section.

    Their order can change only where one of them stops, so one pair of order variables serves a whole stretch.
    """
    case, position = builder.case, {train: k for k, train in enumerate(builder.movements)}
    stretches: dict[tuple[Movement, Movement, int, int], tuple[list[Wait], list[Wait]]] = defaultdict(lambda: ([], []))
    for way, own in on_section.items():
        stops = list(product((True, False), repeat=2))
        table = {event: {pair: case.headway_s(*way, event, *pair) for pair in stops} for event in EVENTS}
        for a, b in _near(builder, own, max(headway_range(case, way, event)[1] for event in EVENTS)):
            a, b = (a, b) if position[a.train] <= position[b.train] else (b, a)
            forward, backward = stretches[_stretch(a, b)]
            for event in EVENTS:
                forward += _headway(table[event], event, a, b)
                backward += _headway(table[event], event, b, a)
            builder.watch(3 * len(stretches))
    for (first, second, i, j), (forward, backward) in stretches.items():
        numbered = first.group is not None and first.group == second.group and i == j == 0
        one_goes_first(builder, "headways", first, second, [forward] if numbered else [forward, backward])


def _stretch(a: Passage, b: Passage) -> tuple[Movement, Movement, int, int]:
    """The two trains, and their calls at the station since which they have run together without a stop."""
    one, other, i, j = a.train, b.train, a.call, b.call
    while one.stops[i] is False and other.stops[j] is False and one.stations[i - 1] == other.stations[j - 1]:
        i, j = i - 1, j - 1
    return one, other, i, j


def _headway(
    table: dict[Any, int], event: Literal["departure", "arrival"], first: Passage, second: Passage
) -> Iterator[Wait]:
    """Equations 3-11 and 3-12. Where a stop is optional, a longer headway applies only to the choice that needs it."""
    before, after = getattr(first, event), getattr(second, event)
    one, other = (p.train.stops[p.call + (event == "arrival")] for p in (first, second))
    if isinstance(one, bool) and isinstance(other, bool):
        yield Wait(before.later(table[one, other]), after)
        return
    ways = [[(s, ())] if isinstance(s, bool) else [(True, (s,)), (False, (1 - s,))] for s in (one, other)]
    cases = [(table[x, y], (*when_x, *when_y)) for (x, when_x), (y, when_y) in product(*ways)]
    least = min(headway for headway, _ in cases)
    yield Wait(before.later(least), after)
    yield from (Wait(before.later(headway), after, when) for headway, when in cases if headway > least)


def one_goes_first(builder: Builder, rule: str, first: Movement, second: Movement, options: list[list[Wait]]) -> None:
    """Equation 3-10, for trains that may be left out: if both run, one of the orders holds."""
    if (orders := builder.either(rule, options)) is not None:
        builder.add(rule, orders >= first.chosen + second.chosen - 1)


def cross_at_stations(builder: Builder, on_section: dict[SectionKey, list[Passage]]) -> None:
    """On single track, one of two opposing trains enters a crossing time after the other has left."""
    for way, own in on_section.items():
        if builder.case.section[way].single_track and way < (back := (way[1], way[0])) and back in on_section:
            crossing = {w: builder.case.crossing_s(*w) or 0 for w in (way, back)}
            for a, b in _near(builder, own + on_section[back], max(crossing.values())):
                if a.way != b.way:
                    options = [[Wait(p.arrival.later(crossing[q.way]), q.departure)] for p, q in ((a, b), (b, a))]
                    one_goes_first(builder, "single_track", a.train, b.train, options)


def avoid_closures(builder: Builder, on_section: dict[SectionKey, list[Passage]]) -> None:
    """A train is wholly before a maintenance window, or wholly after it."""
    for way, own in on_section.items():
        for entry, exit_ in closed_spans(builder.case, way):
            for p in (p for p in own if not p.train.given):
                before = [Wait(p.departure, at(entry[0])), Wait(p.arrival, at(exit_[0]))]
                after = [Wait(at(entry[1]), p.departure), Wait(at(exit_[1]), p.arrival)]
                if (sides := builder.either("closures", [before, after])) is not None:
                    builder.add("closures", sides >= p.train.chosen)
