"""The changes that a planner could make. Each only relaxes the case, so any timetable of it stays valid."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, pairwise, product
from typing import Any, Literal

from railcap_lab.base.arguments import require
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.parts import Headway, Section, SectionKey
from railcap_lab.rules.legacy import duties, following_s, section_uses, track_uses
from railcap_lab.saturation.result import Result

Kind = Literal["track", "unit", "headway", "turnaround"]
EVENTS: tuple[Literal["departure", "arrival"], ...] = ("departure", "arrival")
STOPS = tuple(product((True, False), repeat=2))


@dataclass(frozen=True)
class Change:
    """One change. ``price`` is the gain that the Lagrangian prices expect, ``load`` how much of the resource is used.

    ``size`` is the number of directed sections that it touches, and 1 for the other kinds.
    """

    kind: Kind
    resource: str
    change: str
    price: float | None
    load: float
    apply: Callable[[], Case]
    size: int = 1


def candidates(result: Result, headway_step_min: float, turnaround_step_min: float) -> list[Change]:
    """Every change, most promising first: the best of each kind by price, then by load, then the rest."""
    require("headway_step_min", headway_step_min, 0.01)
    require("turnaround_step_min", turnaround_step_min, 0.01)
    # Bounds hold on a grid, and can be compared only if a change leaves it alone.
    case = result.case.replace(step_s=result.case.grid_s)
    headways = list(_headways(case, result, _on_grid(case, headway_step_min)))
    families = [
        list(_tracks(case, result)),
        list(_units(case, result)),
        [change for change in headways if change.size == 1],
        list(_turnaround(case, result, _on_grid(case, turnaround_step_min))),
        [change for change in headways if change.size > 1],
    ]
    families = [family for family in families if family]
    by_price = [max(own, key=lambda c: (c.price or 0, c.load * c.size)) for own in families]
    by_load = [max(own, key=lambda c: (c.load, -c.size)) for own in families]
    rest = sorted((c for own in families for c in own), key=lambda c: (-(c.price or 0) / c.size, -c.load, c.size))
    return list(dict.fromkeys([*by_price, *by_load, *rest]))


def _on_grid(case: Case, minutes: float) -> int:
    return -(-seconds(minutes) // case.grid_s) * case.grid_s


def _price(result: Result, kind: str, name: str) -> float | None:
    return result.prices.get((kind, name), 0.0) if result.prices else None


def _span_s(result: Result) -> int:
    """The time for which trains run, as a horizon may be much longer."""
    if not result.schedule:
        return 1
    return max(t.calls[-1].arrival for t in result.schedule) - min(t.calls[0].departure for t in result.schedule) or 1


def _tracks(case: Case, result: Result) -> Iterator[Change]:
    held_s: dict[str, Counter[str]] = defaultdict(Counter)
    for use in track_uses(case, result.schedule):
        held_s[use.station][use.track] += use.end - use.begin + seconds(case.track_gap_min)
    served = {at for s in case.services for at, halt in zip(s.route, s.halts, strict=True) if halt != "pass"}
    span_s = _span_s(result)
    for name in case.station:
        if name in served and (tracks := case.track_names(name)):
            held, more = held_s[name], len(tracks) + 1
            text, apply = f"tracks {len(tracks)} -> {more}", partial(case.with_tracks, {name: more})
            if name in case.yard:
                busiest = max(tracks, key=held.__getitem__)
                text, apply = f"{text}, beside {busiest}", partial(_with_platform, case, name, busiest)
            yield Change("track", name, text, _price(result, "track", name), held.total() / len(tracks) / span_s, apply)


def _with_platform(case: Case, station: str, model: str) -> Case:
    """A new platform, reached over the same circuits as an existing one."""
    yard = case.yard[station]
    taken = [*yard.route, *(platform.name for platform in yard.platforms)]
    mark = next("+" * n for n in count(1) if not any(name.endswith("+" * n) for name in taken))
    platform = next(replace(p, name=model + mark) for p in yard.platforms if p.name == model)
    routes = [replace(r, name=r.name + mark, platform=platform.name) for r in yard.routes if r.platform == model]
    larger = replace(yard, platforms=(*yard.platforms, platform), routes=(*yard.routes, *routes))
    return case.replace(yards=[larger if other is yard else other for other in case.yards])


def _units(case: Case, result: Result) -> Iterator[Change]:
    trains, span_s = result.schedule, _span_s(result)
    away_s: Counter[tuple[str, str]] = Counter()
    for duty in duties(trains).values():
        first, last = trains[duty[0]], trains[duty[-1]]
        if service := case.service.get(first.service):
            away_s[service.fleet, first.calls[0].station] += last.calls[-1].arrival - first.calls[0].departure
    origins = {(service.fleet, service.route[0]) for service in case.services}
    for key, depot in case.depot.items():
        if key in origins:
            name, more = f"{depot.fleet} at {depot.station}", depot.units + 1
            units = {d.station: d.units for d in case.depots if d.fleet == depot.fleet} | {depot.station: more}
            load = away_s[key] / depot.units / span_s if depot.units else 1.0
            apply = partial(case.with_units, units, depot.fleet)
            yield Change("unit", name, f"units {depot.units} -> {more}", _price(result, "unit", name), load, apply)


def _turnaround(case: Case, result: Result, step_s: int) -> Iterator[Change]:
    now_s, trains = seconds(case.turnaround_min), result.schedule
    # A case must not have a depot stay that is above the turnaround and yet too short to shunt in.
    shunting_min = 2 * case.terminal_dwell_min + case.track_gap_min
    then_s = max([0, now_s - step_s, *(seconds(d.min_stay_min) for d in case.depots if d.min_stay_min < shunting_min)])
    if then_s < now_s and (fleets := sorted({service.fleet for service in case.services} - {""})):
        turns = [(trains[a], trains[b]) for duty in duties(trains).values() for a, b in pairwise(duty)]
        load = now_s * len(turns) / max(1, sum(b.calls[0].departure - a.calls[-1].arrival for a, b in turns))
        text = f"turnaround {now_s / 60:g} -> {then_s / 60:g} min"
        yield Change(
            "turnaround", ", ".join(fleets), text, None, load, partial(case.replace, turnaround_min=then_s / 60)
        )


def _headways(case: Case, result: Result, step_s: int) -> Iterator[Change]:
    queues, span_s = defaultdict(list), _span_s(result)
    for use in sorted(section_uses(result.schedule), key=lambda use: use.departure):
        for way in _with_opposite(case, [use.section]):
            queues[way].append(use)
    load = {way: sum(following_s(case, *pair) for pair in pairwise(queue)) / span_s for way, queue in queues.items()}
    names = set()
    for stations, ways in _stretches(case):
        values = {case.headway_s(*way, event, *stops) for way in ways for event in EVENTS for stops in STOPS}
        if max(values) <= case.grid_s:
            continue
        arrow = " <-> " if len(ways) >= len(stations) else " -> "
        name = arrow.join((stations[0], stations[-1]))
        name = arrow.join(stations) if name in names else name
        names.add(name)
        text = f"headways {step_s / 60:g} min shorter"
        if len(values) == 1:
            text = f"headway {min(values) / 60:g} -> {_shorter(case, min(values), step_s):g} min"
        text += f" on {len(stations) - 1} sections" * (len(stations) > 2)
        # A section's price is that of one time step less.
        parts = [(_price(result, "headway", " -> ".join(way)) or 0) * step_s / case.grid_s for way in ways]
        apply = partial(_with_shorter_headways, case, ways, step_s)
        price = sum(parts) if result.prices else None
        yield Change("headway", name, text, price, max(load.get(way, 0) for way in ways), apply, len(ways))


def _with_opposite(case: Case, ways: Sequence[SectionKey]) -> list[SectionKey]:
    """These sections, and the other direction of those on single track."""
    return [*ways, *((b, a) for a, b in ways if case.section[a, b].single_track and (b, a) in case.section)]


def _stretches(case: Case) -> Iterator[tuple[tuple[str, ...], tuple[SectionKey, ...]]]:
    """Each section, and the groups on which a headway may bind all at once, so that none of them gains alone.

    The groups are a section, a run of sections that the same services use, and a service's route, each in both
    directions, since units must come back.
    """
    users = defaultdict(set)
    for service in case.services:
        for way in pairwise(service.route):
            users[way].add(service.name)
    routes = list(dict.fromkeys(service.route for service in case.services))
    runs: list[tuple[str, ...]] = []
    for route in routes:
        cuts = [i for i in range(1, len(route) - 1) if users[route[i - 1], route[i]] != users[route[i], route[i + 1]]]
        runs += [route[i : j + 1] for i, j in pairwise([0, *cuts, len(route) - 1])]
    groups: list[tuple[tuple[str, ...], list[SectionKey]]] = [(way, _with_opposite(case, [way])) for way in users]
    for stations in (*users, *runs, *routes):
        groups.append((stations, [way for ab in pairwise(stations) for way in (ab, ab[::-1]) if way in users]))
    seen = set()
    for stations, ways in groups:
        if frozenset(ways) not in seen:
            seen.add(frozenset(ways))
            yield stations, tuple(dict.fromkeys(ways))


def _shorter(case: Case, now_s: int, step_s: int) -> float:
    return min(now_s, max(now_s - step_s, case.grid_s)) / 60


def _with_shorter_headways(case: Case, ways: Sequence[SectionKey], step_s: int) -> Case:
    sections: dict[SectionKey, Section] = dict(case.section)
    rows = [row for row in case.headways if (row.from_station, row.to_station) not in ways]
    for a, b in ways:
        fields: dict[str, Any] = {}
        for event in EVENTS:
            minutes = {stops: _shorter(case, case.headway_s(a, b, event, *stops), step_s) for stops in STOPS}
            fields[f"{event}_headway_min"] = usual = minutes[True, True]
            rows += [
                Headway(
                    from_station=a,
                    to_station=b,
                    event=event,
                    first="stop" if first else "pass",
                    second="stop" if second else "pass",
                    headway_min=value,
                )
                for (first, second), value in minutes.items()
                if value != usual
            ]
        if crossing_s := case.crossing_s(a, b):
            fields["crossing_min"] = _shorter(case, crossing_s, step_s)
        sections[a, b] = replace(sections[a, b], **fields)
    return case.replace(sections=list(sections.values()), headways=rows)
