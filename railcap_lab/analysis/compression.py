"""Occupancy by the compression method of UIC Code 406."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from railcap_lab.analysis.cycle import Spacing, shortest_period
from railcap_lab.analysis.inputs import broken_rules, case_and_trains
from railcap_lab.base.arguments import require
from railcap_lab.base.clock import format_clock, parse_clock
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.summaries import paragraphs, records
from railcap_lab.case.case import Case
from railcap_lab.case.fields import LONGEST_MIN, seconds
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.rules.legacy import SectionUse, following_s, section_uses

if TYPE_CHECKING:
    from railcap_lab.saturation.result import Result

COLUMNS = (
    *("section", "from", "to", "single_track", "start", "end", "trains"),
    *("occupied_min", "closed_min", "occupancy_percent", "consumption_percent", "critical_chain"),
)
# One train's unbroken run over consecutive sections. It moves as a whole.
Path = list[SectionUse]


class Stretch(NamedTuple):
    """Consecutive sections that are compressed together: in one direction, or in both on single track."""

    stations: tuple[str, ...]
    both_ways: bool

    @property
    def name(self) -> str:
        return f"{self.stations[0]} {'<->' if self.both_ways else '->'} {self.stations[-1]}"

    @property
    def sections(self) -> list[tuple[str, str]]:
        forward = list(pairwise(self.stations))
        return forward + [(b, a) for a, b in forward if self.both_ways]


class Pressed(NamedTuple):
    """The paths of one stretch and window, and the seconds after the window's start at which each now enters."""

    stretch: Stretch
    window: tuple[int, int]
    paths: list[Path]
    occupied_s: float
    starts: list[float]
    chain: list[int]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Compression:
    """How much of its time each section needs for the trains of a timetable.

    Attributes
    ----------
    sections
        A row for each section, direction and window. Single track has one row, ``A <-> B``, for both directions.
        ``occupancy_percent`` is the compressed time over the window; ``consumption_percent`` adds the supplement
        and closures. ``critical_chain`` names the trains that follow one another without slack.
    warnings
        What the user should know, such as the rules that the timetable breaks.
    """

    case: Case
    schedule: tuple[Train, ...]
    sections: pd.DataFrame
    warnings: tuple[str, ...]
    _pressed: tuple[Pressed, ...]

    def summary(self) -> dict[str, Any]:
        """The rows and warnings, fit for JSON."""
        return {"sections": records(self.sections), "warnings": list(self.warnings)}

    def _shown(self) -> pd.DataFrame:
        shown = self.sections.drop(columns=["from", "to", "single_track"]).round(1)
        if shown["consumption_percent"].equals(shown["occupancy_percent"]):
            shown = shown.drop(columns=["closed_min", "consumption_percent"])
        chains = [c if len(c) < 5 else (*c[:2], f"({len(c) - 3} more)", c[-1]) for c in shown["critical_chain"]]
        return shown.assign(critical_chain=[", ".join(chain) for chain in chains])

    def __repr__(self) -> str:
        return "\n".join([self._shown().to_string(index=False), *(f"warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        return self._shown().to_html(index=False, max_rows=60) + paragraphs(self.warnings)


def compress(
    case: Result | Case,
    timetable: Timetable | None = None,
    *,
    line: Sequence[str] | None = None,
    start: str | int | None = None,
    end: str | int | None = None,
    window_min: float | None = None,
    supplement_percent: float = 0,
) -> Compression:
    """Push the trains together in their own order, and measure the time that they then need.

    Running times, dwells, overtakings and crossings stay as they are. The sequence is closed by its first train
    running again, so ten like trains at a headway of 3 minutes occupy 30 minutes.

    Parameters
    ----------
    case, timetable
        A case and a timetable, or a result alone.
    line
        Stations of a line to compress as a whole; those between two named ones are filled in along the quickest
        way. By default every section is compressed by itself.
    start, end
        The period, as ``"07:00"`` or seconds: by default the case's, widened to hold every train.
        A train belongs to the window in which it enters the section or line.
    window_min
        Cut the period into windows of this length, to find the peak.
    supplement_percent
        Buffer time as a share of the occupied time. It counts towards ``consumption_percent`` only.
    """
    case, trains = case_and_trains(case, timetable)
    require("supplement_percent", supplement_percent, 0)
    uses = list(section_uses(trains))
    windows = _windows(case, uses, start, end, window_min)
    on_section = defaultdict(list)
    for use in uses:
        on_section[use.section].append(use)
    pressed = []
    for stretch in _each_section(case) if line is None else _line(case, line):
        paths = _paths([use for section in stretch.sections for use in on_section[section]])
        for window in windows:
            inside = [path for path in paths if window[0] <= path[0].departure < window[1]]
            spacings = [*_headways(case, inside), *_track_gaps(case, trains, inside)]
            found = shortest_period([path[0].departure for path in inside], spacings)
            pressed.append(Pressed(stretch, window, inside, *found))
    rows = [_row(case, trains, one, supplement_percent) for one in pressed]
    broken = broken_rules(case, trains)
    caveat = "Trains keep their own running times and are spaced by the case's headways, so occupancy may pass 100 %."
    return Compression(
        case=case,
        schedule=trains,
        sections=pd.DataFrame(rows, columns=list(COLUMNS)),
        warnings=(f"{broken} {caveat}",) if broken else (),
        _pressed=tuple(pressed),
    )


def _clock(value: str | int | None, default: int, name: str) -> int:
    try:
        return default if value is None else value if isinstance(value, int) else parse_clock(value)
    except ValueError as error:
        raise InputError(Problem(str(error), field=name)) from None


def _windows(
    case: Case, uses: list[SectionUse], start: str | int | None, end: str | int | None, window_min: float | None
) -> list[tuple[int, int]]:
    first = _clock(start, min([case.start, *(use.departure for use in uses)]), "start")
    last = _clock(end, max([case.end, *(max(use.arrival, use.departure + 1) for use in uses)]), "end")
    if last <= first:
        cause = f"{format_clock(last)} is not after {format_clock(first)}; after midnight, count on, as in 25:00"
        raise InputError(Problem(cause, field="end"))
    if window_min is None:
        return [(first, last)]
    require("window_min", window_min, 1, LONGEST_MIN)
    return list(pairwise([*range(first, last, seconds(window_min)), last]))


def _each_section(case: Case) -> Iterator[Stretch]:
    seen = set()
    for (a, b), section in case.section.items():
        if not (section.single_track and (b, a) in seen):
            yield Stretch((a, b), section.single_track)
        seen.add((a, b))


def _line(case: Case, named: Sequence[str]) -> list[Stretch]:
    import networkx as nx

    named = [name.strip() for name in named.split("|")] if isinstance(named, str) else named
    if strangers := [name for name in named if name not in case.station]:
        raise InputError(Problem(unknown("station", name, case.station), field="line") for name in strangers)
    railway = nx.DiGraph()
    railway.add_nodes_from(case.station)
    railway.add_weighted_edges_from((a, b, section.run_min) for (a, b), section in case.section.items())
    stations = list(named[:1])
    for a, b in pairwise(named):
        if not nx.has_path(railway, a, b):
            raise InputError(Problem(f"no sections lead from '{a}' to '{b}'", field="line"))
        stations += nx.shortest_path(railway, a, b, weight="weight")[1:]
    sections = list(pairwise(stations))
    if not sections or len(set(map(frozenset, sections))) < len(sections):
        raise InputError(Problem("needs two stations or more, and must not use a section twice", field="line"))
    if any(case.section[section].single_track for section in sections):
        return [Stretch(tuple(stations), True)]
    back = stations[::-1]
    if any(way not in case.section for way in pairwise(back)):
        # Real lines have places that only one direction passes.
        found = nx.has_path(railway, back[0], back[-1])
        back = nx.shortest_path(railway, back[0], back[-1], weight="weight") if found else []
    return [Stretch(tuple(way), False) for way in (stations, back) if len(way) > 1]


def _paths(uses: list[SectionUse]) -> list[Path]:
    paths: list[Path] = []
    for use in sorted(uses, key=lambda use: (use.train, use.call)):
        last = paths[-1][-1] if paths else None
        if last and (last.train, last.call + 1) == (use.train, use.call) and last.section != use.section[::-1]:
            paths[-1].append(use)
        else:
            paths.append([use])
    return sorted(paths, key=lambda path: (path[0].departure, path[0].arrival))


def _headways(case: Case, paths: list[Path]) -> Iterator[Spacing]:
    on_track = defaultdict(list)
    for p, path in enumerate(paths):
        for use in path:
            track = min(use.section, use.section[::-1]) if case.section[use.section].single_track else use.section
            on_track[track].append((p, use))
    for queue in on_track.values():
        queue.sort(key=lambda entry: (entry[1].departure, entry[1].arrival))
        # Headways differ by direction and stops, so the last train of each such sort counts, not only the neighbour.
        latest = {(use.section, use.from_stop, use.to_stop): (p, use, True) for p, use in queue}
        for q, second in queue:
            for p, first, wraps in latest.values():
                lead = (first.departure - paths[p][0].departure) - (second.departure - paths[q][0].departure)
                yield Spacing(p, q, lead + following_s(case, first, second), wraps)
            latest[second.section, second.from_stop, second.to_stop] = (q, second, False)


def _track_gaps(case: Case, trains: Sequence[Train], paths: list[Path]) -> Iterator[Spacing]:
    """The stations inside a line are part of it: trains that stop on one track there keep their gap."""
    on_track = defaultdict(list)
    for p, path in enumerate(paths):
        for use in path[1:]:
            call = trains[use.train].calls[use.call]
            if call.track not in ("", "*") and case.track_names(call.station):
                on_track[call.station, call.track].append((call.arrival, call.departure, p))
    for queue in on_track.values():
        queue.sort()
        for i, (arrival, _, q) in enumerate(queue):
            _, departure, p = queue[i - 1]
            lead = (departure - paths[p][0].departure) - (arrival - paths[q][0].departure)
            yield Spacing(p, q, lead + seconds(case.track_gap_min), i == 0)


def _closed_s(case: Case, stretch: Stretch, window: tuple[int, int]) -> int:
    sections = stretch.sections
    total, reached = 0, window[0]
    for begin, end in sorted((c.start, c.end) for c in case.closures if (c.from_station, c.to_station) in sections):
        total += max(0, min(end, window[1]) - max(begin, reached))
        reached = max(reached, end)
    return total


def _row(case: Case, trains: Sequence[Train], pressed: Pressed, supplement_percent: float) -> tuple[Any, ...]:
    stretch, window, paths, occupied_s, _, chain = pressed
    length_s, closed_s = window[1] - window[0], _closed_s(case, stretch, window)
    return (
        *(stretch.name, stretch.stations[0], stretch.stations[-1], stretch.both_ways),
        *(*map(format_clock, window), len(paths), occupied_s / 60, closed_s / 60),
        100 * occupied_s / length_s,
        (occupied_s * (100 + supplement_percent) + 100 * closed_s) / length_s,
        tuple(trains[paths[p][0].train].name for p in chain),
    )
