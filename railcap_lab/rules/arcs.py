"""What a train can do next, wherever it is on its way, and what each choice occupies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from railcap_lab.base.spans import overlap, round_down, round_up
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Service
from railcap_lab.case.yard import RouteKind
from railcap_lab.rules.occupation import ANY_TRACK, Use
from railcap_lab.rules.pools import Pool, Pools
from railcap_lab.rules.sections import Passage, passage_occupations, running_s
from railcap_lab.rules.stations import route_occupations, routes_at, stay
from railcap_lab.rules.time_windows import dwell_on_grid_s
from railcap_lab.rules.units import Turn, turns

STOPS_BY_HALT = {"pass": [False], "optional": [False, True], "stop": [True]}


class Stage(IntEnum):
    """What a train is about to do. An arc that takes no time always leads to a lower stage."""

    RUN_ON = 0  # run on from a pass
    RUN_OFF = 1  # run off from a stop
    LEAVE = 2  # take a route from its platform
    BEGIN = 3  # appear at its origin
    DWELL = 4  # stand at the platform that its route has led to
    ENTER = 5  # stop, on a track or by a route of its choice
    PASS = 6  # take a route through a yard


class Node(NamedTuple):
    """A train at one call of its route, with all of its past that matters.

    Attributes
    ----------
    pool
        Between two routes of a yard, its platform.
    behind
        What its route in still holds that a route out may need, in seconds from now.
    elapsed_s
        The time since it left its origin. It is counted only under a limit on the journey.
    """

    call: int
    stage: Stage
    pool: Pool | None = None
    behind: tuple[Use, ...] = ()
    elapsed_s: int = 0


@dataclass(frozen=True, slots=True)
class Arc:
    """One choice. Its times are seconds from the moment at which the train takes it.

    Attributes
    ----------
    head
        None at the end of the train. ``seconds`` is then the time until its unit is ready.
    uses
        What it occupies, other than a station track.
    arrivals
        For a run, when it reaches each call on the way.
    pool, stay
        The track that it holds, and when. A unit that turns there holds it between its two trains as well.
    turn
        At either end of a train of a fleet, where its unit waits.
    """

    tail: Node
    head: Node | None
    seconds: int = 0
    uses: tuple[Use, ...] = ()
    arrivals: tuple[int, ...] = ()
    route: str = ""
    pool: Pool | None = None
    stay: Use | None = None
    turn: Turn | None = None


class _Move(NamedTuple):
    """A route through a yard's throat, and its circuits. Other stations are entered and left without one."""

    route: str = ""
    uses: tuple[Use, ...] = ()


