"""From paths in the time-space graph to trains with tracks and units, and back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railcap_lab.case.timetable import Train
from railcap_lab.rules.arcs import Arc, Stage
from railcap_lab.rules.numbering import number_tracks, unused_names
from railcap_lab.rules.occupation import ANY_TRACK
from railcap_lab.rules.paths import calls_along
from railcap_lab.rules.units import duties, turn_between
from railcap_lab.saturation.timespace.plan import ARCS
from railcap_lab.saturation.timespace.records import NONE
from railcap_lab.saturation.timespace.space import TimeSpace


class Path(NamedTuple):
    """A train as the row of a plan holds it: the number of its service, its departure step, and those of its arcs."""

    service: int
    departure: int
    arcs: list[int]


def paths_of(rows: np.ndarray) -> list[Path]:
    return [Path(service, departure, arcs[:length]) for service, departure, length, *arcs in rows.tolist()]


def rows_of(space: TimeSpace, paths: Sequence[Path]) -> np.ndarray:
    """Rows of equal length: the service, the departure step, the number of arcs, and the arcs."""
    rows = np.full((len(paths), ARCS + space.longest), NONE, np.int64)
    for row, (service, departure, arcs) in zip(rows, paths, strict=True):
        row[: ARCS + len(arcs)] = service, departure, len(arcs), *arcs
    return rows


def decode(space: TimeSpace, rows: np.ndarray) -> list[Train]:
    """The fixed trains and those of the rows."""
    names = unused_names("T", {train.name for train in space.fixed})
    units = _Units(space)
    trains = list(space.fixed)
    for path in sorted(paths_of(rows), key=lambda path: (path.departure, path.service)):
        service = space.service(path.service)
        calls = calls_along(service, [space.graph[arc] for arc in path.arcs], space.axis.clock(path.departure))
        unit = units.work(path, space.axis.before(calls[-1].arrival)) if service.fleet else ""
        trains.append(Train(next(names), service.name, calls, unit))
    pools = {pool.station: pool.members for pool in space.pools if pool.track == ANY_TRACK}
    return number_tracks(space.case, trains, pools)


class _Units:
    """Gives units to trains in order of departure: first in, first out, and as few as may be."""

    def __init__(self, space: TimeSpace) -> None:
        self.space = space
        taken = {train.unit for train in space.fixed}
        self.unused = {depot.fleet: unused_names(f"{depot.fleet}-", taken) for depot in space.case.depots}
        # For each stock, its units with the step at which each is ready.
        self.waiting: dict[int, list[tuple[int, str]]] = defaultdict(list)

    def work(self, path: Path, arrival: int) -> str:
        first = self.space.arcs[path.arcs[0]]
        last = self.space.arcs[path.arcs[-1]]
        queue = self.waiting[first["stock"]]
        queue.sort()
        if queue and queue[0][0] <= path.departure:
            _, unit = queue.pop(0)
        else:
            unit = next(self.unused[self.space.service(path.service).fleet])
        self.waiting[last["stock"]].append((arrival + last["steps"], unit))
        return unit


class _Given(NamedTuple):
    """A train to find the path of, and whether its unit waits on the track before it and after it."""

    train: Train
    turns_before: bool
    turns_after: bool


def encode(space: TimeSpace, trains: Sequence[Train]) -> np.ndarray:
    """The rows of those trains that are paths of this graph."""
    fixed = {(train.name, train.calls[0].departure) for train in space.fixed}
    new = [train for train in trains if (train.name, train.calls[0].departure) not in fixed]
    finder = _PathFinder(space)
    paths = [finder.path(given) for given in _with_turns(space, new)]
    return rows_of(space, [path for path in paths if path])


def _with_turns(space: TimeSpace, trains: Sequence[Train]) -> Iterator[_Given]:
    """The trains of each unit together, and then those without one."""
    for duty in duties(trains).values():
        own = [trains[k] for k in duty]
        turns = [turn_between(space.case, before, after).on_track for before, after in pairwise(own)]
        yield from map(_Given, own, [False, *turns], [*turns, False])
    for train in trains:
        if not train.unit:
            yield _Given(train, turns_before=False, turns_after=False)


class _PathFinder:
    """Follows given trains through the graph. It keeps the arrays as lists, which Python reads faster."""

    def __init__(self, space: TimeSpace) -> None:
        self.space = space
        self.services = {name: s for s, name in enumerate(space.names) if space.services[s]["pattern"] != NONE}
        self.leaving = space.nodes[["begin", "end"]].tolist()
        self.arcs = space.arcs[["head", "steps", "stop"]].tolist()

    def path(self, given: _Given) -> Path | None:
        space = self.space
        number = self.services.get(given.train.service)
        if number is None or tuple(call.station for call in given.train.calls) != space.service(number).route:
            return None
        service = space.services[number]
        departure = space.axis.before(given.train.calls[0].departure)
        if not service["first"] <= departure < service["stop"]:
            return None
        node = space.patterns[service["pattern"]]["source"]
        t = departure
        arcs = []
        while node != NONE:
            arc = self._next_arc(given, node, t)
            if arc is None:
                return None
            arcs.append(arc)
            node, steps, _ = self.arcs[arc]
            t += steps
        return Path(number, departure, arcs)

    def _next_arc(self, given: _Given, node: int, t: int) -> int | None:
        """The arc that has the train's times; on its own track and route, if there is one."""
        graph = self.space.graph
        clock = self.space.axis.clock(t)
        open_now = [arc for arc in range(*self.leaving[node]) if t < self.arcs[arc][2]]
        timely = [arc for arc in open_now if _has_its_times(graph[arc], given, clock)]
        exact = [arc for arc in timely if _has_its_places(graph[arc], given.train)]
        return next(iter(exact or timely), None)


def _has_its_times(arc: Arc, given: _Given, clock: int) -> bool:
    train = given.train
    if arc.turn and arc.turn.on_track != (given.turns_before if arc.head else given.turns_after):
        return False
    if arc.head is None or arc.head.stage == Stage.DWELL:
        return True
    if arc.arrivals:
        stops = arc.head.stage == Stage.ENTER
        return train.stops_at(arc.head.call) == stops and clock + arc.seconds == train.calls[arc.head.call].arrival
    return arc.pool is None or clock + arc.seconds == train.calls[arc.tail.call].departure


def _has_its_places(arc: Arc, train: Train) -> bool:
    call = train.calls[arc.tail.call]
    if arc.pool and arc.pool.members and call.track not in arc.pool.members:
        return False
    return not arc.route or arc.route in (call.route_in, call.route_out)
