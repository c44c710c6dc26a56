"""The path of one more train that runs into the fewest obstacles, by dynamic programming over the time grid."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from railcap_lab.analysis import obstacles
from railcap_lab.analysis.obstacles import FOREVER, Obstacle, Resource
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.parts import Service
from railcap_lab.case.timetable import Call, Train
from railcap_lab.case.yard import Route, Yard
from railcap_lab.rules.legacy import SectionUse

Times = np.ndarray | int
Use = tuple[Resource, Times, Times]


class Way(NamedTuple):
    """One way through a station: the track, ``*`` for any pooled one and empty at a pass, and the routes."""

    track: str
    route_in: Route | None = None
    route_out: Route | None = None


class Path(NamedTuple):
    cost: float
    calls: tuple[Call, ...]
    blockers: list[tuple[int, Obstacle]]


@dataclass(frozen=True)
class Request:
    """A train to find a path for.

    ``held_from`` and ``held_until`` lengthen its track use at origin and destination, where its unit turns there
    on ``held_track``. ``unit`` lists the depots that could lend a unit, and the span, from the departure, for
    which they must.
    """

    service: Service
    earliest: int = 0
    latest: int = FOREVER
    latest_arrival: int = FOREVER
    held_from: int | None = None
    held_until: int | None = None
    held_track: str = ""
    unit: Sequence[tuple[str, int, int]] = ()


class Railway:
    """The resources of a case with a timetable's obstacles on them, each gathered when first asked for."""

    def __init__(self, case: Case, trains: Sequence[Train]) -> None:
        resource = partial(Resource, fixed=frozenset(train.name for train in case.fixed))
        circuits = cache(partial(obstacles.on_circuits, case, trains))
        self.case = case
        self.section = cache(lambda run: resource(obstacles.on_section(case, trains, run)))
        self.track = cache(lambda at, platform: resource(obstacles.on_track(case, trains, at, platform)))
        self.circuit = cache(lambda at, circuit: resource(circuits(at).get(circuit, ())))
        self.depot = cache(lambda fleet, at: resource(obstacles.at_depot(case, trains, fleet, at)))


