"""Where the stations of a schematic map go, and on which side their names."""

import heapq
from collections import Counter

import numpy as np

from railcap_lab.case.case import Case
from railcap_lab.pictures.routes import neighbours

LETTER_PX = 6.3
# The direction in which a name leaves its station, in degrees; level names are tried first.
BEARINGS = (0, 180, 45, 225, 315, 135)


def positions(case: Case) -> np.ndarray:
    """A row of x and y for each station: its own where given, else such that all sections are about as long."""
    given = np.array([(s.x, s.y) for s in case.stations], dtype=float).reshape(-1, 2)
    known = ~np.isnan(given).any(axis=1)
    if known.all():
        return given
    lengths = _lengths(case)
    apart = np.linalg.norm(given[known][:, None] - given[known], axis=2)
    if apart.any():
        lengths = np.where(np.isinf(lengths), lengths[np.isfinite(lengths)].max() / 2 + 2, lengths)
        unit = apart.sum() / lengths[np.ix_(known, known)].sum()
        guess = given[known][lengths[:, known].argmin(axis=1)] + 0.01 * unit * _spread(lengths)
        return _relax(np.where(known[:, None], given, guess), unit * lengths, known)
    # Separate networks lie one below the other, the largest first.
    xy, floor = np.zeros_like(given), 0.0
    parts = np.isfinite(lengths).argmax(axis=1)
    for part, _ in Counter(parts.tolist()).most_common():
        own = _level(lengths[np.ix_(parts == part, parts == part)])
        xy[parts == part] = own + np.array([0, floor - own[:, 1].max()])
        floor = xy[parts == part, 1].min() - 2
    return xy


def _lengths(case: Case) -> np.ndarray:
    """How far apart any two stations should be drawn. Sections at junctions are longer, to make room for names."""
    near, index = neighbours(case), {name: i for i, name in enumerate(case.station)}
    lengths = np.full((len(index), len(index)), np.inf)
    for origin, i in index.items():
        reached, queue = dict[str, float](), [(0.0, origin)]
        while queue:
            length, here = heapq.heappop(queue)
            if here not in reached:
                reached[here] = length
                for there in near[here]:
                    junctions = (len(near[here]) > 2) + (len(near[there]) > 2)
                    heapq.heappush(queue, (length + (1, 1.4, 2.6)[junctions], there))
        lengths[i, [index[name] for name in reached]] = list(reached.values())
    return lengths


def _spread(lengths: np.ndarray, seed: int = 0) -> np.ndarray:
    """A first guess by classical scaling, shaken so that twin branches can part: hard for any seed but 0."""
    squares = lengths**2
    values, vectors = np.linalg.eigh((squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean()) / 2)
    shake = np.random.default_rng(seed).normal(0, lengths.max() if seed else 1e-4, (len(lengths), 2))
    return shake + vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0))


def _level(lengths: np.ndarray) -> np.ndarray:
    """The truest of a few layouts of one connected network, turned so that it runs from left to right."""
    free = np.zeros(len(lengths), dtype=bool)
    tries = [_relax(_spread(lengths, seed), lengths, free) for seed in range(4 if len(lengths) < 60 else 1)]
    errors = [(((np.linalg.norm(t[:, None] - t, axis=2) - lengths) / lengths.clip(1)) ** 2).sum() for t in tries]
    xy = tries[int(np.argmin(errors))]
    xy = xy - xy.mean(axis=0)
    xy = xy @ np.linalg.eigh(xy.T @ xy)[1][:, ::-1]
    return xy * np.where(xy[0] * (1, -1) > 0, -1, 1)


def _relax(xy: np.ndarray, lengths: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    """Stress majorization: each free station moves to where the others would have it."""
    if len(xy) < 2:
        return xy
    weights = np.divide(1, lengths**2, out=np.zeros_like(lengths), where=lengths > 0)
    z = xy[:, 0] + 1j * xy[:, 1]
    for _ in range(min(120, 10 + 3_000_000 // len(z) ** 2)):
        away = z[:, None] - z
        wanted = (weights * (z + lengths * away / (abs(away) + 1e-12))).sum(axis=1) / weights.sum(axis=1)
        z = np.where(pinned, z, 0.2 * z + 0.8 * wanted)
    return np.column_stack([z.real, z.imag])


def bearings(pixels: np.ndarray, links: list[tuple[int, int]], names: dict[int, str]) -> dict[int, int]:
    """For each name in turn, the bearing that keeps it clearest of lines and earlier names. Crowded names get none."""
    z = pixels[:, 0] + 1j * pixels[:, 1]
    taken = np.concatenate([z, *(np.linspace(z[i], z[j], int(abs(z[i] - z[j]) / 5) + 2) for i, j in links)])
    found = {}
    for i, name in names.items():
        width = LETTER_PX * sum(1.8 if ord(letter) > 0x2E7F else 1.25 if letter.isupper() else 0.9 for letter in name)
        along = z[i] + np.exp(1j * np.radians(BEARINGS))[:, None] * np.arange(16, width + 17, 5)
        near = taken[abs(taken - z[i]) < width + 30]
        crowding = (11 - abs(along[:, :, None] - near).min(axis=2)).clip(0).sum(axis=1)
        best = int(crowding.clip(1).argmin())
        if crowding[best] < 12:
            found[i] = BEARINGS[best]
            taken = np.concatenate([taken, along[best]])
    return found
