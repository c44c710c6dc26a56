"""What a timetable puts in the way of one more train, resource by resource."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railcap_lab.base.clock import format_clock
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy import (
    SectionUse,
    circuit_uses,
    duties,
    following_s,
    section_uses,
    track_uses,
    turns_on_track,
)

FOREVER = 10**9
# A path rather runs into trains that can move than into fixed ones, and into those rather than into a closure.
FIXED_COST, CLOSURE_COST = 30, 1000


class Obstacle(NamedTuple):
    """It blocks a use that begins before ``end`` and ends after ``begin``. A departure is a use of no length."""

    begin: int
    end: int
    kind: str
    place: str
    trains: tuple[str, ...]
    message: str


class Resource:
    """The obstacles on one resource, priced for many times at once."""

    def __init__(self, obstacles: Iterable[Obstacle], fixed: frozenset[str]) -> None:
        self.obstacles = [o for o in obstacles if o.begin < o.end]
        costs = np.array(
            [
                CLOSURE_COST if o.kind == "closure" else FIXED_COST if o.trains and fixed.issuperset(o.trains) else 1
                for o in self.obstacles
            ]
        )
        self._edges = []
        for times in (np.array([o.begin for o in self.obstacles]), np.array([o.end for o in self.obstacles])):
            order = np.argsort(times)
            self._edges.append((times[order], np.concatenate([[0], np.cumsum(costs[order])])))

    def cost(self, begin: np.ndarray | int, end: np.ndarray | int) -> np.ndarray:
        (begins, begun), (ends, ended) = self._edges
        return begun[np.searchsorted(begins, end)] - ended[np.searchsorted(ends, begin, side="right")]

    def blocking(self, begin: int, end: int) -> list[Obstacle]:
        return [o for o in self.obstacles if o.begin < end and begin < o.end]


def on_section(case: Case, trains: Sequence[Train], run: SectionUse) -> Iterator[Obstacle]:
    """The departure times at which a run like this one would come too close to another, or meet a closure."""
    way, running = run.section, run.arrival - run.departure
    opposite, place = way[::-1] if case.section[way].single_track else None, " -> ".join(way)
    for other in section_uses(trains):
        if other.section in (way, opposite):
            span = (other.departure - following_s(case, run, other), other.departure + following_s(case, other, run))
            name = trains[other.train].name
            if other.section == way:
                yield Obstacle(*span, "headway", place, (name,), f"too close to {name}")
            else:
                yield Obstacle(*span, "single_track", place, (name,), f"meets {name} on the single track")
    for c in case.closures:
        if (c.from_station, c.to_station) in (way, opposite):
            near = (c.start, c.end)
            far = (c.start if c.far_start is None else c.far_start, c.end if c.far_end is None else c.far_end)
            entry, exit_ = (near, far) if c.from_station == way[0] else (far, near)
            span = (min(entry[0], exit_[0] - running), max(entry[1], exit_[1] - running))
            yield Obstacle(*span, "closure", place, (), "the section is closed")


def on_track(case: Case, trains: Sequence[Train], station: str, platform: str) -> Iterator[Obstacle]:
    """The uses of a yard's platform; or of pooled tracks, which can be renumbered, the times when all are taken."""
    gap, tracks = seconds(case.track_gap_min), case.track_names(station)
    if tracks is None:
        return
    held = [
        (use.begin, use.end + gap, use.track, tuple(trains[k].name for k, _ in use.calls))
        for use in track_uses(case, trains)
        if use.station == station
    ]
    held += [(c.start, c.end + gap, c.track, ()) for c in case.closures if c.station == station and c.track]
    if platform:
        for begin, end, track, names in held:
            if track == platform:
                message = f"platform {platform} is " + (f"held by {', '.join(names)}" if names else "closed")
                yield Obstacle(begin, end, "track" if names else "closure", station, names, message)
        return
    for begin, end in pairwise(sorted({time for one in held for time in one[:2]})):
        now = [one for one in held if one[0] <= begin < one[1]]
        closed = {track for _, _, track, names in now if not names}
        holders = [names for *_, names in now if names]
        if len(closed) + len(holders) >= len(tracks):
            names = tuple(name for own in holders for name in own)
            causes = [*[f"held by {', '.join(names)}"] * bool(names), *[f"{len(closed)} closed"] * bool(closed)]
            kind = "closure" if len(closed) == len(tracks) else "track"
            yield Obstacle(begin, end, kind, station, names, f"no track is free: {'; '.join(causes)}")


def on_circuits(case: Case, trains: Sequence[Train], station: str) -> dict[str, list[Obstacle]]:
    found = defaultdict(list)
    for use in circuit_uses(case, trains):
        if use.station == station:
            name, place = trains[use.train].name, f"{use.circuit} at {station}"
            message = f"held by {name} on route {use.route}"
            found[use.circuit].append(Obstacle(use.begin, use.end, "circuit", place, (name,), message))
    for c in case.closures:
        for circuit in case.yard[station].circuits if c.station == station else ():
            if c.circuit == circuit.name or c.switch in circuit.switches:
                message = f"switch {c.switch} is out of use" if c.switch else "the circuit is out of use"
                found[circuit.name].append(
                    Obstacle(c.start, c.end, "closure", f"{circuit.name} at {station}", (), message)
                )
    return found


def at_depot(case: Case, trains: Sequence[Train], fleet: str, station: str) -> Iterator[Obstacle]:
    """The times at which a depot has no unit to spare, with the trains that its units have left on."""
    depot = case.depot[fleet, station]
    ready_s = max(seconds(case.turnaround_min), seconds(depot.min_stay_min))
    fixed = {train.name for train in case.fixed}
    moves = []
    for unit, duty in duties(trains).items():
        own = [trains[k] for k in duty]
        if own[0].service not in case.service or case.service[own[0].service].fleet != fleet:
            continue
        if own[0].name in fixed:
            moves += [(-FOREVER, -1, unit, own[0].name)] * (own[0].calls[0].station == station)
            continue
        for before, after in pairwise([None, *own, None]):
            if before and after and turns_on_track(case, before, after):
                continue
            if before and before.calls[-1].station == station:
                moves.append((before.calls[-1].arrival + ready_s, 1, unit, before.name))
            if after and after.calls[0].station == station:
                moves.append((after.calls[0].departure, -1, unit, after.name))
    spare, away, since = depot.units, dict[str, str](), -FOREVER
    for time, step, unit, name in [*sorted(moves), (FOREVER, 0, "", "")]:
        if spare <= 0:
            # Units change depots, so more may be away than belong here: the last to leave are those to name.
            names = tuple(away.values())[::-1][: depot.units][::-1]
            message = f"none of its {depot.units} units is spare" + f" at {format_clock(since)}" * (since > -FOREVER)
            message += f"; the last left on {', '.join(names[-3:])}" * bool(names)
            yield Obstacle(since, time, "unit", f"{fleet} at {station}", names, message)
        spare, since = spare + step, time
        away.pop(unit, None)
        if step < 0:
            away[unit] = name
