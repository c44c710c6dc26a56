"""Where trains can stand: the tracks of each station, gathered into pools of interchangeable ones."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy import number_tracks, track_uses
from railcap_lab.saturation.timespace.axis import Axis

UNNAMED = ("", "*")


@dataclass(frozen=True, eq=False)
class Pool:
    """Tracks that can stand in for one another. ``room`` is how many are free at each step; None if unlimited.

    ``track`` is the name of a track that stands alone, and ``*`` for the rest.
    """

    station: str
    track: str
    members: tuple[str, ...]
    room: np.ndarray | None


def settle_fixed(case: Case) -> tuple[tuple[Train, ...], bool]:
    """The fixed trains, and whether tracks had to be chosen for them before the solve.

    That is so where tracks are not interchangeable. A choice made so early may cost trains,
    so a bound must then come from the pooled network.
    """
    uses = list(track_uses(case, case.fixed))
    distinct = {*case.yard, *(c.station for c in case.closures if c.track)}
    distinct |= {use.station for use in uses if use.track not in UNNAMED}
    early = {use.station for use in uses if use.track in UNNAMED and use.station in distinct}
    if not early:
        return case.fixed, False
    trains = [
        replace(train, calls=tuple(n if n.station in early else c for c, n in zip(train.calls, new.calls, strict=True)))
        for train, new in zip(case.fixed, number_tracks(case, case.fixed), strict=True)
    ]
    return tuple(trains), any(case.track_names(station) for station in early)


def _union(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(spans):
        if merged and begin <= merged[-1][1]:
            begin, before = merged.pop()
            end = max(end, before)
        merged.append((begin, end))
    return merged


def _room(axis: Axis, size: int, spans: Sequence[tuple[int, int]]) -> np.ndarray:
    """Tracks free for the whole of each step. Spans need not lie on the grid."""
    if not spans:
        return np.full(axis.size, size)
    change = np.zeros(axis.size * axis.step_s + 1, np.int32)
    begins, ends = np.clip(np.array(spans) - axis.zero_s, 0, len(change) - 1).T
    np.add.at(change, begins, 1)
    np.add.at(change, ends, -1)
    return np.maximum(0, size - change.cumsum()[:-1].reshape(axis.size, -1).max(axis=1))


def make_pools(case: Case, axis: Axis, fixed: Sequence[Train], pooled: bool) -> dict[str, list[Pool]]:
    """The pools of each station. ``pooled`` puts all of a station's tracks in one, which is a relaxation."""
    gap = seconds(case.track_gap_min)
    taken: dict[str, dict[str, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    for use in track_uses(case, fixed):
        if use.begin < use.end + gap:
            taken[use.station]["*" if use.track in UNNAMED else use.track].append((use.begin, use.end + gap))
    for closure in case.closures:
        if closure.track:
            taken[closure.station][closure.track].append((closure.start, closure.end + gap))
    pools = {}
    for station in case.station:
        names, busy = case.track_names(station), taken[station]
        if names is None:
            pools[station] = [Pool(station, "*", (), None)]
            continue
        alone = [] if pooled else [name for name in names if name in busy or station in case.yard]
        pools[station] = [Pool(station, name, (name,), _room(axis, 1, busy[name])) for name in alone]
        if rest := tuple(name for name in names if name not in alone):
            spans = [*busy["*"], *(span for name in rest for span in _union(busy[name]))]
            pools[station].append(Pool(station, "*", rest, _room(axis, len(rest), spans)))
    return pools
