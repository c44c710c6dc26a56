"""The trains to be dispatched through a yard, and their ways through it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from railcap_lab.case.fields import Clock, Count, Name, Names, validated
from railcap_lab.case.yard import Route, Yard


@validated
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

    Raises
    ------
    InputError
        If a field is unknown or bad.
    """

    route_in: str = ""
    route_out: str = ""
    min_dwell_s: Count = 0
    max_dwell_s: Count | None = None
    stands_on: Names = ()
    exit_s: Count | None = None


@validated
class Visit:
    """A train to be routed through a yard.

    Attributes
    ----------
    name
        What the plan calls it.
    earliest
        The earliest arrival. Trains from one neighbour arrive in this order.
    from_station, to_station, stays
        The neighbours. A train that comes from none stands at its platform from the outset, and ``earliest`` is
        its earliest departure. One that goes to none is taken away after its dwell, unless it ``stays`` for good.
    stops, min_dwell_s, max_dwell_s, platforms
        Whether it stops, for how long, and where it may; by default at any platform.
    ways
        The ways to choose from, in place of all that the fields above allow.

    Raises
    ------
    InputError
        If a field is missing, unknown or bad.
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


def ways(yard: Yard, visit: Visit) -> tuple[Way, ...]:
    """The ways given, or else those that the yard has between the train's neighbours."""
    if visit.ways:
        return visit.ways
    if not visit.stops:
        routes = yard.routes_for("pass", visit.from_station, visit.to_station)
        return tuple(Way(route_in=route.name, max_dwell_s=0) for route in routes)
    platforms = visit.platforms or [platform.name for platform in yard.platforms]
    return tuple(way for platform in platforms for way in _ways_by(yard, visit, platform))


def _ways_by(yard: Yard, visit: Visit, platform: str) -> Iterator[Way]:
    """The ways of a train that stops at this platform."""
    routes_in = _serving(platform, yard.routes_for("arrival", from_station=visit.from_station))
    routes_out = _serving(platform, yard.routes_for("departure", to_station=visit.to_station))
    if visit.from_station:
        for route_in, route_out in product(routes_in, routes_out if visit.to_station else [""]):
            yield Way(
                route_in=route_in, route_out=route_out, min_dwell_s=visit.min_dwell_s, max_dwell_s=visit.max_dwell_s
            )
    elif visit.to_station:
        for route_out in routes_out:
            yield Way(route_out=route_out, max_dwell_s=0)


def _serving(platform: str, routes: list[Route]) -> list[str]:
    return [route.name for route in routes if route.platform == platform]


def platform_of(yard: Yard, way: Way) -> str:
    """Empty for a pass."""
    return yard.route[way.route_in or way.route_out].platform


def queues(visits: Sequence[Visit]) -> Iterator[tuple[int, int]]:
    """The positions of each train from a neighbour, and of the next one from there."""
    order = sorted(range(len(visits)), key=lambda k: (visits[k].from_station, visits[k].earliest))
    for ahead, behind in pairwise(order):
        neighbour = visits[ahead].from_station
        if neighbour and neighbour == visits[behind].from_station:
            yield ahead, behind