def best_path(railway: Railway, request: Request) -> Path | None:
    """The cheapest path; None if none fits the window, horizon and longest journey.

    Of equal ones it is the earliest, or the latest if the request has an arrival to keep.
    """
    case, service = railway.case, request.service
    first = -(-max(service.earliest, case.start, request.earliest) // case.grid_s) * case.grid_s
    latest, end = min(service.latest, request.latest), min(case.end, request.latest_arrival)
    if first > min(latest, end):
        return None
    slowest = sum(
        case.running_s(a, b, True, True, service.speed_class) + seconds(service.max_dwell_min)
        for a, b in pairwise(service.route)
    )
    times = np.arange(first, min(end, latest + slowest) + 1, case.grid_s)

    @cache
    def station_costs(i: int, stops: bool, dwell_s: int) -> np.ndarray:
        costs = [
            _cost(_uses(railway, request, i, way, times, times + dwell_s))
            for way in _ways(case, request, i, stops, dwell_s)
        ]
        return np.min([np.full(len(times), np.inf), *(np.broadcast_to(c, len(times)) for c in costs)], axis=0)

    start = np.where(times <= latest, station_costs(0, True, 0), np.inf)
    if request.unit:
        start += np.min([_cost([_unit_use(railway, service, one, times)]) for one in request.unit], axis=0)
    search = partial(_cheapest, railway, service, times, station_costs, request.latest_arrival < FOREVER)
    found = search(start)
    longest = FOREVER if service.max_journey_min is None else seconds(service.max_journey_min)
    if found and found[1][-1][0] - found[1][0][0] > longest:
        # The limit ties arrival to departure, so each departure needs a search of its own.
        each = (search(np.where(times == t, start, np.inf), t + longest) for t in times[np.isfinite(start)])
        found = min(filter(None, each), default=None)
    return Path(found[0], *_follow(railway, request, found[1])) if found else None


def _ways(case: Case, request: Request, i: int, stops: bool, dwell_s: int) -> list[Way]:
    yard, route = case.yard.get(request.service.route[i]), request.service.route
    if yard is None:
        return [Way("*" * stops)]
    if not stops:
        return [Way("", through) for through in yard.routes_for("pass", route[i - 1], route[i + 1])]
    ways_in = yard.routes_for("arrival", route[i - 1]) if i else [None]
    ways_out = yard.routes_for("departure", "", route[i + 1]) if i < len(route) - 1 else [None]
    turns = (i == 0 and request.held_from is not None) or (i == len(route) - 1 and request.held_until is not None)
    return [
        Way(platforms.pop(), *routes)
        for routes in product(ways_in, ways_out)
        if len(platforms := {route.platform for route in routes if route}) == 1
        and (not turns or request.held_track in platforms)
        and not _crosses_itself(yard, routes[0], routes[1], dwell_s)
    ]


def _crosses_itself(yard: Yard, route_in: Route | None, route_out: Route | None, dwell_s: int) -> bool:
    pairs = product(yard.holds(route_in), yard.holds(route_out)) if route_in and route_out else ()
    return any(a.circuit == b.circuit and a.take_s - b.release_s < dwell_s < a.release_s - b.take_s for a, b in pairs)


def _uses(railway: Railway, request: Request, i: int, way: Way, arrival: Times, departure: Times) -> Iterator[Use]:
    case, at = railway.case, request.service.route[i]
    if way.track:
        begin, end, dwell_s = arrival, departure, seconds(case.terminal_dwell_min)
        if i == 0:
            begin = departure - dwell_s if request.held_from is None else request.held_from
        if i == len(request.service.route) - 1:
            end = arrival + dwell_s if request.held_until is None else request.held_until
        end = end + seconds(case.track_gap_min)
        if np.any(end > begin):
            yield railway.track(at, way.track if at in case.yard else ""), begin, end
    for route, time in ((way.route_in, arrival), (way.route_out, departure)):
        for hold in case.yard[at].holds(route) if route else ():
            yield railway.circuit(at, hold.circuit), time + hold.take_s, time + hold.release_s


def _unit_use(railway: Railway, service: Service, lender: tuple[str, int, int], departure: Times) -> Use:
    return railway.depot(service.fleet, lender[0]), departure + lender[1], departure + lender[2]


def _run(railway: Railway, service: Service, i: int, from_stop: bool, to_stop: bool) -> SectionUse:
    """The run that ends at call ``i``, leaving at time 0."""
    a, b = service.route[i - 1 : i + 1]
    running_s = railway.case.running_s(a, b, from_stop, to_stop, service.speed_class)
    return SectionUse(-1, 0, (a, b), 0, running_s, from_stop, to_stop)


def _cost(uses: Iterator[Use] | list[Use]) -> np.ndarray:
    return sum((resource.cost(begin, end) for resource, begin, end in uses), np.zeros(1))


def _later(costs: np.ndarray, steps: int) -> np.ndarray:
    return np.concatenate([np.full(steps, np.inf), costs])[: len(costs)]


# For each call: its arrival, its departure, and whether it is a stop.
Timing = list[tuple[int, int, bool]]


def _cheapest(
    railway: Railway,
    service: Service,
    times: np.ndarray,
    station_costs: Callable[[int, bool, int], np.ndarray],
    prefer_late: bool,
    start: np.ndarray,
    deadline: int = FOREVER,
) -> tuple[float, Timing] | None:
    grid, last = railway.case.grid_s, len(service.route) - 1
    dwells = range(-(-seconds(service.min_dwell_min) // grid), seconds(service.max_dwell_min) // grid + 1)
    leaving, choices = {True: start}, {}
    for i in range(1, last + 1):
        before, leaving = leaving, {}
        for stops in {"stop": [True], "pass": [False], "optional": [False, True]}[service.halts[i]]:
            runs = [_run(railway, service, i, stopped, stops) for stopped in before]
            reach = [
                _later(before[r.from_stop] + railway.section(r).cost(times, times), r.arrival // grid) for r in runs
            ]
            steps = dwells if stops and i < last else range(1)
            leave = [_later(np.min(reach, axis=0) + station_costs(i, stops, n * grid), n) for n in steps]
            if not leave:
                continue
            leaving[stops] = np.min(leave, axis=0)
            choices[i, stops] = (runs, np.argmin(reach, axis=0), steps, np.argmin(leave, axis=0))
        if not leaving:
            return None
    totals = np.where(times <= deadline, leaving[True], np.inf)
    if not np.isfinite(totals).any():
        return None
    t, stops, timing = int(np.flatnonzero(totals == totals.min())[-prefer_late]), True, []
    for i in range(last, 0, -1):
        runs, best_run, steps, best_dwell = choices[i, stops]
        arrival = t - steps[best_dwell[t]]
        timing.append((int(times[arrival]), int(times[t]), stops))
        run = runs[best_run[arrival]]
        t, stops = arrival - run.arrival // grid, run.from_stop
    return float(totals.min()), [(int(times[t]), int(times[t]), True), *timing[::-1]]


def _follow(railway: Railway, request: Request, timing: Timing) -> tuple[tuple[Call, ...], list[tuple[int, Obstacle]]]:
    """The calls of a timed path, and what it runs into, with the time at which it does."""
    service, calls, uses = request.service, [], []
    if request.unit:
        lenders = [_unit_use(railway, service, one, timing[0][1]) for one in request.unit]
        uses.append((timing[0][1], min(lenders, key=lambda use: _cost([use])[0])))
    for i, (arrival, departure, stops) in enumerate(timing):
        if i:
            _, left, stopped = timing[i - 1]
            uses.append((left, (railway.section(_run(railway, service, i, stopped, stops)), left, left)))
        needs = partial(_uses, railway, request, i, arrival=arrival, departure=departure)
        ways = _ways(railway.case, request, i, stops, departure - arrival)
        way = ways[int(np.argmin([_cost(needs(way))[0] for way in ways]))]
        uses += [(arrival, use) for use in needs(way)]
        routes = (route.name if route else "" for route in (way.route_in, way.route_out))
        calls.append(Call(service.route[i], arrival, departure, way.track, *routes))
    met = [(time, one) for time, (resource, begin, end) in uses for one in resource.blocking(int(begin), int(end))]
    return tuple(calls), met
