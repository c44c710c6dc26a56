"""Headways and circuits as blocking resources: sets of movements of which at most one can be made.

The sets are grown over whole runs from stop to stop, not section by section. That is what tightens the
relaxation when speeds are mixed: a fast and a slow run conflict over far more offsets than on any one section.
"""

from collections.abc import Iterator

import numpy as np
from numba import njit

from railcap_lab.base.spans import round_up
from railcap_lab.rules.separation import least_gaps
from railcap_lab.saturation.timespace.space import TimeSpace

# The (movement, begin, end) of each run of offsets in the set.
Clique = tuple[tuple[int, int, int], ...]


@njit(cache=True, nogil=True)
def _grow(
    conflicts: np.ndarray,
    at: np.ndarray,
    cover_at: np.ndarray,
    covered: np.ndarray,
    scratch: np.ndarray,
    seed: np.ndarray,
) -> np.ndarray:
    """A maximal clique of (movement, offset): as much of the seed as fits, then what covers most new pairs."""
    hits, fresh, member = scratch[0], scratch[1], scratch[2]
    middle = hits.shape[1] // 2
    around = conflicts[at[seed[0, 0]] : at[seed[0, 0] + 1]]
    clique = np.empty(((around[:, 3] - around[:, 2]).sum() + 1, 2), np.int64)
    size, tried = 0, 0
    while True:
        movement, offset, most = -1, 0, -1
        while tried < len(seed) and movement < 0:
            m, t = seed[tried, 0], middle + seed[tried, 1] - seed[0, 1]
            tried += 1
            if 0 <= t < hits.shape[1] and hits[m, t] == size and not member[m, t]:
                movement, offset = m, t
        if movement < 0:
            for _, m, begin, end in around:
                for t in range(middle + begin, middle + end):
                    if hits[m, t] == size and not member[m, t] and fresh[m, t] > most:
                        movement, offset, most = m, t, fresh[m, t]
        if movement < 0:
            break
        clique[size, 0], clique[size, 1] = movement, offset
        member[movement, offset] = 1
        size += 1
        for c in range(at[movement], at[movement + 1]):
            for d in range(conflicts[c, 2], conflicts[c, 3]):
                hits[conflicts[c, 1], offset + d] += 1
                fresh[conflicts[c, 1], offset + d] += not covered[cover_at[c] + d]
    for movement, offset in clique[:size]:
        for c in range(at[movement], at[movement + 1]):
            for d in range(conflicts[c, 2], conflicts[c, 3]):
                hits[conflicts[c, 1], offset + d] = fresh[conflicts[c, 1], offset + d] = 0
                if member[conflicts[c, 1], offset + d]:
                    covered[cover_at[c] + d] = True
    for movement, offset in clique[:size]:
        member[movement, offset] = 0
    return clique[:size]


def _seeds(space: TimeSpace) -> Iterator[np.ndarray]:
    """For each resource, the movements that take it within one headway, that free it so, or that hold it at once."""
    step = space.axis.step_s
    for resource, users in space.users.items():
        headways = [gap for gap in least_gaps(space.case, resource) if gap.leader == gap.follower]
        windows = []
        for gap in headways:
            first = -users.times(gap.leader) // step
            windows.append((first, first + round_up(gap.seconds, step) // step))
        if not headways:
            for moment in set(users.begin % step):
                windows.append(((moment - users.end) // step + 1, (moment - users.begin) // step + 1))
        for first, stop in windows:
            offsets = zip(users.movement, first, stop, strict=True)
            yield np.array([(movement, t) for movement, begin, end in offsets for t in range(begin, end)])


def _runs(members: np.ndarray) -> Clique:
    shift = int(members[:, 1].min())
    runs: list[tuple[int, int, int]] = []
    for movement, offset in sorted(members.tolist()):
        begin = runs.pop()[1] if runs and runs[-1][::2] == (movement, offset - shift) else offset - shift
        runs.append((movement, begin, offset - shift + 1))
    return tuple(runs)


def find_cliques(space: TimeSpace, extra: int | None = None) -> list[Clique]:
    """The plain headway and circuit sets, made maximal, then further sets until every conflict lies in one.

    With a limit on the runs of the ``extra`` sets, the rows still give a bound, but may admit a conflict.
    """
    conflicts = space.conflicts
    if not len(conflicts):
        return []
    at = np.searchsorted(conflicts[:, 0], np.arange(space.movements + 1))
    ends = np.cumsum(conflicts[:, 3] - conflicts[:, 2])
    covered = np.zeros(ends[-1], np.bool_)
    scratch = np.zeros((3, space.movements, 4 * np.abs(conflicts[:, 2:]).max() + 3), np.int32)
    state = (conflicts, at, ends - conflicts[:, 3], covered, scratch)
    found = dict.fromkeys(_runs(_grow(*state, seed)) for seed in _seeds(space) if len(seed))
    pair, spent = 0, 0
    while not covered[pair := pair + int(covered[pair:].argmin())] and (extra is None or spent < extra):
        c = np.searchsorted(ends, pair, side="right")
        seed = np.array([(conflicts[c, 0], 0), (conflicts[c, 1], pair - ends[c] + conflicts[c, 3])])
        found[clique := _runs(_grow(*state, seed))] = None
        spent += len(clique)
    return list(found)
