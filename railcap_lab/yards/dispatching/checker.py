"""The rules of dispatching, stated a second time. Nothing here uses `railcap_lab.rules`, or anything of the search."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from railcap_lab.base.errors import unknown
from railcap_lab.case.yard import Hold, Route, Yard
from railcap_lab.yards.dispatching.visits import Visit, Way


class Passage(NamedTuple):
    """What a plan says of one train."""

    way: Way
    arrival: int
    departure: int


class Held(NamedTuple):
    """A platform or a circuit, held from one time up to another."""

    resource: str
    begin: float
    end: float


def unsound_routes(yard: Yard) -> Iterator[str]:
    """The holds that no plan could keep. A yard that is in no case has not been validated."""
    circuits = {circuit.name for circuit in yard.circuits}
    for route in yard.routes:
        at = f"route '{route.name}' at '{yard.station}'"
        for hold in route.holds:
            if hold.circuit not in circuits:
                yield f"{at}: {unknown('circuit', hold.circuit, circuits)}"
        for hold in route.holds:
            if hold.release_s < hold.take_s:
                yield f"{at}: '{hold.circuit}' is released before it is taken"


def broken_rules(yard: Yard, visits: Sequence[Visit], plan: Sequence[Passage], track_gap_s: int) -> Iterator[str]:
    """A sentence for each rule that a plan breaks."""
    trains = list(zip(visits, plan, strict=True))
    for visit, passage in trains:
        yield from _keeps_its_times(visit, passage)
        yield from _keeps_to_its_routes(yard, visit, passage.way)
    yield from _hold_resources_alone(yard, trains, track_gap_s)
    yield from _arrive_in_order(trains)


def _keeps_its_times(visit: Visit, passage: Passage) -> Iterator[str]:
    if passage.arrival < visit.earliest:
        yield f"{visit.name} is too early"
    dwell_s = passage.departure - passage.arrival
    longest_s = math.inf if passage.way.max_dwell_s is None else passage.way.max_dwell_s
    if not passage.way.min_dwell_s <= dwell_s <= longest_s:
        yield f"{visit.name} dwells {dwell_s} s"


def _keeps_to_its_routes(yard: Yard, visit: Visit, way: Way) -> Iterator[str]:
    first = yard.route[way.route_in or way.route_out]
    last = yard.route[way.route_out or way.route_in]
    if first.platform != last.platform:
        yield f"{visit.name} changes platform"
    if visit.ways:
        return
    if visit.stops and visit.platforms and first.platform not in visit.platforms:
        yield f"{visit.name} may not stop at platform {first.platform}"
    stops = first.kind != "pass"
    if (first.from_station, last.to_station, stops) != (visit.from_station, visit.to_station, visit.stops):
        yield f"{visit.name} takes a route that is not its own"


def _hold_resources_alone(yard: Yard, trains: list[tuple[Visit, Passage]], track_gap_s: int) -> Iterator[str]:
    holders = defaultdict(list)
    for visit, passage in trains:
        for held in (*_platform(yard, visit, passage, track_gap_s), *_circuits(yard, visit, passage)):
            holders[held.resource].append((visit.name, held))
    for resource, own in holders.items():
        for (name, one), (other_name, other) in combinations(own, 2):
            if max(one.begin, other.begin) < min(one.end, other.end):
                yield f"{name} and {other_name} both hold {resource}"


def _arrive_in_order(trains: list[tuple[Visit, Passage]]) -> Iterator[str]:
    """Trains from one neighbour arrive in the order of their earliest times."""
    for (one, ours), (other, theirs) in combinations(trains, 2):
        if not one.from_station or one.from_station != other.from_station:
            continue
        ahead, behind = (ours, theirs) if one.earliest <= other.earliest else (theirs, ours)
        if ahead.arrival > behind.arrival:
            yield f"{one.name} and {other.name} arrive out of order"


def _platform(yard: Yard, visit: Visit, passage: Passage, track_gap_s: int) -> Iterator[Held]:
    """A platform is held from the setting of the route to it, or from the outset, until a gap after the train."""
    way = passage.way
    platform = yard.route[way.route_in or way.route_out].platform
    if not platform:
        return
    begin = -math.inf
    if way.route_in:
        takes_s = [hold.take_s for hold in yard.route[way.route_in].holds]
        begin = passage.arrival + min([0, *takes_s])
    yield Held(f"platform {platform}", begin, _leaves(visit, passage) + track_gap_s)


def _circuits(yard: Yard, visit: Visit, passage: Passage) -> Iterator[Held]:
    """A route holds its circuits around its arrival or departure, and those under a standing train while it stands."""
    way = passage.way
    if way.route_in:
        route = yard.route[way.route_in]
        for hold in route.holds:
            cleared = _leaves(visit, passage) if hold.circuit in way.stands_on else passage.arrival
            end = cleared + _release_s(yard, route, hold)
            yield Held(f"circuit {hold.circuit}", passage.arrival + hold.take_s, end)
    if way.route_out:
        route = yard.route[way.route_out]
        for hold in route.holds:
            from_outset = hold.circuit in way.stands_on and not way.route_in
            begin = -math.inf if from_outset else passage.departure + hold.take_s
            yield Held(f"circuit {hold.circuit}", begin, passage.departure + _release_s(yard, route, hold))


def _leaves(visit: Visit, passage: Passage) -> float:
    return math.inf if visit.stays else passage.departure


def _release_s(yard: Yard, route: Route, hold: Hold) -> int:
    if yard.release == "simultaneous":
        return max(other.release_s for other in route.holds)
    return hold.release_s