class Choices:
    """The arcs that leave any node, for the trains of one service."""

    def __init__(self, case: Case, service: Service, pools: Pools) -> None:
        self.case = case
        self.service = service
        self.pools = pools
        self._moves_found: dict[tuple[int, RouteKind, Pool | None], list[_Move]] = {}

    def leaving(self, node: Node) -> Iterator[Arc]:
        match node.stage:
            case Stage.BEGIN:
                return self._begin(node)
            case Stage.RUN_OFF | Stage.RUN_ON:
                return self._run(node)
            case Stage.PASS:
                return self._pass_yard(node)
            case Stage.ENTER if node.call == len(self.service.route) - 1:
                return self._end(node)
            case Stage.ENTER if self._station(node) in self.case.yard:
                return self._enter_yard(node)
            case Stage.ENTER:
                return self._stop(node)
            case Stage.DWELL:
                return self._stand_in_yard(node)
            case Stage.LEAVE:
                return self._leave_yard(node)

    def _begin(self, node: Node) -> Iterator[Arc]:
        head = Node(node.call, Stage.RUN_OFF)
        for pool, move, turn in self._terminal_choices(node, "departure"):
            taken_over = bool(turn and turn.on_track)
            held = stay(self.case, pool.station, pool.track, starts=not taken_over).at(0, 0)
            yield Arc(node, head, uses=move.uses, route=move.route, pool=pool, stay=held, turn=turn)

    def _end(self, node: Node) -> Iterator[Arc]:
        for pool, move, turn in self._terminal_choices(node, "arrival"):
            ready_s = round_up(turn.least_s, self.case.grid_s) if turn else 0
            remains = bool(turn and turn.on_track)
            held = stay(self.case, pool.station, pool.track, ends=not remains, route_in=move.route).at(0, ready_s)
            yield Arc(node, None, ready_s, move.uses, route=move.route, pool=pool, stay=held, turn=turn)

    def _terminal_choices(self, node: Node, kind: RouteKind) -> Iterator[tuple[Pool, _Move, Turn | None]]:
        station = self._station(node)
        waits: Sequence[Turn | None] = turns(self.case, self.service.fleet, station) or [None]
        for pool in self.pools[station]:
            for move in self._moves(node.call, kind, pool):
                for turn in waits:
                    yield pool, move, turn

    def _run(self, node: Node) -> Iterator[Arc]:
        """A run goes on to the next station at which there is something to choose."""
        route = self.service.route
        halts = self.service.halts
        call = node.call + 1
        while halts[call] == "pass" and route[call] not in self.case.yard:
            call += 1
        passing = Stage.PASS if route[call] in self.case.yard else Stage.RUN_ON
        for stops in STOPS_BY_HALT[halts[call]]:
            yield self._run_to(node, Node(call, Stage.ENTER if stops else passing))

    def _run_to(self, node: Node, head: Node) -> Arc:
        route = self.service.route
        uses: list[Use] = []
        times = [0]
        for call in range(node.call, head.call):
            from_stop = call == node.call and node.stage == Stage.RUN_OFF
            to_stop = call + 1 == head.call and head.stage == Stage.ENTER
            passage = Passage((route[call], route[call + 1]), from_stop, to_stop)
            departure = times[-1]
            arrival = departure + running_s(self.case, passage, self.service)
            uses += [held.at(arrival, departure) for held in passage_occupations(self.case, passage)]
            times.append(arrival)
        return Arc(node, head, times[-1], tuple(uses), arrivals=tuple(times[1:]))

    def _stop(self, node: Node) -> Iterator[Arc]:
        head = Node(node.call, Stage.RUN_OFF)
        for dwell_s in self._dwells_s():
            for pool in self.pools[self._station(node)]:
                yield self._dwell(node, head, pool, dwell_s)

    def _dwell(self, node: Node, head: Node, pool: Pool, dwell_s: int) -> Arc:
        held = stay(self.case, pool.station, pool.track).at(0, dwell_s)
        return Arc(node, head, dwell_s, pool=pool, stay=held)

    def _dwells_s(self) -> range:
        case = self.case
        least_s, longest_s = dwell_on_grid_s(case, self.service)
        horizon_s = round_down(case.end, case.grid_s) - round_up(case.start, case.grid_s)
        return range(least_s, min(longest_s, horizon_s) + 1, case.grid_s)

    def _pass_yard(self, node: Node) -> Iterator[Arc]:
        head = Node(node.call, Stage.RUN_ON)
        for move in self._moves(node.call, "pass", None):
            yield Arc(node, head, uses=move.uses, route=move.route)

    def _enter_yard(self, node: Node) -> Iterator[Arc]:
        """This arc holds the platform up to the arrival, and the dwell from then on."""
        for pool in self.pools[self._station(node)]:
            for move in self._moves(node.call, "arrival", pool):
                held = stay(self.case, pool.station, pool.track, route_in=move.route).at(0, 0)
                awaiting = held._replace(end=0, gap_s=0)
                behind = self._in_the_way_out(node.call, pool, move.uses, self._dwells_s().start)
                head = Node(node.call, Stage.DWELL, pool, behind)
                yield Arc(node, head, uses=move.uses, route=move.route, pool=pool, stay=awaiting)

    def _stand_in_yard(self, node: Node) -> Iterator[Arc]:
        assert node.pool
        for dwell_s in self._dwells_s():
            still_held = self._in_the_way_out(node.call, node.pool, node.behind, dwell_s)
            behind = tuple(use.later(-dwell_s) for use in still_held)
            yield self._dwell(node, Node(node.call, Stage.LEAVE, node.pool, behind), node.pool, dwell_s)

    def _leave_yard(self, node: Node) -> Iterator[Arc]:
        head = Node(node.call, Stage.RUN_OFF)
        for move in self._moves(node.call, "departure", node.pool):
            if not _meet(node.behind, move.uses):
                yield Arc(node, head, uses=move.uses, route=move.route)

    def _in_the_way_out(self, call: int, pool: Pool, uses: Sequence[Use], dwell_s: int) -> tuple[Use, ...]:
        """Those uses of a route in that have not ended when some route out, after this dwell, takes their circuit."""
        outward = [use for move in self._moves(call, "departure", pool) for use in move.uses]
        return tuple(
            use
            for use in uses
            if any(out.resource == use.resource and dwell_s + out.begin < use.end for out in outward)
        )

    def _station(self, node: Node) -> str:
        return self.service.route[node.call]

    def _moves(self, call: int, kind: RouteKind, pool: Pool | None) -> list[_Move]:
        key = (call, kind, pool)
        if key not in self._moves_found:
            self._moves_found[key] = self._find_moves(call, kind, pool)
        return self._moves_found[key]

    def _find_moves(self, call: int, kind: RouteKind, pool: Pool | None) -> list[_Move]:
        station = self.service.route[call]
        yard = self.case.yard.get(station)
        if yard is None:
            return [_Move()]
        moves = [
            _Move(route.name, tuple(held.at(0, 0) for held in route_occupations(yard, route)))
            for route in routes_at(yard, self.service.route, call, kind)
            if pool is None or route.platform in pool.members
        ]
        if moves and any(other.track == ANY_TRACK for other in self.pools[station]):
            return [self._any_of(station, moves)]
        return moves

    def _any_of(self, station: str, moves: list[_Move]) -> _Move:
        """Where platforms are pooled, one move stands for all. It holds only what each of them holds."""
        by_circuit = [{use.resource: use for use in move.uses} for move in moves]
        common = []
        for circuit in by_circuit[0]:
            if all(circuit in own for own in by_circuit):
                begins, ends = zip(*(own[circuit].span for own in by_circuit), strict=True)
                common.append(Use(circuit, max(begins), min(ends)))
        set_last = max(moves, key=lambda move: stay(self.case, station, ANY_TRACK, route_in=move.route).begin)
        return _Move(set_last.route, tuple(use for use in common if use.begin < use.end))


def _meet(ours: Sequence[Use], theirs: Sequence[Use]) -> bool:
    return any(one.resource == other.resource and overlap(one.span, other.span) for one in ours for other in theirs)
