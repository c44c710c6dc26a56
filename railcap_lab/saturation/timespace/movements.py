"""Movements: runs over sections and routes through throats, and the offsets at which two of them conflict."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy import circuit_uses, route_holds, section_uses
from railcap_lab.saturation.timespace.axis import Axis

# A place is ("headway", from, to), ("single", one end, the other) or ("circuit", station, circuit).
Place = tuple[str, str, str]


class Use(NamedTuple):
    """A place held from ``begin`` to ``end``, in seconds after the movement's own time."""

    place: Place
    begin: int
    end: int
    from_stop: bool = False
    to_stop: bool = False
    reverse: bool = False


Movement = tuple[Use, ...]


def section_run(case: Case, a: str, b: str, begin: int, end: int, from_stop: bool, to_stop: bool) -> Iterator[Use]:
    yield Use(("headway", a, b), begin, end, from_stop, to_stop)
    if case.section[a, b].single_track and (b, a) in case.section:
        yield Use(("single", min(a, b), max(a, b)), begin, end, reverse=b < a)


def yard_route(case: Case, station: str, route: str) -> Movement:
    holds = route_holds(case.yard[station], route, 0)
    return tuple(Use(("circuit", station, circuit), begin, end) for circuit, begin, end in holds)


def by_place(movements: Sequence[Movement]) -> dict[Place, np.ndarray]:
    """For each place, a row for each use: the movement's number, then the fields of `Use` after the place."""
    rows = defaultdict(list)
    for number, movement in enumerate(movements):
        for use in movement:
            rows[use.place].append((number, *use[1:]))
    return {place: np.array(uses, dtype=np.int64) for place, uses in rows.items()}


def _following(case: Case, place: Place, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Least seconds from the movement of each first use to that of each second use, if it is to come after it."""
    kind, a, b = place
    _, begin, end, from_stop, to_stop, _ = first.T[:, :, None]
    _, next_begin, next_end, next_from_stop, next_to_stop, next_reverse = second.T[:, None, :]
    if kind == "circuit":
        return end - next_begin
    if kind == "single":
        return end - next_begin + np.array([case.crossing_s(a, b), case.crossing_s(b, a)])[next_reverse]
    both = (False, True)
    departure = np.array([[case.headway_s(a, b, "departure", x, y) for y in both] for x in both])
    arrival = np.array([[case.headway_s(a, b, "arrival", x, y) for y in both] for x in both])
    return np.maximum(
        begin - next_begin + departure[from_stop, next_from_stop], end - next_end + arrival[to_stop, next_to_stop]
    )


def forbidden(case: Case, place: Place, ours: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pair of uses, the open interval of seconds after our movement in which theirs conflicts."""
    low, high = -_following(case, place, theirs, ours).T, _following(case, place, ours, theirs)
    if place[0] == "single":
        high = np.where(ours[:, None, 5] == theirs[None, :, 5], low, high)
    return low, high


def conflicts(case: Case, axis: Axis, places: dict[Place, np.ndarray]) -> np.ndarray:
    """Rows (movement, other, begin, end): the other may not be made ``begin <= steps < end`` after it."""
    found = [np.empty((0, 4), np.int64)]
    for place, uses in places.items():
        low, high = forbidden(case, place, uses, uses)
        begin, end = low // axis.step_s + 1, -(-high // axis.step_s)
        i, j = np.nonzero(begin < end)
        found.append(np.stack([uses[i, 0], uses[j, 0], begin[i, j], end[i, j]], axis=1))
    rows = np.concatenate(found)
    if not len(rows):
        return rows
    # Lay the pairs end to end on one line, so that one running maximum merges the spans of them all.
    reach = 2 * np.abs(rows[:, 2:]).max() + 2
    base = (rows[:, 0] * (rows[:, 1].max() + 1) + rows[:, 1]) * reach
    order = np.argsort(base + rows[:, 2])
    rows, base = rows[order], base[order]
    reached = np.maximum.accumulate(base + rows[:, 3])
    fresh = np.r_[True, (base + rows[:, 2])[1:] > reached[:-1]]
    merged = rows[fresh]
    merged[:, 3] = reached[np.r_[fresh[1:], True]] - base[fresh]
    return merged


def _obstacles(case: Case, fixed: Sequence[Train]) -> dict[Place, np.ndarray]:
    """The uses of fixed trains and closed circuits, as movements at midnight."""
    uses = [Use(("circuit", u.station, u.circuit), u.begin, u.end) for u in circuit_uses(case, fixed)]
    for u in section_uses(fixed):
        uses += section_run(case, *u.section, u.departure, u.arrival, u.from_stop, u.to_stop)
    for closure in case.closures:
        for circuit in case.yard[closure.station].circuits if closure.station in case.yard else ():
            if closure.circuit == circuit.name or closure.switch in circuit.switches:
                uses.append(Use(("circuit", closure.station, circuit.name), closure.start, closure.end))
    return by_place([tuple(uses)])


def _closed_sections(case: Case) -> Iterator[tuple[Place, tuple[int, int], tuple[int, int]]]:
    """Each closed section, with the span of the closure at its near end and at its far end."""
    for c in case.closures:
        if c.from_station:
            near = (c.start, c.end)
            far = (c.start if c.far_start is None else c.far_start, c.end if c.far_end is None else c.far_end)
            yield ("headway", c.from_station, c.to_station), near, far
            if case.section[c.from_station, c.to_station].single_track:
                yield ("headway", c.to_station, c.from_station), far, near


def open_steps(
    case: Case, axis: Axis, count: int, places: dict[Place, np.ndarray], fixed: Sequence[Train]
) -> np.ndarray:
    """Whether each movement may be made at each step, given closures, fixed trains and its own other uses."""
    change = np.zeros((count, axis.size + 1), np.int32)

    def shut(movements: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        begin = np.clip((low - axis.zero_s) // axis.step_s + 1, 0, axis.size)
        end = np.clip(-((axis.zero_s - high) // axis.step_s), 0, axis.size)
        some = begin < end
        movements = np.broadcast_to(movements, some.shape)[some]
        np.add.at(change, (movements, begin[some]), 1)
        np.add.at(change, (movements, end[some]), -1)

    for place, obstacles in _obstacles(case, fixed).items():
        if place in places:
            shut(places[place][:, 0], *forbidden(case, place, obstacles, places[place]))
    for place, near, far in _closed_sections(case):
        if place in places:
            number, begin, end = places[place].T[:3]
            shut(number, np.minimum(near[0] - begin, far[0] - end), np.maximum(near[1] - begin, far[1] - end))
    for place, uses in places.items():
        if len(set(uses[:, 0])) < len(uses):
            low, high = forbidden(case, place, uses, uses)
            own = (uses[:, None, 0] == uses[None, :, 0]) & ~np.eye(len(uses), dtype=bool)
            change[uses[(own & (low < 0) & (high > 0)).any(axis=1), 0], 0] += 1
    return change.cumsum(axis=1)[:, :-1] == 0
