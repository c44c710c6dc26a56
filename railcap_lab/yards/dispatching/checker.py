"""The rules of dispatching, stated a second time. Nothing here uses the search's spans, clashes or queues."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from railcap_lab.case.yard import Yard
from railcap_lab.yards.dispatching.visits import Visit, Way


class Passage(NamedTuple):
    """What a plan says of one train."""

    way: Way
    arrival: int
    departure: int


def broken_rules(yard: Yard, visits: Sequence[Visit], plan: Sequence[Passage], track_gap_s: int) -> Iterator[str]:
    held = defaultdict(list)
    for visit, passage in zip(visits, plan, strict=True):
        yield from (f"{visit.name} {fault}" for fault in _own_faults(yard, visit, passage))
        for resource, begin, end in _holds(yard, visit, passage, track_gap_s):
            held[resource].append((visit.name, begin, end))
    for resource, holds in held.items():
        for (name, begin, end), (other_name, other_begin, other_end) in combinations(holds, 2):
            if max(begin, other_begin) < min(end, other_end):
                yield f"{name} and {other_name} both hold {resource}"
    for (one, ours), (other, theirs) in combinations(zip(visits, plan, strict=True), 2):
        ahead, behind = (ours, theirs) if one.earliest <= other.earliest else (theirs, ours)
        if one.from_station and one.from_station == other.from_station and ahead.arrival > behind.arrival:
            yield f"{one.name} and {other.name} arrive out of order"


def _own_faults(yard: Yard, visit: Visit, passage: Passage) -> Iterator[str]:
    way, dwell_s = passage.way, passage.departure - passage.arrival
    if passage.arrival < visit.earliest:
        yield "is too early"
    if dwell_s < way.min_dwell_s or (way.max_dwell_s is not None and dwell_s > way.max_dwell_s):
        yield f"dwells {dwell_s} s"
    routes = [yard.route[name] for name in (way.route_in, way.route_out) if name]
    taken = (routes[0].from_station, routes[-1].to_station, routes[0].kind != "pass")
    if len({route.platform for route in routes}) > 1:
        yield "changes platform"
    if visit.platforms and visit.stops and not visit.ways and routes[0].platform not in visit.platforms:
        yield f"may not stop at platform {routes[0].platform}"
    if not visit.ways and taken != (visit.from_station, visit.to_station, visit.stops):
        yield "takes a route that is not its own"


def _holds(yard: Yard, visit: Visit, passage: Passage, track_gap_s: int) -> Iterator[tuple[str, float, float]]:
    way = passage.way
    since = passage.arrival if way.route_in else -math.inf
    until = math.inf if visit.stays else passage.departure
    if platform := yard.route[way.route_in or way.route_out].platform:
        takes = [since + hold.take_s for hold in yard.route[way.route_in].holds] if way.route_in else []
        yield f"platform {platform}", min([since, *takes]), until + track_gap_s
    for inward, name, time in ((True, way.route_in, passage.arrival), (False, way.route_out, passage.departure)):
        holds = yard.route[name].holds if name else ()
        for hold in holds:
            release_s = max(h.release_s for h in holds) if yard.release == "simultaneous" else hold.release_s
            stands = hold.circuit in way.stands_on
            begin = since if stands and not way.route_in else time + hold.take_s
            yield f"circuit {hold.circuit}", begin, (until if stands and inward else time) + release_s
