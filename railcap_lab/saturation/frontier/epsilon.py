"""The ε-constraint method (Liao, chapter 5), for any number of categories and any way to solve.

One category is maximised while the others have floors. For every combination of floors a table keeps the most
trains found and the most that the bounds allow. The front is proved when the two agree everywhere.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railcap_lab.saturation.run import Run

Point = tuple[int, ...]
# Beyond this many combinations of floors, only a spread of them is tried, and the front cannot be proved.
MAX_CELLS = 200_000
SOLVES_A_ROUND = 40
LEAST_SOLVE_S = 1.0


class Answer(NamedTuple):
    """The trains by category of the best solution found, and a bound on their weighted sum: -inf if there is none."""

    point: Point | None
    bound: float


# From floors, weights and a time limit.
Solve = Callable[[Point, Point, float | None], Answer]


@dataclass
class Survey:
    """The points that nothing found dominates, and each solve's floors, weights and bound."""

    most: list[int]
    points: list[Point] = field(default_factory=list)
    cuts: list[tuple[Point, Point, float]] = field(default_factory=list)

    def weights(self, first: int) -> Point:
        """One train of the first category outweighs all others, which break ties so that the point is not dominated."""
        return tuple(1 + sum(self.most) - n if j == first else 1 for j, n in enumerate(self.most))

    def record(self, floors: Point, weights: Point, answer: Answer) -> None:
        self.cuts.append((floors, weights, answer.bound))
        if (new := answer.point) is not None and not any(covers(point, new) for point in self.points):
            self.points = [*(point for point in self.points if not covers(new, point)), new]

    @property
    def infeasible(self) -> bool:
        return any(bound == -math.inf and not any(floors) for floors, _, bound in self.cuts)


def covers(a: Sequence[int], b: Sequence[int]) -> bool:
    return all(x >= y for x, y in zip(a, b, strict=True))


class Table:
    """For each combination of floors on the other categories: the most trains of ``first``, found and allowed.

    Both are -1 where there is no solution. All floors of the survey's later solves leave ``first`` free.
    """

    def __init__(self, survey: Survey) -> None:
        self.survey, self.seen = survey, 0
        tops = list(survey.most)
        for _, weights, bound in survey.cuts:
            tops = [int(max(0, min(top, (bound + 1e-6) / w))) for top, w in zip(tops, weights, strict=True)]
        self.first = int(np.argmax(tops))
        self.others = [j for j in range(len(tops)) if j != self.first]
        sizes = [tops[j] + 1 for j in self.others]
        while math.prod(sizes) > MAX_CELLS:
            sizes[int(np.argmax(sizes))] = max(sizes) * 3 // 4
        self.axes = [np.linspace(0, tops[j], n).round().astype(int) for j, n in zip(self.others, sizes, strict=True)]
        self.complete = sizes == [tops[j] + 1 for j in self.others]
        self.floors = np.meshgrid(*self.axes, indexing="ij", sparse=True)
        # A cell stands for all floors from its own up to the next cell's.
        ends = [np.append(axis[1:] - 1, tops[j]) for axis, j in zip(self.axes, self.others, strict=True)]
        self.ends = np.meshgrid(*ends, indexing="ij", sparse=True)
        self.found, self.allowed = np.full(sizes, -1), np.full(sizes, tops[self.first])
        self.update()

    def above(self, floors: Point) -> tuple[slice, ...]:
        return tuple(slice(np.searchsorted(a, floors[j]), None) for a, j in zip(self.axes, self.others, strict=True))

    def below(self, point: Point) -> tuple[slice, ...]:
        return tuple(slice(np.searchsorted(a, point[j], "right")) for a, j in zip(self.axes, self.others, strict=True))

    def update(self) -> None:
        """Take in the solves since the last call."""
        for floors, weights, bound in self.survey.cuts[self.seen :]:
            rest = sum(weights[j] * floor for j, floor in zip(self.others, self.floors, strict=True))
            most = np.floor((bound + 1e-6 - rest) / weights[self.first]).clip(-1, self.survey.most[self.first])
            cells = self.above(floors)
            self.allowed[cells] = np.minimum(self.allowed[cells], most[cells])
        # Each solve adds one point at most, at the end.
        for point in self.survey.points[self.seen - len(self.survey.cuts) :]:
            cells = self.below(point)
            self.found[cells] = np.maximum(self.found[cells], point[self.first])
        self.seen = len(self.survey.cuts)

    @property
    def proved(self) -> bool:
        return self.complete and bool((self.found >= self.allowed).all())

    def most_trains(self, point: Point) -> int:
        """A bound on the trains of any solution that has at least the point's in every category."""
        cells = tuple(slice(part.stop - 1, None) for part in self.below(point))
        totals = (self.allowed + sum(self.ends))[cells]
        return int(totals[self.allowed[cells] >= point[self.first]].max(initial=sum(point)))


def explore(most: Sequence[int], solve: Solve, run: Run, told: Callable[[Survey], None]) -> Table:
    """Solve for each category alone, then between those ends from coarse to fine, so that any budget gives a spread.

    While time is left and the front is not proved, the floors that are still open are tried again.
    """
    survey, size = Survey(list(most)), len(most)

    def ask(floors: Point, weights: Point, solves_left: int) -> None:
        share = min(run.remaining, max(LEAST_SOLVE_S, run.remaining / max(solves_left, 2)))
        if run.time_limit is not None and len(survey.cuts) < size:
            share = min(share, run.remaining / (size + 1 - len(survey.cuts)))
        survey.record(floors, weights, solve(floors, weights, None if run.time_limit is None else max(share, 0.01)))
        told(survey)

    for j in range(size):
        if not run.over and not survey.infeasible:
            ask(
                (0,) * size,
                survey.weights(j),
                size + min(math.prod(sorted(n + 1 for n in most)[:-1]), SOLVES_A_ROUND // 2),
            )
    table, again = Table(survey), False
    if not run.over and not table.proved:
        # The most trains in all: a point in the middle, and the bound that tells most about every point's gap.
        ask((0,) * size, (1,) * size, min(table.found.size, SOLVES_A_ROUND // 2) + 1)
        table.update()
    # The index's lowest set bit: the middle of a range comes before its quarters.
    coarseness = np.minimum.reduce(
        np.broadcast_arrays(*(i & -i | (i == 0) << 20 for i in np.indices(table.found.shape)))
    )
    while not run.over and not table.proved:
        # What a solve did not reach is not sought under higher floors in the same round.
        hope = np.full_like(table.allowed, -1)
        reached = tuple(max((point[j] for point in survey.points), default=0) for j in range(size))
        within = tuple(slice(part.stop + again) for part in table.below(reached))
        hope[within] = table.allowed[within]
        if not again:
            np.minimum(hope, table.found.max(), out=hope)
        elif not (hope > table.found).any():
            break
        while not run.over and (open_cells := np.minimum(hope, table.allowed) > table.found).any():
            cell = np.unravel_index(np.argmax(open_cells * coarseness), hope.shape)
            floors = [int(axis[i]) for axis, i in zip(table.axes, cell, strict=True)]
            floors.insert(table.first, 0)
            ask(tuple(floors), survey.weights(table.first), min(int(open_cells.sum()), SOLVES_A_ROUND) + 1)
            table.update()
            higher = table.above(tuple(floors))
            hope[higher] = np.minimum(hope[higher], table.found[cell])
        if run.iterations:
            break
        again = True
    return table
