"""The trains to be dispatched through a yard, and what each of their ways through it holds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from pydantic.dataclasses import dataclass

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.fields import STRICT, Clock, Count, Name, Names
from railcap_lab.case.yard import Yard
from railcap_lab.rules.legacy import route_holds

ARRIVAL, DEPARTURE = 0, 1


@dataclass(frozen=True, kw_only=True, config=STRICT)
class Way:
    """One way for a train through a yard.

    Attributes
    ----------
    route_in, route_out
        Routes of the yard. A pass has its route in ``route_in``, and no dwell.
    min_dwell_s, max_dwell_s
        From arrival to departure. None is no limit.
    stands_on
        Circuits under the standing train, which it holds for the dwell longer than ``route_in`` says.
    exit_s
        From the departure until the train has gone; by default, until its last circuit is free.
    """

    route_in: str = ""
    route_out: str = ""
    min_dwell_s: Count = 0
    max_dwell_s: Count | None = None
    stands_on: Names = ()
    exit_s: Count | None = None


@dataclass(frozen=True, kw_only=True, config=STRICT)
class Visit:
    """A train to be routed through a yard.

    Attributes
    ----------
    earliest
        The earliest arrival. Trains from one neighbour arrive in this order.
    from_station, to_station
        The neighbours. A train that comes from none stands at its platform from the outset, and ``earliest`` is
        its earliest departure. One that goes to none is taken away after its dwell, unless it ``stays`` for good.
    stops, min_dwell_s, max_dwell_s, platforms
        Whether it stops, for how long, and where it may; by default at any platform.
    ways
        The ways to choose from, in place of all that the fields above allow.
    """

    name: Name
    earliest: Clock
    from_station: str = ""
    to_station: str = ""
    stays: bool = False
    stops: bool = True
    min_dwell_s: Count = 0
    max_dwell_s: Count | None = None
    platforms: Names = ()
    ways: tuple[Way, ...] = ()


class Span(NamedTuple):
    """A resource held from an event plus ``take_s`` to an event plus ``release_s``. None is the far past or future."""

    resource: tuple[str, str]
    begins: int | None
    take_s: int
    ends: int | None
    release_s: int


class Option(NamedTuple):
    """A way with nothing left to default, and all that it holds."""

    way: Way
    exit_s: int
    spans: tuple[Span, ...]


def ways(yard: Yard, visit: Visit) -> tuple[Way, ...]:
    """The ways given, or else those that the yard has between the train's neighbours."""
    if visit.ways:
        return visit.ways
    if not visit.stops:
        routes = yard.routes_for("pass", visit.from_station, visit.to_station)
        return tuple(Way(route_in=route.name, max_dwell_s=0) for route in routes)
    found = list[tuple[str, str]]()
    for platform in visit.platforms or [platform.name for platform in yard.platforms]:
        ins = [r.name for r in yard.routes_for("arrival", visit.from_station) if r.platform == platform]
        outs = [r.name for r in yard.routes_for("departure", "", visit.to_station) if r.platform == platform]
        found += product(ins if visit.from_station else [""], outs if visit.to_station else [""])
    least, most = (visit.min_dwell_s, visit.max_dwell_s) if visit.from_station else (0, 0)
    return tuple(Way(route_in=a, route_out=b, min_dwell_s=least, max_dwell_s=most) for a, b in found if a or b)


def platform_of(yard: Yard, way: Way) -> str:
    return yard.route[way.route_in or way.route_out].platform


