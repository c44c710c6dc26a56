"""The geometry of one throat: its circuits, and the paths over them from each line to each track.

Distances are metres from the outer end of the throat, and rows count the tracks from the top.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, count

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
    """The circuits from a line inwards, and how often the way leaves the straight."""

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


def lay_throat(description: Description, end: End) -> Throat:
    pitch, lines = description.switch_spacing_m, range(len(end.lines))
    sizes = end.ladders or apportion(len(description.tracks), [1] * len(lines))
    ladders = [range(stop - size, stop) for size, stop in zip(sizes, accumulate(sizes), strict=True)]
    rows = [_straight_track(description, ladder) for ladder in ladders]
    switches = count(1)
    stretches = [Stretch(0, pitch, row, row) for row in rows]
    last, closed = list(stretches), [False] * len(rows)
    # For each line of entry, the paths that have reached each line so far.
    reach = [{line: [Path((last[line],))]} for line in lines]

    def begin(line: int, at_m: float) -> None:
        last[line], closed[line] = Stretch(at_m, at_m + pitch, rows[line], rows[line]), False
        stretches.append(last[line])
        for reached in reach:
            reached[line] = [path.over(last[line]) for path in reached.get(line, [])]

    def run_to(line: int, at_m: float) -> None:
        if closed[line]:
            begin(line, last[line].inner_m)
        last[line].inner_m, closed[line] = at_m, True

    at_m = pitch
    for a, b in _crossovers(end):
        run_to(a, at_m)
        last[a].switches.append(next(switches))
        if not closed[b]:
            last[b].inner_m = at_m + pitch
        begin(b, at_m + pitch)
        last[b].switches.append(next(switches))
        for reached in reach:
            reached[b] = _best(reached[b] + [path.over(last[b], turns=1) for path in reached.get(a, [])])
        at_m += 2 * pitch

    joins_m, paths = {}, {}
    for line, (ladder, row) in enumerate(zip(ladders, rows, strict=True)):
        run_to(line, at_m)
        branches: dict[int, list[Stretch]] = {row: []}
        for side in (range(row - 1, ladder.start - 1, -1), range(row + 1, ladder.stop)):
            if side:
                last[line].switches.append(next(switches))
                branches |= _branch(description, side, at_m, switches, stretches)
        for track, branch in branches.items():
            joins_m[track] = at_m + abs(track - row) * pitch
            for entry, reached in enumerate(reach):
                paths[entry, track] = [path.over(*branch, turns=track != row) for path in reached.get(line, [])]
    return Throat(max(joins_m.values()) + pitch, stretches, joins_m, paths)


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
    best = [path for path in paths if path.turns == min(p.turns for p in paths)]
    return best if len(best) < 3 else [best[0], best[-1]]


def _branch(
    description: Description, tracks: range, head_m: float, switches: Iterator[int], stretches: list[Stretch]
) -> dict[int, list[Stretch]]:
    """Lay a ladder's diagonal, which has a switch for each track but the last, and give each track's circuits."""
    pitch = description.switch_spacing_m
    laid: list[Stretch] = []
    used = {}
    for n, row in enumerate(tracks):
        if row != tracks[-1]:
            if n % description.switches_per_circuit == 0:
                laid.append(Stretch(head_m + n * pitch, head_m, row - tracks.step, row))
            laid[-1].inner_m, laid[-1].inner_row = head_m + (n + 1) * pitch, row
            laid[-1].switches.append(next(switches))
        used[row] = list(laid)
    stretches += laid
    return used
