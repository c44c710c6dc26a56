"""The routes through a network along which diagrams are drawn."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train

Route = tuple[str, ...]
Link = tuple[str, str]


def link(a: str, b: str) -> Link:
    """A section without its direction."""
    return (a, b) if a <= b else (b, a)


def neighbours(case: Case) -> dict[str, dict[str, float]]:
    """For each station, the running minutes to those next to it, whichever way the section points."""
    near: dict[str, dict[str, float]] = defaultdict(dict)
    for (a, b), section in case.section.items():
        near[a][b] = section.run_min
        near[b].setdefault(a, section.run_min)
    return near


def main_routes(case: Case, trains: Sequence[Train], most: int) -> list[Route]:
    """Routes that cover the sections in use; each has the most traffic of what the earlier ones left."""
    near = neighbours(case)
    runs: dict[Route, float] = defaultdict(float, Counter(tuple(c.station for c in train.calls) for train in trains))
    for service in case.services:
        # Candidates count for a little, so that a route keeps its ends when no train happens to reach them.
        runs[service.route] += (service.count + 1) * 1e-6
    left: dict[Link, float] = {}
    for route, count in runs.items():
        for a, b in pairwise(route):
            if b in near[a]:
                left[link(a, b)] = left.get(link(a, b), 0) + count
    left = left or {link(*pair): 1 for pair in case.section}
    candidates = {_simple(route, near): None for route in (*runs, *case.section)}
    links = {route: [link(*pair) for pair in pairwise(route)] for route in candidates}
    order = {station.name: i for i, station in enumerate(case.stations)}
    routes: list[Route] = []
    while left and len(routes) < most:
        best = list(max(links, key=lambda route: sum(left.get(pair, 0) for pair in links[route])))
        for _end in range(2):
            while best[0] != best[-1] and (
                onward := [s for s in near[best[-1]] if link(best[-1], s) in left and s not in best]
            ):
                best.append(max(onward, key=lambda s: left[link(best[-1], s)]))
            best.reverse()
        for pair in pairwise(best):
            left.pop(link(*pair), None)
        routes.append(tuple(best if order[best[0]] <= order[best[-1]] else reversed(best)))
    return routes


def _simple(route: Route, near: dict[str, dict[str, float]]) -> Route:
    """A route up to where it leaves the sections or comes back on itself. A ring stays closed."""
    for i in range(1, len(route)):
        if route[i] not in near[route[i - 1]]:
            return route[:i]
        if route[i] in route[:i]:
            return route[: i + 1] if i > 2 and route[i] == route[0] else route[:i]
    return route


def resolve(case: Case, trains: Sequence[Train], route: str | Sequence[str] | None) -> Route:
    """Every station of a route that is given by a service's name, or by stations on it."""
    if route is None:
        return next(iter(main_routes(case, trains, 1)), ())
    if isinstance(route, str):
        if route in case.service:
            return case.service[route].route
        if "|" not in route and route not in case.station:
            raise InputError(Problem(unknown("service", route, case.service), field="route"))
        route = [name.strip() for name in route.split("|")]
    if strangers := [name for name in route if name not in case.station]:
        raise InputError(Problem(unknown("station", str(name), case.station), field="route") for name in strangers)
    near = neighbours(case)
    whole = (*route[:1], *(name for a, b in pairwise(route) for name in _quickest(near, a, b)))
    if len(whole) < 2:
        raise InputError(Problem("needs two different stations or more", field="route"))
    return whole


def _quickest(near: dict[str, dict[str, float]], a: str, b: str) -> Route:
    """The stations after ``a`` on the way to ``b``."""
    if b in near[a]:
        return (b,)
    queue: list[tuple[float, str, Route]] = [(0, a, ())]
    seen = set()
    while queue:
        minutes, here, way = heapq.heappop(queue)
        if here == b:
            return way
        if here not in seen:
            seen.add(here)
            for there, more in near[here].items():
                heapq.heappush(queue, (minutes + more, there, (*way, there)))
    raise InputError(Problem(f"no sections lead from '{a}' to '{b}'", field="route"))
