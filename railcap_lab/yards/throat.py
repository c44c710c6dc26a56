"""The geometry of one throat: its circuits, and the paths over them from each line to each track.

Distances are metres from the outer end of the throat, and rows count the tracks from the top.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, count, pairwise

from railcap_lab.case.case import apportion
from railcap_lab.yards.description import Description, End


@dataclass(eq=False)
class Stretch:
    """A circuit being laid. A trailing switch lies at its outer end and a facing one at its inner end."""

    outer_m: float
    inner_m: float
    outer_row: int
    inner_row: int
    switches: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Path:
    """The circuits from a line inwards, and how often a train on them leaves the straight."""

    stretches: tuple[Stretch, ...] = ()
    turns: int = 0

    def over(self, *stretches: Stretch, turns: int = 0) -> "Path":
        new = tuple(s for s in stretches if s not in self.stretches)
        return Path(self.stretches + new, self.turns + turns)


@dataclass(frozen=True)
class Throat:
    """``paths`` is by line and track, and ``joins_m`` says where each track begins."""

    length_m: float
    stretches: list[Stretch]
    joins_m: dict[int, float]
    paths: dict[tuple[int, int], list[Path]]


class _Layout:
    """A throat being laid from the outside in: first its running lines with their crossovers, and then its ladders.

    Attributes
    ----------
    rows, last
        For each running line, the row that it lies in, and its innermost circuit so far.
    finished
        The lines whose innermost circuit can grow no longer.
    paths_to
        For each line of entry, the paths that have reached each line so far.
    at_m
        Where the next switch goes.
    """

    def __init__(self, description: Description, rows: list[int]) -> None:
        self.spacing_m = description.switch_spacing_m
        self.switches_per_circuit = description.switches_per_circuit
        self.rows = rows
        self.switch_numbers = count(1)
        self.stretches = [Stretch(0, self.spacing_m, row, row) for row in rows]
        self.last = list(self.stretches)
        self.finished: set[int] = set()
        self.paths_to = [defaultdict(list, {line: [Path((first,))]}) for line, first in enumerate(self.last)]
        self.at_m = self.spacing_m

    def cross_over(self, from_line: int, to_line: int) -> None:
        """Lay a facing switch in one line, and a trailing one further in, in the other."""
        self._run_to_next_switch(from_line)
        self._add_switch(self.last[from_line])
        joins_m = self.at_m + self.spacing_m
        if to_line not in self.finished:
            self.last[to_line].inner_m = joins_m
        self._begin_circuit(to_line, joins_m)
        self._add_switch(self.last[to_line])
        for paths in self.paths_to:
            crossing = [path.over(self.last[to_line], turns=1) for path in paths[from_line]]
            paths[to_line] = _best(paths[to_line] + crossing)
        self.at_m += 2 * self.spacing_m

    def lay_ladder(self, line: int, tracks: range) -> dict[int, list[Stretch]]:
        """Fan a line out into its tracks, and give the circuits from the line to each."""
        self._run_to_next_switch(line)
        straight = self.rows[line]
        above = range(straight - 1, tracks.start - 1, -1)
        below = range(straight + 1, tracks.stop)
        circuits: dict[int, list[Stretch]] = {straight: []}
        for side in (above, below):
            if side:
                self._add_switch(self.last[line])
                circuits |= self._lay_diagonal(side)
        return circuits

    def _lay_diagonal(self, tracks: range) -> dict[int, list[Stretch]]:
        """One side of a ladder has a switch for each track but the last."""
        laid: list[Stretch] = []
        circuits = {}
        for n, row in enumerate(tracks[:-1]):
            if n % self.switches_per_circuit == 0:
                laid.append(Stretch(self.at_m + n * self.spacing_m, self.at_m, row - tracks.step, row))
            stretch = laid[-1]
            stretch.inner_m = self.at_m + (n + 1) * self.spacing_m
            stretch.inner_row = row
            self._add_switch(stretch)
            circuits[row] = list(laid)
        circuits[tracks[-1]] = laid
        self.stretches += laid
        return circuits

    def _run_to_next_switch(self, line: int) -> None:
        if line in self.finished:
            self._begin_circuit(line, self.last[line].inner_m)
        self.last[line].inner_m = self.at_m
        self.finished.add(line)

    def _begin_circuit(self, line: int, outer_m: float) -> None:
        row = self.rows[line]
        stretch = Stretch(outer_m, outer_m + self.spacing_m, row, row)
        self.stretches.append(stretch)
        self.last[line] = stretch
        self.finished.discard(line)
        for paths in self.paths_to:
            paths[line] = [path.over(stretch) for path in paths[line]]

    def _add_switch(self, stretch: Stretch) -> None:
        stretch.switches.append(next(self.switch_numbers))


def lay_throat(description: Description, end: End) -> Throat:
    """The throat at one end of a described yard."""
    ladders = _ladders(description, end)
    rows = [_straight_track(description, ladder) for ladder in ladders]
    layout = _Layout(description, rows)
    for from_line, to_line in _crossovers(end):
        layout.cross_over(from_line, to_line)
    joins_m = {}
    paths = {}
    for line, ladder in enumerate(ladders):
        for track, circuits in layout.lay_ladder(line, ladder).items():
            rows_aside = abs(track - rows[line])
            joins_m[track] = layout.at_m + rows_aside * layout.spacing_m
            turns = 1 if rows_aside else 0
            for entry, paths_to in enumerate(layout.paths_to):
                paths[entry, track] = [path.over(*circuits, turns=turns) for path in paths_to[line]]
    length_m = max(joins_m.values()) + layout.spacing_m
    return Throat(length_m, layout.stretches, joins_m, paths)


def _ladders(description: Description, end: End) -> list[range]:
    """The rows of the tracks that each line runs into."""
    sizes = end.ladders or apportion(len(description.tracks), [1] * len(end.lines))
    edges = accumulate(sizes, initial=0)
    return [range(first, stop) for first, stop in pairwise(edges)]


def _straight_track(description: Description, ladder: range) -> int:
    """The track in line with a ladder's running line: a through line, or else the one nearest the middle."""
    middle = (len(description.tracks) - 1) / 2
    return min(ladder, key=lambda row: (description.tracks[row] not in description.through, abs(row - middle)))


def _crossovers(end: End) -> list[tuple[int, int]]:
    """Those described, or else a flight down and a flight up, which lead from every line to every ladder."""
    if end.crossovers is not None:
        return [(a - 1, b - 1) for a, b in end.crossovers]
    down = [(line, line + 1) for line in range(len(end.lines) - 1)]
    return down + [(b, a) for a, b in reversed(down)]


def _best(paths: list[Path]) -> list[Path]:
    """Of the paths with fewest turns, those that cross first and last: they differ most in what they block."""
    fewest = min((path.turns for path in paths), default=0)
    best = [path for path in paths if path.turns == fewest]
    return best if len(best) < 3 else [best[0], best[-1]]