def options(yard: Yard, visit: Visit, track_gap_s: int) -> list[Option]:
    found = []
    for way in ways(yard, visit):
        spans = list(_spans(yard, visit, way, track_gap_s))
        last_s = max([0, *(s.release_s for s in spans if s.resource[0] == "circuit" and s.ends == DEPARTURE)])
        if not way.route_out:
            last_s = max([last_s, *(s.release_s - way.min_dwell_s for s in spans if s.ends == ARRIVAL)])
        exit_s = last_s if way.exit_s is None else way.exit_s
        # A span that is empty without dwell conflicts with nothing then, so that case is an option of its own.
        lasting = [s for s in spans if None in (s.begins, s.ends) or s.release_s > s.take_s]
        spans = [s for s in spans if s in lasting or s.begins != s.ends]
        if way.min_dwell_s == 0 and lasting != spans:
            found.append(Option(replace(way, max_dwell_s=0), exit_s, tuple(lasting)))
            way = replace(way, min_dwell_s=1)
        if way.max_dwell_s is None or way.min_dwell_s <= way.max_dwell_s:
            found.append(Option(way, exit_s, tuple(spans)))
    return found


def _spans(yard: Yard, visit: Visit, way: Way, track_gap_s: int) -> Iterator[Span]:
    comes, goes = ARRIVAL if way.route_in else None, None if visit.stays else DEPARTURE
    inward = list(route_holds(yard, way.route_in, 0)) if way.route_in else []
    if platform := platform_of(yard, way):
        # No route is set to an occupied platform; else a train could come in through the one that is leaving.
        yield Span(("platform", platform), comes, min([0, *(hold[1] for hold in inward)]), goes, track_gap_s)
    for circuit, take_s, release_s in inward:
        yield Span(("circuit", circuit), ARRIVAL, take_s, goes if circuit in way.stands_on else ARRIVAL, release_s)
    for circuit, take_s, release_s in route_holds(yard, way.route_out, 0) if way.route_out else ():
        begins = None if circuit in way.stands_on and not way.route_in else DEPARTURE
        yield Span(("circuit", circuit), begins, take_s, DEPARTURE, release_s)


def queues(visits: Sequence[Visit]) -> Iterator[tuple[int, int]]:
    """Each train from a neighbour, and the next one from there."""
    order = sorted(range(len(visits)), key=lambda k: (visits[k].from_station, visits[k].earliest))
    return ((j, k) for j, k in pairwise(order) if visits[j].from_station == visits[k].from_station != "")


def validate(yard: Yard, visits: Sequence[Visit]) -> None:
    causes = [f"train '{name}' is listed twice" for name, n in Counter(v.name for v in visits).items() if n > 1]
    circuits = {circuit.name for circuit in yard.circuits}
    for route in yard.routes:
        at = f"route '{route.name}' at '{yard.station}'"
        causes += [f"{at}: {unknown('circuit', h.circuit, circuits)}" for h in route.holds if h.circuit not in circuits]
        causes += [f"{at}: '{h.circuit}' is released before it is taken" for h in route.holds if h.release_s < h.take_s]
    causes += [f"train '{visit.name}': {cause}" for visit in visits for cause in _faults(yard, visit)]
    if causes:
        raise InputError(map(Problem, causes))


def _faults(yard: Yard, visit: Visit) -> Iterator[str]:
    platforms = [platform.name for platform in yard.platforms]
    yield from (unknown("platform", name, platforms) for name in visit.platforms if name not in platforms)
    if not (found := ways(yard, visit)):
        move = ("stop" if visit.stops else "pass") + f" from '{visit.from_station}'" * bool(visit.from_station)
        move += f" towards '{visit.to_station}'" * bool(visit.to_station)
        yield f"no route in the yard of '{yard.station}' lets it {move}"
    if visit.stays and any(way.route_out for way in found):
        yield "one that stays cannot leave"
    if any(way.max_dwell_s is not None and way.max_dwell_s < way.min_dwell_s for way in found):
        yield "the longest dwell is below the least"
    for way in visit.ways:
        names = [name for name in (way.route_in, way.route_out) if name]
        if strange := [unknown("route", name, yard.route) for name in names if name not in yard.route]:
            yield from strange
        elif len({yard.route[name].platform for name in names}) != 1:
            yield "a way needs a route in, a route out, or both at one platform"
        else:
            held = [hold.circuit for hold in yard.route[names[0]].holds]
            yield from (f"'{names[0]}' does not hold '{name}'" for name in way.stands_on if name not in held)
