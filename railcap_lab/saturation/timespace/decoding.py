"""From paths in the network to trains with tracks and units, and back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

import numpy as np

from railcap_lab.case.timetable import Call, Train
from railcap_lab.rules.legacy import duties, number_tracks, turns_on_track
from railcap_lab.saturation.timespace.paths import Stage, Way
from railcap_lab.saturation.timespace.space import TimeSpace


def _calls(space: TimeSpace, row: list[int]) -> tuple[Call, ...]:
    route = space.service(row[0]).route
    arrival, departure = [space.axis.clock(row[1])] * len(route), [space.axis.clock(row[1])] * len(route)
    track, route_in, route_out = [""] * len(route), [""] * len(route), [""] * len(route)
    for a in row[3 : 3 + row[2]]:
        way = space.ways[a]
        i = way.tail.call
        if way.tail.stage in (Stage.RUN_OFF, Stage.RUN_ON):
            for j, use in enumerate((u for u in way.movement if u.place[0] == "headway"), i + 1):
                arrival[j] = departure[j] = departure[i] + use.end
        elif way.head:
            departure[i] += way.steps * space.axis.step_s
        if way.pool:
            track[i] = way.pool.track
        if way.route:
            (route_out if way.tail.stage in (Stage.BEGIN, Stage.LEAVE) else route_in)[i] = way.route
    return tuple(map(Call, route, arrival, departure, track, route_in, route_out))


def _fresh(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for n in count(1) if (name := f"{prefix}{n}") not in taken)


def decode(space: TimeSpace, rows: np.ndarray) -> list[Train]:
    """The fixed trains and those of the rows. Units are used first in, first out, and as few as may be."""
    names = _fresh("T", {train.name for train in space.fixed})
    fixed_units = {train.unit for train in space.fixed}
    new_units = {depot.fleet: _fresh(f"{depot.fleet}-", fixed_units) for depot in space.case.depots}
    waiting: dict[object, list[tuple[int, str]]] = defaultdict(list)
    trains = list(space.fixed)
    for row in sorted(rows.tolist(), key=lambda row: (row[1], row[0])):
        calls, unit = _calls(space, row), ""
        first, last = space.ways[row[3]], space.ways[row[2 + row[2]]]
        if first.stock:
            queue = waiting[first.stock]
            queue.sort()
            unit = queue.pop(0)[1] if queue and queue[0][0] <= row[1] else next(new_units[first.stock.fleet])
            waiting[last.stock].append((space.axis.before(calls[-1].arrival) + last.steps, unit))
        trains.append(Train(next(names), space.names[row[0]], calls, unit))
    pools: dict[str, Sequence[str]] = {pool.station: pool.members for pool in space.pools if pool.track == "*"}
    return number_tracks(space.case, trains, pools)


def _matches(space: TimeSpace, way: Way, train: Train, t: int, on_track: tuple[bool, bool], exactly: bool) -> bool:
    """Whether the train takes this arc at this step; unless ``exactly``, tracks and routes may differ."""
    call, stage = train.calls[way.tail.call], way.tail.stage
    if way.stock and bool(way.stock.pool) != on_track[way.head is None]:
        return False
    pool = way.pool or (way.head.pool if way.head else None)
    if exactly and pool and pool.members and call.track not in pool.members:
        return False
    if exactly and way.route and way.route not in (call.route_in, call.route_out):
        return False
    if way.head and stage in (Stage.RUN_OFF, Stage.RUN_ON):
        stops = way.head.stage == Stage.ENTER
        arrival = train.calls[way.head.call].arrival
        return train.stops_at(way.head.call) == stops and space.axis.clock(t + way.steps) == arrival
    return not (way.pool and way.head) or space.axis.clock(t + way.steps) == call.departure


def encode(space: TimeSpace, trains: Sequence[Train]) -> np.ndarray:
    """The rows of those trains that are paths of this network."""
    case, fixed = space.case, {(train.name, train.calls[0].departure) for train in space.fixed}
    numbers = {name: s for s, name in enumerate(space.names) if space.services[s]["pattern"] >= 0}
    trains = [train for train in trains if (train.name, train.calls[0].departure) not in fixed]
    nodes, heads = space.nodes.tolist(), space.arcs["head"].tolist()
    stops = space.arcs["stop"].tolist()

    def path(train: Train, node: int, t: int, on_track: tuple[bool, bool]) -> list[int] | None:
        for exactly in (True, False):
            for a in range(*nodes[node][:2]):
                if t < stops[a] and _matches(space, space.ways[a], train, t, on_track, exactly):
                    rest = [] if heads[a] < 0 else path(train, heads[a], t + space.ways[a].steps, on_track)
                    return None if rest is None else [a, *rest]
        return None

    def row(train: Train, on_track: tuple[bool, bool]) -> list[int] | None:
        s, t = numbers.get(train.service), space.axis.before(train.calls[0].departure)
        if s is None or tuple(call.station for call in train.calls) != space.service(s).route:
            return None
        service = space.services[s]
        if not service["first"] <= t < service["stop"]:
            return None
        arcs = path(train, space.patterns[service["pattern"]]["source"], t, on_track)
        return None if arcs is None else [s, t, len(arcs), *arcs] + [-1] * (space.longest - len(arcs))

    days = list(duties(trains).values()) + [[k] for k, train in enumerate(trains) if not train.unit]
    rows = []
    for day in days:
        turns = [False, *(turns_on_track(case, trains[a], trains[b]) for a, b in pairwise(day)), False]
        rows += [row(trains[k], (turns[i], turns[i + 1])) for i, k in enumerate(day)]
    return np.array([r for r in rows if r], np.int64).reshape(-1, 3 + space.longest)
