"""The whole network of a case, as the flat arrays that kernels read."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Service
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy import duties
from railcap_lab.saturation.timespace.axis import Axis, make_axis
from railcap_lab.saturation.timespace.berths import Pool, make_pools, settle_fixed
from railcap_lab.saturation.timespace.movements import Movement, Place, by_place, conflicts, open_steps
from railcap_lab.saturation.timespace.paths import Node, Stage, Stock, Way, make_ways

MAX_CELLS = 300_000_000
MAX_PAIRS = 30_000_000


def record(names: str, floats: str = "") -> np.dtype:
    return np.dtype([(n, np.float64) for n in floats.split()] + [(n, np.int64) for n in names.split()], align=True)


# Rows of `room` are named by `movement`, `pool` and `stock`, or -1. `head` is -1 at the end of a train.
# `keeps` says that the unit stands on the pool's track before or after the train.
ARC = record("tail head steps movement pool hold_begin hold_end stock keeps first stop")
# A node's arcs are begin:end. It is reached `least` to `most` steps after departure, and by step `latest`.
NODE = record("begin end stage least most latest pattern")
# A pattern is the graph that services share. Every train of it begins with the movement `gate`, if not -1.
PATTERN = record("source nodes begin end gate least most fleet")
# Trains depart in first:stop. `count` and `floor` are net of fixed trains.
SERVICE = record("pattern first stop count floor category", "weight")


@dataclass(frozen=True, eq=False)
class TimeSpace:
    """A case as patterns of arcs over resources.

    ``room`` has a row for each movement, pool and stock, in that order. A depot's last step holds 0 in place
    of its units, so that a depot which does not get them all back shows as a shortage there.
    ``exact`` is false when a bound on this network need not hold for the case.
    """

    case: Case
    axis: Axis
    fixed: tuple[Train, ...]
    exact: bool
    fixed_weight: float
    names: list[str]
    ways: list[Way]
    places: dict[Place, np.ndarray]
    pools: dict[Pool, int]
    stocks: dict[Stock, int]
    arcs: np.ndarray
    nodes: np.ndarray
    patterns: np.ndarray
    services: np.ndarray
    floors: np.ndarray
    conflicts: np.ndarray
    room: np.ndarray

    @property
    def movements(self) -> int:
        return len(self.room) - len(self.pools) - len(self.stocks)

    @property
    def variables(self) -> int:
        """The size of the network once it is laid out over time."""
        return int(np.maximum(0, self.arcs["stop"] - self.arcs["first"]).sum())

    @property
    def candidates(self) -> int:
        """The most trains that the services can send, at one a step each."""
        return int(np.minimum(self.services["count"], self.services["stop"] - self.services["first"]).sum())

    @cached_property
    def longest(self) -> int:
        """The most arcs in a path."""
        depth = [0] * (len(self.nodes) + 1)
        for tail, head in self.arcs[["tail", "head"]].tolist():
            depth[head] = max(depth[head], depth[tail] + 1)
        return depth[-1]

    def service(self, number: int) -> Service:
        return self.case.service[self.names[number]]


def _patterns(case: Case, left: dict[str, int]) -> list[list[Service]]:
    groups = defaultdict(list)
    for s in case.services:
        if left[s.name] > 0 and s.latest >= case.start and s.earliest <= case.end:
            key = (s.route, s.halts, s.speed_class, s.fleet, s.min_dwell_min, s.max_dwell_min, s.max_journey_min)
            groups[key].append(s)
    return [sorted(group, key=lambda s: s.earliest) for group in groups.values()]


def _timing(ways: list[Way]) -> tuple[dict[Node, int], dict[Node, int], dict[Node, int]]:
    """For each node: the fewest and most steps from the origin, and the fewest to the destination."""
    least, most, left = {ways[0].tail: 0}, {ways[0].tail: 0}, dict[Node, int]()
    for way in ways:
        if way.head:
            least[way.head] = min(least.get(way.head, 2**30), least[way.tail] + way.steps)
            most[way.head] = max(most.get(way.head, 0), most[way.tail] + way.steps)
    for way in reversed(ways):
        left[way.tail] = min(left.get(way.tail, 2**30), way.steps + left[way.head] if way.head else 0)
    return least, most, left


def _free_units(case: Case) -> dict[tuple[str, str], int]:
    """Units by fleet and depot, less those that work fixed trains."""
    firsts = [case.fixed[duty[0]] for duty in duties(case.fixed).values()]
    taken = Counter((case.service[t.service].fleet, t.calls[0].station) for t in firsts if t.service in case.service)
    return {key: max(0, depot.units - taken[key]) for key, depot in case.depot.items()}


def _refuse_size(axis: Axis, rows: int, places: dict[Place, np.ndarray]) -> None:
    if rows * axis.size > MAX_CELLS:
        raise InputError(
            f"{rows:,} resources over {axis.size:,} steps are above the limit of {MAX_CELLS:,} cells; "
            "use a longer step_s, a shorter horizon or a part of the network"
        )
    if (pairs := sum(len(uses) ** 2 for uses in places.values())) > MAX_PAIRS:
        raise InputError(
            f"{pairs:,} pairs of movements share a section or circuit, above the limit of {MAX_PAIRS:,}; "
            "use fewer stop patterns and speed classes, or a part of the network"
        )


def build_time_space(case: Case, pooled: bool = False) -> TimeSpace:
    """The network of a case; with ``pooled``, of its relaxation in which any track of a station serves."""
    axis = make_axis(case)
    fixed, chosen_early = (case.fixed, False) if pooled else settle_fixed(case)
    pools = make_pools(case, axis, fixed, pooled)
    running = Counter(train.service for train in fixed)
    left = {s.name: s.count - running[s.name] for s in case.services}
    categories = {name: i for i, name in enumerate(case.min_trains)}
    ways: list[Way] = []
    nodes: list[tuple[int, ...]] = []
    patterns: list[tuple[int, ...]] = []
    services, names, spans = [], [], []

    def add_service(s: Service, pattern: int, first: int, stop: int) -> None:
        floor, category = max(0, s.min_count - running[s.name]), categories.get(s.category, -1)
        services.append((s.weight, pattern, first, max(first, stop), max(0, left[s.name]), floor, category))
        names.append(s.name)

    for group in _patterns(case, left):
        if not (own := make_ways(case, axis, group[0], pools, pooled)):
            continue
        least, most, rest = _timing(own)
        number = {node: len(nodes) + i for i, node in enumerate(dict.fromkeys(way.tail for way in own))}
        source, begin = own[0].tail, len(services)
        for s in group:
            latest = min(axis.before(s.latest), axis.last - rest[source])
            add_service(s, len(patterns), max(axis.first, axis.after(s.earliest)), latest + 1)
        first, stop = min(s[2] for s in services[begin:]), max(s[3] for s in services[begin:])
        degree, at = Counter(way.tail for way in own), len(ways)
        for node in number:
            latest = axis.last - rest[node]
            nodes.append((at, at := at + degree[node], node.stage, least[node], most[node], latest, len(patterns)))
        for way in own:
            latest = axis.last - (way.steps + rest[way.head] if way.head else 0)
            head = number[way.head] if way.head else -1
            spans.append((number[way.tail], head, first + least[way.tail], min(stop + most[way.tail], latest + 1)))
        longest = max(most[way.tail] for way in own if way.head is None)
        fleet = bool(group[0].fleet)
        patterns.append((number[source], len(number), begin, len(services), -1, rest[source], longest, fleet))
        ways += own
    # Services that cannot run stay in the table for the sake of their floors.
    placed = set(names)
    for s in case.services:
        if s.name not in placed:
            add_service(s, -1, 0, 0)

    movements: dict[Movement, int] = {}
    numbers = [movements.setdefault(way.movement, len(movements)) if way.movement else -1 for way in ways]
    limited = dict.fromkeys(way.pool for way in ways if way.pool and way.pool.room is not None)
    pool_row = {pool: len(movements) + i for i, pool in enumerate(limited)}
    used = dict.fromkeys(way.stock for way in ways if way.stock)
    stock_row = {stock: len(movements) + len(pool_row) + i for i, stock in enumerate(used)}
    places = by_place(list(movements))
    _refuse_size(axis, len(movements) + len(pool_row) + len(stock_row), places)

    room = np.zeros((len(movements) + len(pool_row) + len(stock_row), axis.size), np.int16)
    room[: len(movements)] = open_steps(case, axis, len(movements), places, fixed)
    for pool, row in pool_row.items():
        room[row] = np.asarray(pool.room)
    units = _free_units(case)
    for stock, row in stock_row.items():
        room[row, :-1] = 0 if stock.pool else units[stock.fleet, stock.station]
    arcs = np.array(
        [
            (
                *(tail, head, way.steps, movement, pool_row.get(way.pool, -1) if way.pool else -1, *way.hold),
                *(stock_row[way.stock] if way.stock else -1, bool(way.stock and way.stock.pool), first, stop),
            )
            for way, movement, (tail, head, first, stop) in zip(ways, numbers, spans, strict=True)
        ],
        ARC,
    )
    node_table, pattern_table = np.array(nodes, NODE), np.array(patterns, PATTERN)
    for pattern in pattern_table:
        runs = node_table[pattern["source"] + 1]
        if runs["stage"] == Stage.RUN_OFF and runs["end"] - runs["begin"] == 1:
            pattern["gate"] = arcs[runs["begin"]]["movement"]
    in_category = Counter(case.service[t.service].category for t in fixed if t.service in case.service)
    return TimeSpace(
        case=case,
        axis=axis,
        fixed=fixed,
        exact=not chosen_early,
        fixed_weight=sum(s.weight * running[s.name] for s in case.services),
        names=names,
        ways=ways,
        places=places,
        pools=pool_row,
        stocks=stock_row,
        arcs=arcs,
        nodes=node_table,
        patterns=pattern_table,
        services=np.array(services, SERVICE),
        floors=np.array([max(0, n - in_category[name]) for name, n in case.min_trains.items()], np.int64),
        conflicts=conflicts(case, axis, places),
        room=room,
    )
