"""Variations of a case for experiments: other demand, other stops, a maintenance window."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import networkx as nx

from railcap_lab.base.clock import parse_clock
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case, apportion
from railcap_lab.case.fields import seconds
from railcap_lab.case.parts import Closure, Service

__all__ = ["with_regular_service", "with_stop_patterns", "with_window"]

SHAPES = ("rectangular", "stepped", "slanted")


def with_regular_service(
    case: Case,
    runs: Mapping[str, Sequence[str]],
    *,
    periods: int,
    period_min: int = 60,
    count: int,
    fleet: str = "",
    dwell_min: tuple[float, float] = (2, 6),
    both_ways: bool = True,
) -> Case:
    """A copy whose services are the same in every period from the start of the case, each train of weight 1.

    Parameters
    ----------
    runs
        For each category its origin, its stops and its destination; the quickest way joins them.
    periods, period_min
        The number of departure windows, and the length of each.
    count
        Candidates of each category in each period and direction.
    dwell_min
        The shortest and the longest stop.
    """
    if min(periods, period_min) < 1 or count < 0:
        raise InputError("periods and period_min must be 1 or more, and count must not be negative")
    ways = [(category, "out", list(calls)) for category, calls in runs.items()]
    ways += [(category, "back", calls[::-1]) for category, _, calls in ways if both_ways]
    services = [
        Service(
            name=f"{category}-{way}-{period + 1}",
            route=_route(case, calls),
            stops=tuple(calls[1:-1]),
            earliest=case.start + period * period_min * 60,
            latest=case.start + (period + 1) * period_min * 60 - case.grid_s,
            count=count,
            min_dwell_min=dwell_min[0],
            max_dwell_min=dwell_min[1],
            category=category,
            fleet=fleet,
        )
        for category, way, calls in ways
        for period in range(periods)
    ]
    return case.replace(services=services, min_trains={})


def with_stop_patterns(case: Case, patterns: Mapping[str, Sequence[str]], shares: Sequence[int] | None = None) -> Case:
    """A copy in which each service is offered once for every pattern, whose name becomes its category.

    Parameters
    ----------
    patterns
        The intermediate stops of each pattern. A service leaves out those that are not on its route.
    shares
        Divide each service's candidates among the patterns in this proportion, such as ``[3, 1]``.
        By default every pattern gets them all, and the solver chooses.
    """
    if strange := [name for stops in patterns.values() for name in stops if name not in case.station]:
        raise InputError(unknown("station", strange[0], case.station))
    if shares is not None and (len(shares) != len(patterns) or not any(shares) or min(shares) < 0):
        raise InputError(Problem("needs a number for each pattern, none negative and not all zero", field="shares"))
    if shares is None and len(patterns) > 1 and any(service.min_count for service in case.services):
        raise InputError("a service with a min_count needs shares, to say which patterns its trains take")
    services = []
    for service in case.services:
        counts = [service.count] * len(patterns) if shares is None else apportion(service.count, list(shares))
        floors = apportion(service.min_count, counts)
        for (category, stops), count, floor in zip(patterns.items(), counts, floors, strict=True):
            own = tuple(name for name in dict.fromkeys(service.route[1:-1]) if name in stops)
            name = service.name if len(patterns) == 1 else f"{service.name} {category}"
            changed = replace(service, name=name, category=category, stops=own, optional_stops=(), source="", note="")
            services += [replace(changed, count=count, min_count=floor)] if count else []
    return case.replace(services=services, min_trains={})


def with_window(
    case: Case,
    line: Sequence[str],
    start: int | str,
    minutes: float,
    shape: Literal["rectangular", "stepped", "slanted"] = "rectangular",
    *,
    both_ways: bool = True,
) -> Case:
    """A copy with a maintenance window that gives every place on a line the same time without trains.

    Parameters
    ----------
    line
        Its two ends, and any stations between that fix the way.
    start
        When the window opens, such as ``"09:00"``, where each direction begins.
    shape
        ``rectangular`` closes the whole line at once. ``stepped`` closes each section when a non-stop train
        that left at ``start`` would enter it, and ``slanted`` follows that train's path exactly.
    both_ways
        Close the opposite direction too.
    """
    if shape not in SHAPES:
        raise InputError(unknown("shape", shape, SHAPES))
    if not minutes > 0:
        raise InputError(Problem(f"must be positive, not {minutes}", field="minutes"))
    route, length, closures = _route(case, line), seconds(minutes), []
    for way in (route, route[::-1]) if both_ways else (route,):
        near = start if isinstance(start, int) else parse_clock(start)
        for a, b in (pair for pair in pairwise(way) if pair in case.section):
            far = near if shape == "rectangular" else near + case.running_s(a, b, a == way[0], b == way[-1])
            closure = Closure(from_station=a, to_station=b, start=near, end=near + length)
            closures.append(replace(closure, far_start=far, far_end=far + length) if shape == "slanted" else closure)
            near = far
    return case.with_closures(closures)


def _route(case: Case, calls: Sequence[str]) -> tuple[str, ...]:
    if isinstance(calls, str) or len(calls) < 2:
        raise InputError(f"a run needs a list of two stations or more, not {calls!r}")
    if strange := [name for name in calls if name not in case.station]:
        raise InputError(unknown("station", strange[0], case.station))
    graph = nx.DiGraph()
    graph.add_nodes_from(case.station)
    graph.add_weighted_edges_from((s.from_station, s.to_station, s.run_min) for s in case.sections)
    route = [calls[0]]
    for a, b in pairwise(calls):
        if not nx.has_path(graph, a, b):
            raise InputError(f"no sections lead from '{a}' to '{b}'")
        route += nx.shortest_path(graph, a, b, weight="weight")[1:]
    return tuple(route)
