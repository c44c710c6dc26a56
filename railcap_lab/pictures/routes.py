"""The routes through a network along which diagrams are drawn."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.quickest import quickest_route
from railcap_lab.case.timetable import Train

Route = tuple[str, ...]
Link = tuple[str, str]
Neighbours = dict[str, list[str]]


def link(a: str, b: str) -> Link:
    """A section without its direction."""
    return (a, b) if a <= b else (b, a)


def neighbours(case: Case) -> Neighbours:
    """For each station, those next to it, whichever way the section points."""
    near: Neighbours = defaultdict(list)
    for a, b in case.section:
        if b not in near[a]:
            near[a].append(b)
            near[b].append(a)
    return near


def resolve(case: Case, trains: Sequence[Train], route: str | Sequence[str] | None) -> Route:
    """Every station of a route that is given by a service's name, or by stations on it."""
    if route is None:
        busiest = main_routes(case, trains, 1)
        return busiest[0] if busiest else ()
    if isinstance(route, str):
        if route in case.service:
            return case.service[route].route
        if "|" not in route and route not in case.station:
            raise InputError(Problem(unknown("service", route, case.service), field="route"))
    stations = quickest_route(case, route, "route", for_drawing=True)
    if len(stations) < 2:
        raise InputError(Problem("needs two different stations or more", field="route"))
    return stations


def main_routes(case: Case, trains: Sequence[Train], most: int) -> list[Route]:
    """Routes that cover the sections in use; each has the most traffic of what the earlier ones left."""
    near = neighbours(case)
    runs = _runs(case, trains)
    uncovered = _traffic(runs, near) or {link(*section): 1 for section in case.section}
    candidates = [_simple(route, near) for route in (*runs, *case.section)]
    links = {route: _links(route) for route in candidates}

    def traffic_left(route: Route) -> float:
        return sum(uncovered.get(pair, 0) for pair in links[route])

    routes: list[Route] = []
    while uncovered and len(routes) < most:
        busiest = max(links, key=traffic_left)
        forwards = _extended(busiest, near, uncovered)
        route = _extended(forwards[::-1], near, uncovered)[::-1]
        for pair in _links(route):
            uncovered.pop(pair, None)
        routes.append(_in_case_order(case, route))
    return routes


def _links(route: Route) -> list[Link]:
    return [link(a, b) for a, b in pairwise(route)]


def _runs(case: Case, trains: Sequence[Train]) -> dict[Route, float]:
    """How many trains take each route."""
    taken = [tuple(call.station for call in train.calls) for train in trains]
    runs: dict[Route, float] = defaultdict(float, Counter(taken))
    for service in case.services:
        # Candidates count for a little, so that a route keeps its ends when no train happens to reach them.
        runs[service.route] += (service.count + 1) * 1e-6
    return runs


def _traffic(runs: dict[Route, float], near: Neighbours) -> dict[Link, float]:
    traffic: dict[Link, float] = defaultdict(float)
    for route, trains in runs.items():
        for a, b in pairwise(route):
            if b in near[a]:
                traffic[link(a, b)] += trains
    return dict(traffic)


def _simple(route: Route, near: Neighbours) -> Route:
    """A route up to where it leaves the sections or comes back on itself. A ring stays closed."""
    for i, (here, there) in enumerate(pairwise(route), 1):
        so_far = route[:i]
        if there not in near[here]:
            return so_far
        if there in so_far:
            closes_a_ring = len(so_far) > 2 and there == route[0]
            return (*so_far, there) if closes_a_ring else so_far
    return route


def _extended(route: Route, near: Neighbours, uncovered: dict[Link, float]) -> Route:
    """A route carried on beyond its end along the busiest uncovered sections, unless it is a ring."""
    while route[0] != route[-1]:
        end = route[-1]
        unvisited = [station for station in near[end] if station not in route]
        onward = {station: uncovered[link(end, station)] for station in unvisited if link(end, station) in uncovered}
        if not onward:
            break
        route = (*route, max(onward, key=onward.__getitem__))
    return route


def _in_case_order(case: Case, route: Route) -> Route:
    """The direction that begins at the end which the case lists first."""
    names = list(case.station)
    begins_later = names.index(route[0]) > names.index(route[-1])
    return route[::-1] if begins_later else route
