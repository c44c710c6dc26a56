"""What stands in the way of one more train, as spans of time that it should keep out of."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railcap_lab.base.clock import format_clock
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.rules.closures import Closed
from railcap_lab.rules.occupation import CIRCUIT, HEADWAY, SINGLE_TRACK, TRACK, Use
from railcap_lab.rules.pools import Pool
from railcap_lab.rules.separation import clashing_shifts
from railcap_lab.rules.units import depot_turn, duties, fleet_of, turn_between

FOREVER = 10**9
# A path rather runs into trains that can move than into fixed ones, and into those rather than into a closure.
FIXED_COST, CLOSURE_COST = 30, 1000
Times = np.ndarray | int


class Holder(NamedTuple):
    """A use that is there already, with its trains, how to speak of them, and the route by which they hold it."""

    use: Use
    trains: tuple[str, ...] = ()
    who: str = ""
    route: str = ""

    @property
    def closed(self) -> bool:
        return isinstance(self.use.manner, Closed)


class Obstacle(NamedTuple):
    """It blocks what begins before ``end`` and ends after ``begin``. That may be a single moment.

    One that is ``pooled`` is a depot or a station that is full. ``rank`` puts those met together in timetable order.
    """

    begin: int
    end: int
    kind: str
    place: str
    trains: tuple[str, ...]
    message: str
    pooled: bool = False
    rank: tuple[int, ...] = (FOREVER,)


class Obstacles:
    """The obstacles on one resource, priced for many times at once."""

    def __init__(self, obstacles: Iterable[Obstacle], fixed: frozenset[str]) -> None:
        self.obstacles = [obstacle for obstacle in obstacles if obstacle.begin < obstacle.end]
        costs = np.array([_cost(obstacle, fixed) for obstacle in self.obstacles])
        self._begins, self._begun = _running_total([obstacle.begin for obstacle in self.obstacles], costs)
        self._ends, self._ended = _running_total([obstacle.end for obstacle in self.obstacles], costs)

    def cost(self, begin: Times, end: Times) -> np.ndarray:
        begun = self._begun[np.searchsorted(self._begins, end)]
        ended = self._ended[np.searchsorted(self._ends, begin, side="right")]
        return begun - ended

    def blocking(self, begin: int, end: int) -> list[Obstacle]:
        return [obstacle for obstacle in self.obstacles if obstacle.begin < end and begin < obstacle.end]


def _cost(obstacle: Obstacle, fixed: frozenset[str]) -> int:
    if obstacle.kind == "closure":
        return CLOSURE_COST
    return FIXED_COST if obstacle.trains and fixed.issuperset(obstacle.trains) else 1


def _running_total(times: list[int], costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(times)
    return np.array(times)[order], np.concatenate([[0], np.cumsum(costs[order])])


def against(case: Case, use: Use, holders: Iterable[Holder]) -> Iterator[Obstacle]:
    """The shifts of a use at which it would conflict with those that hold its resource."""
    resource = use.resource
    place = " -> ".join(use.manner) if resource.rule == SINGLE_TRACK else resource.place  # type: ignore[arg-type]
    for holder in holders:
        if shifts := clashing_shifts(case, holder.use, use):
            kind = "closure" if holder.closed else resource.rule
            rank = holder.use.taken or (FOREVER,)
            yield Obstacle(*shifts, kind, place, holder.trains, _message(holder), rank=rank)


def _message(holder: Holder) -> str:
    rule = holder.use.resource.rule
    if isinstance(holder.use.manner, Closed):
        if switch := holder.use.manner.closure.switch:
            return f"switch {switch} is out of use"
        return "the circuit is out of use" if rule == CIRCUIT else "the section is closed"
    if rule == HEADWAY:
        return f"too close to {holder.who}"
    if rule == SINGLE_TRACK:
        return f"meets {holder.who} on the single track"
    return f"held by {holder.who} on route {holder.route}" if holder.route else f"held by {holder.who}"


def on_track(case: Case, pool: Pool, holders: Iterable[Holder]) -> Iterator[Obstacle]:
    """The uses of a track that stands alone."""
    track = f"{'platform' if pool.station in case.yard else 'track'} {pool.track}"
    for holder in holders:
        if holder.closed:
            yield Obstacle(*holder.use.span, "closure", pool.station, (), f"{track} is closed")
        else:
            yield Obstacle(*holder.use.span, TRACK, pool.station, holder.trains, f"{track} is held by {holder.who}")


def on_pool(pool: Pool, holders: Sequence[Holder]) -> Iterator[Obstacle]:
    """The times when all the tracks of a pool are taken. At other times they can be renumbered to free one."""
    changing = defaultdict(set)
    for number, holder in enumerate(holders):
        changing[holder.use.begin].add(number)
        changing[holder.use.end].add(number)
    present: set[int] = set()
    for begin, end in pairwise(sorted(changing)):
        present ^= changing[begin]
        if len(present) >= len(pool.members):
            yield from _if_full(pool, begin, end, [holders[number] for number in sorted(present)])


def _if_full(pool: Pool, begin: int, end: int, present: list[Holder]) -> Iterator[Obstacle]:
    closed = {holder.use.resource for holder in present if holder.closed}
    standing = [holder for holder in present if not holder.closed]
    if len(closed) + len(standing) < len(pool.members):
        return
    causes = []
    if standing:
        causes.append(f"held by {', '.join(holder.who for holder in standing)}")
    if closed:
        causes.append(f"{len(closed)} closed")
    kind = "closure" if len(closed) == len(pool.members) else TRACK
    trains = tuple(name for holder in standing for name in holder.trains)
    yield Obstacle(begin, end, kind, pool.station, trains, f"no track is free: {'; '.join(causes)}", pooled=True)


class _DepotMove(NamedTuple):
    """A unit leaves a depot (−1) on a train, or is ready in it again (+1)."""

    time: int
    change: int
    unit: str
    train: str


def at_depot(case: Case, trains: Sequence[Train], fleet: str, station: str) -> Iterator[Obstacle]:
    """The times at which a depot has no unit to spare, with the trains that its units have left on."""
    units = case.depot[fleet, station].units
    spare = units
    away: dict[str, str] = {}
    since = -FOREVER
    for move in [*sorted(_depot_moves(case, trains, fleet, station)), _DepotMove(FOREVER, 0, "", "")]:
        if spare <= 0:
            # Units change depots, so more may be away than belong here: the last to leave are those to name.
            names = tuple(away.values())[max(0, len(away) - units) :]
            message = _none_spare(units, since, names)
            yield Obstacle(since, move.time, "unit", f"{fleet} at {station}", names, message, pooled=True)
        spare += move.change
        since = move.time
        away.pop(move.unit, None)
        if move.change < 0:
            away[move.unit] = move.train


def _none_spare(units: int, since: int, trains: tuple[str, ...]) -> str:
    message = f"none of its {units} units is spare"
    if since > -FOREVER:
        message += f" at {format_clock(since)}"
    if trains:
        message += f"; the last left on {', '.join(trains[-3:])}"
    return message


def _depot_moves(case: Case, trains: Sequence[Train], fleet: str, station: str) -> Iterator[_DepotMove]:
    fixed = {train.name for train in case.fixed}
    for unit, duty in duties(trains).items():
        own = [trains[k] for k in duty]
        if fleet_of(case, own[0]) != fleet:
            continue
        if own[0].name not in fixed:
            yield from _moves_of_unit(case, own, fleet, station)
        elif own[0].calls[0].station == station:
            yield _DepotMove(-FOREVER, -1, unit, own[0].name)


def _moves_of_unit(case: Case, duty: list[Train], fleet: str, station: str) -> Iterator[_DepotMove]:
    turn = depot_turn(case, fleet, station)
    assert turn
    on_track = [turn_between(case, before, after).on_track for before, after in pairwise(duty)]
    for train, taken_over, remains in zip(duty, [False, *on_track], [*on_track, False], strict=True):
        first, last = train.calls[0], train.calls[-1]
        if first.station == station and not taken_over:
            yield _DepotMove(first.departure, -1, train.unit, train.name)
        if last.station == station and not remains:
            yield _DepotMove(last.arrival + turn.least_s, 1, train.unit, train.name)
