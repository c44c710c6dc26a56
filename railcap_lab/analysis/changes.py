"""The changes that a planner could make. Each only relaxes the case, so any timetable of it stays valid."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain, pairwise, product
from operator import attrgetter
from typing import Literal

from railcap_lab.analysis.movements import following_s, running_line, section_runs
from railcap_lab.analysis.section_groups import SectionGroup, section_groups
from railcap_lab.base.arguments import require
from railcap_lab.base.spans import round_up
from railcap_lab.case import adjustments
from railcap_lab.case.case import Case
from railcap_lab.case.fields import LONGEST_MIN, seconds
from railcap_lab.case.parts import Depot, SectionKey
from railcap_lab.case.timetable import Train
from railcap_lab.rules.sections import section_resource
from railcap_lab.rules.separation import manners, separation
from railcap_lab.rules.units import duties, fleet_of, turnaround_s, turns_made
from railcap_lab.rules.uses import track_uses
from railcap_lab.saturation.result import Result

Kind = Literal["track", "unit", "headway", "turnaround"]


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


def require_steps(headway_step_min: float, turnaround_step_min: float) -> None:
    require("headway_step_min", headway_step_min, 0.01, LONGEST_MIN)
    require("turnaround_step_min", turnaround_step_min, 0.01, LONGEST_MIN)


def candidates(result: Result, headway_step_min: float, turnaround_step_min: float) -> list[Change]:
    """Every change, most promising first: the best of each family by price, then by load, then the rest."""
    require_steps(headway_step_min, turnaround_step_min)
    # Bounds hold on a grid, and can be compared only if a change leaves it alone.
    case = result.case.replace(step_s=result.case.grid_s)
    headway_step_s = round_up(seconds(headway_step_min), case.grid_s)
    turnaround_step_s = round_up(seconds(turnaround_step_min), case.grid_s)
    headways = list(_headways(case, result, headway_step_s))
    families = [
        list(_tracks(case, result)),
        list(_units(case, result)),
        [change for change in headways if change.size == 1],
        list(_turnaround(case, result, turnaround_step_s)),
        [change for change in headways if change.size > 1],
    ]
    return _by_promise([family for family in families if family])


def _by_promise(families: Sequence[Sequence[Change]]) -> list[Change]:
    def by_price(change: Change) -> tuple[float, ...]:
        return change.price or 0, change.load * change.size

    def by_load(change: Change) -> tuple[float, ...]:
        return change.load, -change.size

    def by_price_of_a_section(change: Change) -> tuple[float, ...]:
        return (change.price or 0) / change.size, *by_load(change)

    dearest = [max(family, key=by_price) for family in families]
    fullest = [max(family, key=by_load) for family in families]
    every = sorted(chain(*families), key=by_price_of_a_section, reverse=True)
    return list(dict.fromkeys([*dearest, *fullest, *every]))


def _price(result: Result, kind: str, name: str) -> float | None:
    return result.prices.get((kind, name), 0.0) if result.prices else None


def _span_s(trains: Sequence[Train]) -> int:
    """The time for which trains run, as a horizon may be much longer. Loads are divided by it, so it is never 0."""
    first = min((train.calls[0].departure for train in trains), default=0)
    last = max((train.calls[-1].arrival for train in trains), default=0)
    return max(1, last - first)


def _tracks(case: Case, result: Result) -> Iterator[Change]:
    held_s: dict[str, Counter[str]] = defaultdict(Counter)
    for use in track_uses(case, result.schedule):
        held_s[use.resource.station][use.resource.name] += use.end - use.begin
    span_s = _span_s(result.schedule)
    served = _served_stations(case)
    for station in case.station:
        tracks = case.track_names(station)
        if not tracks or station not in served:
            continue
        text = f"tracks {len(tracks)} -> {len(tracks) + 1}"
        if station in case.yard:
            busiest = max(tracks, key=held_s[station].__getitem__)
            text += f", beside {busiest}"
            apply = partial(adjustments.with_platform_beside, case, station, busiest)
        else:
            apply = partial(case.with_tracks, {station: len(tracks) + 1})
        load = held_s[station].total() / len(tracks) / span_s
        yield Change("track", station, text, _price(result, "track", station), load, apply)


def _served_stations(case: Case) -> set[str]:
    served = set()
    for service in case.services:
        for station, halt in zip(service.route, service.halts, strict=True):
            if halt != "pass":
                served.add(station)
    return served


def _units(case: Case, result: Result) -> Iterator[Change]:
    away_s = _away_from_depots_s(case, result.schedule)
    span_s = _span_s(result.schedule)
    origins = {(service.fleet, service.route[0]) for service in case.services}
    for key, depot in case.depot.items():
        if key in origins:
            name = f"{depot.fleet} at {depot.station}"
            text = f"units {depot.units} -> {depot.units + 1}"
            load = away_s[key] / depot.units / span_s if depot.units else 1.0
            apply = partial(_with_one_more_unit, case, depot)
            yield Change("unit", name, text, _price(result, "unit", name), load, apply)


def _away_from_depots_s(case: Case, trains: Sequence[Train]) -> Counter[tuple[str, str]]:
    """How long the units of each depot are out, by fleet and station."""
    away_s: Counter[tuple[str, str]] = Counter()
    for duty in duties(trains).values():
        first_train = trains[duty[0]]
        origin = first_train.calls[0]
        destination = trains[duty[-1]].calls[-1]
        away_s[fleet_of(case, first_train), origin.station] += destination.arrival - origin.departure
    return away_s


def _with_one_more_unit(case: Case, depot: Depot) -> Case:
    units = {other.station: other.units for other in case.depots if other.fleet == depot.fleet}
    units[depot.station] += 1
    return case.with_units(units, depot.fleet)


def _turnaround(case: Case, result: Result, step_s: int) -> Iterator[Change]:
    now_s = turnaround_s(case)
    shorter_s = adjustments.shorter_turnaround_s(case, step_s)
    fleets = sorted({service.fleet for service in case.services if service.fleet})
    if shorter_s >= now_s or not fleets:
        return
    trains = result.schedule
    waits_s = []
    for before, after, _ in turns_made(case, trains):
        waits_s.append(trains[after].calls[0].departure - trains[before].calls[-1].arrival)
    load = now_s * len(waits_s) / max(1, sum(waits_s))
    text = f"turnaround {now_s / 60:g} -> {shorter_s / 60:g} min"
    apply = partial(adjustments.with_shorter_turnaround, case, step_s)
    yield Change("turnaround", ", ".join(fleets), text, None, load, apply)


def _headways(case: Case, result: Result, step_s: int) -> Iterator[Change]:
    loads = _section_loads(case, result.schedule)
    headways_on = cache(partial(_headways_s, case))
    names = set()
    for group in section_groups(case):
        headways_s = set().union(*map(headways_on, group.sections))
        if max(headways_s) <= case.grid_s:
            continue
        name = group.stations[0] + group.arrow + group.stations[-1]
        if name in names:
            name = group.arrow.join(group.stations)
        names.add(name)
        text = _headway_text(case, group, headways_s, step_s)
        price = _headway_price(result, group.sections, step_s)
        load = max(loads[section] for section in group.sections)
        apply = partial(adjustments.with_shorter_headways, case, group.sections, step_s)
        yield Change("headway", name, text, price, load, apply, size=len(group.sections))


def _section_loads(case: Case, trains: Sequence[Train]) -> dict[SectionKey, float]:
    """The share of the time that the trains on each section need to follow one another, opposing ones included."""
    queues = defaultdict(list)
    for run in sorted(section_runs(case, trains), key=attrgetter("departure")):
        queues[running_line(case, run.section)].append(run)
    span_s = _span_s(trains)
    loads = {}
    for section in case.section:
        queue = queues[running_line(case, section)]
        loads[section] = sum(following_s(case, *pair) for pair in pairwise(queue)) / span_s
    return loads


def _headways_s(case: Case, section: SectionKey) -> set[int]:
    """Every headway that two trains may have to keep on a section."""
    resource = section_resource(section)
    found = set()
    for leader, follower in product(manners(resource), repeat=2):
        found |= {gap.seconds for gap in separation(case, resource, leader, follower)}
    return found


def _headway_text(case: Case, group: SectionGroup, headways_s: set[int], step_s: int) -> str:
    if len(headways_s) == 1:
        (now_s,) = headways_s
        text = f"headway {now_s / 60:g} -> {adjustments.shorter_headway_min(case, now_s, step_s):g} min"
    else:
        text = f"headways {step_s / 60:g} min shorter"
    return f"{text} on {group.length} sections" if group.length > 1 else text


def _headway_price(result: Result, sections: Sequence[SectionKey], step_s: int) -> float | None:
    """A section's price is that of one time step less."""
    if not result.prices:
        return None
    prices = [result.prices.get(("headway", section_resource(section).place), 0.0) for section in sections]
    return sum(price * step_s / result.case.grid_s for price in prices)
