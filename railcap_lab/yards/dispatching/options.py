"""What each way of a train through a yard occupies.

The occupations are those of `railcap_lab.rules.stations`, lengthened for a train that is there from the outset,
stays for good, or stands on a circuit.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from railcap_lab.case.yard import Yard
from railcap_lab.rules.occupation import CIRCUIT, Event, Moment, Occupation
from railcap_lab.rules.stations import route_occupations, track_occupation
from railcap_lab.yards.dispatching.visits import Visit, Way, platform_of, ways

ENDLESS_S = cast(int, math.inf)
OUTSET = Moment(Event.ARRIVAL, -ENDLESS_S)
NEVER = Moment(Event.DEPARTURE, ENDLESS_S)


class Option(NamedTuple):
    """A way, the seconds from its departure until the train has gone, and all that it occupies."""

    way: Way
    exit_s: int
    occupations: tuple[Occupation, ...]


def options(yard: Yard, visit: Visit, track_gap_s: int) -> list[Option]:
    """The options among which the search chooses for a train."""
    found: list[Option] = []
    for way in ways(yard, visit):
        held = [*_platform(yard, visit, way, track_gap_s), *_route_in(yard, visit, way), *_route_out(yard, way)]
        found += _split_by_dwell(way, _exit_s(way, held), held)
    return found


def _platform(yard: Yard, visit: Visit, way: Way, track_gap_s: int) -> Iterator[Occupation]:
    if platform := platform_of(yard, way):
        held = track_occupation(yard.station, platform, yard.route.get(way.route_in), track_gap_s)
        if not way.route_in:
            held = held._replace(begin=OUTSET)
        if visit.stays:
            held = held._replace(end=NEVER)
        yield held


def _route_in(yard: Yard, visit: Visit, way: Way) -> Iterator[Occupation]:
    for held in _circuits(yard, way.route_in, Event.ARRIVAL):
        if held.resource.name not in way.stands_on:
            yield held
        elif visit.stays:
            yield held._replace(end=NEVER)
        else:
            yield held._replace(end=Moment(Event.DEPARTURE, held.end.offset_s))


def _route_out(yard: Yard, way: Way) -> Iterator[Occupation]:
    for held in _circuits(yard, way.route_out, Event.DEPARTURE):
        if held.resource.name in way.stands_on and not way.route_in:
            yield held._replace(begin=OUTSET)
        else:
            yield held


def _circuits(yard: Yard, route: str, event: Event) -> Iterator[Occupation]:
    """A way may name a route of any kind as its route in or out, so it is the way that gives the event."""
    if route:
        for held in route_occupations(yard, yard.route[route]):
            if held.begin.event == event:
                yield held
            else:
                yield held._replace(begin=Moment(event, held.begin.offset_s), end=Moment(event, held.end.offset_s))


def _exit_s(way: Way, occupations: Sequence[Occupation]) -> int:
    """As the way gives it, or else until the last circuit is free."""
    if way.exit_s is not None:
        return way.exit_s
    ends = [held.end for held in occupations if held.resource.rule == CIRCUIT and held.end != NEVER]
    exit_s = 0
    for end in ends:
        if end.event == Event.DEPARTURE:
            exit_s = max(exit_s, end.offset_s)
        elif not way.route_out:
            exit_s = max(exit_s, end.offset_s - way.min_dwell_s)
    return exit_s


def _split_by_dwell(way: Way, exit_s: int, occupations: Sequence[Occupation]) -> Iterator[Option]:
    """An empty occupation conflicts with nothing. So if no dwell leaves one empty, that is an option of its own."""
    without_dwell = tuple(filter(_lasts, occupations))
    with_dwell = tuple(held for held in occupations if _lasts(held) or spans_the_dwell(held))
    if way.min_dwell_s > 0 or without_dwell == with_dwell:
        yield Option(way, exit_s, with_dwell)
        return
    yield Option(replace(way, max_dwell_s=0), exit_s, without_dwell)
    if way.max_dwell_s != 0:
        yield Option(replace(way, min_dwell_s=1), exit_s, with_dwell)


def _lasts(held: Occupation) -> bool:
    return held.end.offset_s > held.begin.offset_s


def spans_the_dwell(held: Occupation) -> bool:
    return held.begin.event != held.end.event
