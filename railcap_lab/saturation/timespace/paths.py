"""Every way in which one kind of train can get from its origin to its destination, as a small graph."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Service
from railcap_lab.case.yard import RouteKind
from railcap_lab.saturation.timespace.axis import Axis
from railcap_lab.saturation.timespace.berths import Pool
from railcap_lab.saturation.timespace.movements import Movement, Use, section_run, yard_route

MAX_ARCS = 300_000


class Stage(IntEnum):
    """What a train is about to do. An arc that takes no time always leads to a lower stage."""

    RUN_ON = 0
    RUN_OFF = 1
    LEAVE = 2
    BEGIN = 3
    STOCK = 4
    DWELL = 5
    ENTER = 6
    PASS = 7


class Node(NamedTuple):
    """``call`` counts along the route. ``elapsed`` is kept only under a limit on the journey time."""

    call: int
    stage: Stage
    pool: Pool | None = None
    elapsed: int = 0


class Stock(NamedTuple):
    """Where units wait: in a depot, or on the tracks of a pool."""

    fleet: str
    station: str
    pool: Pool | None


@dataclass(frozen=True, slots=True)
class Way:
    """One arc. It ends the train when ``head`` is None; ``steps`` is then the time until its unit is ready."""

    tail: Node
    head: Node | None
    steps: int = 0
    movement: Movement = ()
    route: str = ""
    pool: Pool | None = None
    hold: tuple[int, int] = (0, 0)
    stock: Stock | None = None


def _routes(case: Case, pooled: bool, station: str, kind: RouteKind, a: str, b: str) -> dict[str, list]:
    """For each platform, the (name, movement) of the routes of a kind. ``*`` is a pool, or no platform at all."""
    if station not in case.yard:
        return {}
    found: dict[str, list] = {}
    for route in case.yard[station].routes_for(kind, a, b):
        key = "*" if pooled else route.platform or "*"
        found.setdefault(key, []).append((route.name, yard_route(case, station, route.name)))
    if pooled and found:
        # Whichever route is taken, it holds at least what they all hold.
        spans = [{use.place: use for use in movement} for _, movement in found["*"]]
        shared = [place for place in spans[0] if all(place in other for other in spans)]
        common = [Use(p, max(s[p].begin for s in spans), min(s[p].end for s in spans)) for p in shared]
        found["*"] = [("", tuple(use for use in common if use.begin < use.end))]
    return found


def make_ways(case: Case, axis: Axis, service: Service, pools: dict[str, list[Pool]], pooled: bool) -> list[Way]:
    """The arcs that lie on some whole path, grouped by tail, each after every arc that leads to it."""
    route, halts, last = service.route, service.halts, len(service.route) - 1
    gap, terminal = axis.up(case.track_gap_min), axis.up(case.terminal_dwell_min)
    turn = axis.up(case.turnaround_min)
    longest_dwell = min(axis.down(service.max_dwell_min), axis.last - axis.first)
    limit = None if service.max_journey_min is None else axis.down(service.max_journey_min)

    @cache
    def throat(i: int, kind: RouteKind) -> dict[str, list]:
        before, after = route[i - 1] if kind != "departure" else "", route[i + 1] if kind != "arrival" else ""
        return _routes(case, pooled, route[i], kind, before, after)

    def options(i: int, kind: RouteKind, track: str) -> list[tuple[str, Movement]]:
        return throat(i, kind).get(track, []) if route[i] in case.yard else [("", ())]

    def stocks(station: str, pool: Pool) -> Iterator[tuple[Stock | None, int]]:
        """Where the unit may wait, and how long it takes to be ready."""
        depot = case.depot.get((service.fleet, station))
        if not service.fleet:
            yield None, 0
        elif depot:
            yield Stock(service.fleet, station, None), max(turn, axis.up(depot.min_stay_min))
        if service.fleet and (not depot or depot.min_stay_min > case.turnaround_min):
            yield Stock(service.fleet, station, pool), turn

    @cache
    def run(i: int, from_stop: bool, to_stop: bool, j: int) -> tuple[int, Movement]:
        uses: list[Use] = []
        time = 0
        for k in range(i, j):
            stops = (from_stop and k == i, to_stop and k + 1 == j)
            running = case.running_s(route[k], route[k + 1], *stops, service.speed_class)
            uses += section_run(case, route[k], route[k + 1], time, time + running, *stops)
            time += running
        return time // axis.step_s, tuple(uses)

    def leaving(node: Node) -> Iterator[Way]:
        i, stage = node.call, node.stage

        def to(stage: Stage, steps: int = 0, call: int = i, pool: Pool | None = None) -> Node:
            return Node(call, stage, pool, 0 if limit is None else node.elapsed + steps)

        if stage == Stage.BEGIN:
            for pool in pools[route[i]]:
                for name, movement in options(i, "departure", pool.track):
                    for stock, _ in stocks(route[i], pool):
                        yield Way(node, to(Stage.RUN_OFF), 0, movement, name, pool, (-terminal, gap), stock)
        elif stage in (Stage.RUN_OFF, Stage.RUN_ON):
            j = next(j for j in range(i + 1, last + 1) if halts[j] != "pass" or route[j] in case.yard)
            for stops in {"pass": [False], "optional": [False, True], "stop": [True]}[halts[j]]:
                steps, movement = run(i, stage == Stage.RUN_OFF, stops, j)
                then = Stage.ENTER if stops else Stage.PASS if route[j] in case.yard else Stage.RUN_ON
                yield Way(node, to(then, steps, j), steps, movement)
        elif stage == Stage.PASS:
            for name, movement in options(i, "pass", "*"):
                yield Way(node, to(Stage.RUN_ON), 0, movement, name)
        elif stage == Stage.LEAVE and node.pool:
            for name, movement in options(i, "departure", node.pool.track):
                yield Way(node, to(Stage.RUN_OFF), 0, movement, name)
        elif i == last:
            for pool in pools[route[i]]:
                for name, movement in options(i, "arrival", pool.track):
                    for stock, ready in stocks(route[i], pool):
                        hold = (0, (turn if stock and stock.pool else terminal) + gap)
                        yield Way(node, None, ready, movement, name, pool, hold, stock)
        elif stage == Stage.ENTER and route[i] in case.yard:
            for pool in pools[route[i]]:
                for name, movement in options(i, "arrival", pool.track):
                    yield Way(node, to(Stage.DWELL, pool=pool), 0, movement, name)
        else:
            for steps in range(axis.up(service.min_dwell_min), longest_dwell + 1):
                for pool in [node.pool] if node.pool else pools[route[i]]:
                    head = to(Stage.LEAVE, steps, pool=pool) if node.pool else to(Stage.RUN_OFF, steps)
                    yield Way(node, head, steps, pool=pool, hold=(0, steps + gap))

    out: dict[Node, list[Way]] = {}
    pending, total = [Node(0, Stage.BEGIN)], 0
    while pending:
        if (node := pending.pop()) not in out:
            out[node] = [w for w in leaving(node) if limit is None or w.head is None or w.head.elapsed <= limit]
            pending += [way.head for way in out[node] if way.head]
            if (total := total + len(out[node])) > MAX_ARCS:
                cause = (
                    f"service '{service.name}' has over {MAX_ARCS:,} ways to run; narrow its dwell range, "
                    "drop its longest journey time, or use a longer step_s"
                )
                raise InputError(Problem(cause, "services.csv", service.row, "max_dwell_min"))
    order = sorted(out, key=lambda node: (node.call, -node.stage))
    for node in reversed(order):
        out[node] = [way for way in out[node] if way.head is None or out[way.head]]
    return [way for node in order for way in out[node]] if out[order[0]] else []
