"""From the trains of a file to a case that they fit."""

import datetime
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, TypedDict

import networkx as nx
import pandas as pd

from railcap_lab.base.clock import DAY_S, format_clock
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.tables import csv_text, fold
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Closure, SectionKey, Station
from railcap_lab.case.timetable import Train, to_frame
from railcap_lab.case.validation import MAX_CANDIDATES, MAX_HORIZON_H
from railcap_lab.checker import check
from railcap_lab.files.case_files import FILES, write_folder
from railcap_lab.files.importers import running, stock, topology
from railcap_lab.files.importers.passing import interpolate, untangle
from railcap_lab.files.importers.placing import cut, place, tidy
from railcap_lab.files.importers.running import minutes, on_step
from railcap_lab.files.importers.services import Timing, make_services, running_times, spare_services
from railcap_lab.files.importers.source import Journey, Notes, Source, Times, arrow
from railcap_lab.files.timetable_files import timetable_rows

HEADWAY_S, TURNAROUND_S = 180, 1200
FINE_STEP_S = 10
MAX_STATIONS_A_TRAIN = 2_000
NOTES_FILE = "import_notes.txt"


class Options(TypedDict, total=False):
    """What every importer takes; `import_file` describes them."""

    line: Sequence[str] | None
    stations: Sequence[str] | None
    headway_min: float | None
    single_track: bool | None
    step_s: int | None


@dataclass(frozen=True, repr=False, eq=False)
class Imported:
    """A case, its real trains, and all that was assumed or left out on the way.

    Attributes
    ----------
    kind
        ``gtfs``, ``pyetrc`` or ``stop_list``.
    date
        The day whose trains these are; None when the file has no calendar.
    violations
        How often the timetable breaks a rule of the case; `check` lists them.
    """

    case: Case
    timetable: pd.DataFrame
    notes: tuple[str, ...]
    kind: str
    date: datetime.date | None
    violations: int

    def summary(self) -> dict[str, Any]:
        """What ``railcap import --json`` prints."""
        return {
            "case": self.case.name,
            "kind": self.kind,
            "date": self.date and self.date.isoformat(),
            "trains": int(self.timetable["train"].nunique()),
            "stations": len(self.case.stations),
            "sections": len(self.case.sections),
            "services": len(self.case.services),
            "violations": self.violations,
            "notes": list(self.notes),
        }

    def write(self, folder: str | Path) -> None:
        """Write the case, ``timetable.csv`` and ``import_notes.txt`` to a folder.

        An earlier import there is replaced. A folder with a case or timetable from elsewhere is refused.
        """
        folder = Path(folder)
        present = {fold(file.name) for file in folder.iterdir()} if folder.is_dir() else set()
        theirs = [name for name in (*FILES.values(), "timetable.csv") if fold(name) in present]
        if theirs and fold(NOTES_FILE) not in present:
            raise InputError(Problem(f"its {theirs[0]} would be overwritten; choose another folder", str(folder)))
        texts = {"timetable.csv": csv_text(timetable_rows(self.timetable)), NOTES_FILE: "\n".join([*self.notes, ""])}
        write_folder(self.case, folder, texts)

    def __repr__(self) -> str:
        head = "{case}: {trains} trains, {stations} stations, {sections} sections".format(**self.summary())
        shown = (
            note if len(note) < 260 else f"{note[:240].rpartition(', ')[0] or note[:240]}, …" for note in self.notes
        )
        return "\n".join([head, *(f"- {note}" for note in shown)])


def check_options(options: Options) -> None:
    """Refuse bad options before a large file is read."""
    problems = [
        Problem(unknown("option", key, Options.__annotations__))
        for key in options.keys() - Options.__annotations__.keys()
    ]
    headway, step = options.get("headway_min"), options.get("step_s")
    if headway is not None and not (
        0 < headway <= 1440 and abs(headway * 60 - round(headway * 60)) <= 0.05 < headway * 60
    ):
        problems.append(
            Problem(f"must be positive, at most a day, and whole seconds, not {headway}", field="headway_min")
        )
    if step is not None and not (step > 0 and 60 % step == 0):
        problems.append(Problem(f"must divide 60, which {step} does not", field="step_s"))
    if options.get("line") and options.get("stations"):
        problems.append(Problem("give either a line or a set of stations", field="stations"))
    if problems:
        raise InputError(problems)


def derive(source: Source, options: Options) -> Imported:
    notes = source.notes
    journeys = _within_limits(tidy(source.journeys, notes), source)
    network = topology.infer_network(journeys, notes) if source.network is None else source.network
    kept = _selection(network, source, options)
    journeys = _within_limits(place(journeys, network, notes), source)
    step = _step(journeys, source, options.get("step_s"))
    headway = round((options.get("headway_min") or minutes(HEADWAY_S)) * 60)
    single = {None: source.single_track, True: set(network.edges), False: set()}[options.get("single_track")]

    ruler, *classes = _rulers(source, step)
    times = running.first_times(journeys, network, step) | ruler[1]
    interpolate(journeys, times, step, notes)
    untangle(journeys, headway, step, single)
    if len(kept) < len(network):
        notes.each("Left out: stations outside the chosen part", (name for name in network if name not in kept))
        journeys = _within_limits(cut(journeys, kept, notes), source)
    for journey in journeys:
        for end in (0, -1):
            journey.stops[end] = journey.stops[end]._replace(halts=True)

    runs = running.runs_by_section(journeys)
    ways = [(a, b) for a in kept for b in network[a] if (a, b) in runs or (source.network is not None and b in kept)]
    times = {
        way: running.usual_times(runs[way], times[way], step) if way in runs and way not in ruler[1] else times[way]
        for way in ways
    }
    _describe_line(source, network.edge_subgraph(ways), runs, ruler, single)
    timings = {tuple((way, own[way]) for way in own if way in times): name for name, own in classes}
    timings.pop((), None)
    try:
        case, trains = _case(source, journeys, network, times, timings, single, step, headway, options)
    except InputError as error:
        raise InputError(replace(problem, file=source.file, row=None) for problem in error.problems) from None
    broken = Counter(violation.rule for violation in check(case, trains))
    if broken:
        counts = ", ".join(f"{rule} {count}" for rule, count in broken.most_common())
        notes.add(f"The trains are kept as they are, and break the case's rules ({counts}); `railcap check` says where")
    return Imported(case, to_frame(trains), notes.sentences(), source.kind, source.date, broken.total())


def _within_limits(journeys: list[Journey], source: Source) -> list[Journey]:
    if not journeys:
        reasons = " ".join(sentence[:300] for sentence in source.notes.sentences() if sentence.startswith("Left out"))
        raise InputError(Problem(f"no train is left to import. {reasons}".strip(), source.file))
    if len(journeys) > MAX_CANDIDATES:
        raise InputError(Problem(f"{len(journeys):,} trains are above the limit of {MAX_CANDIDATES:,}", source.file))
    if len((longest := max(journeys, key=lambda journey: len(journey.stops))).stops) > MAX_STATIONS_A_TRAIN:
        cause = f"train '{longest.name}' has {len(longest.stops):,} stations"
        raise InputError(Problem(f"{cause}, above the limit of {MAX_STATIONS_A_TRAIN:,}", source.file))
    last = max(journeys, key=lambda journey: journey.stops[-1].departure)
    if last.stops[-1].departure - min(journey.stops[0].arrival for journey in journeys) > MAX_HORIZON_H * 3600:
        cause = f"train '{last.name}' runs until {format_clock(last.stops[-1].departure)}"
        raise InputError(Problem(f"{cause}; the limit on the horizon is {MAX_HORIZON_H} hours", source.file))
    return journeys


def _selection(network: nx.DiGraph, source: Source, options: Options) -> dict[str, None]:
    """The stations to keep, in order."""
    if line := options.get("line"):
        return dict.fromkeys(topology.lay_line(network, topology.known_stations(network, line, source.file, "line")))
    if stations := options.get("stations"):
        return dict.fromkeys(topology.known_stations(network, stations, source.file, "stations"))
    return dict.fromkeys(network if source.network is not None else _along_the_track(network))


def _along_the_track(network: nx.DiGraph) -> Iterator[str]:
    """Stations from one end of each line to the other, beginning at the end that the file has first."""
    seen: set[str] = set()
    for name in sorted(network, key=lambda name: len(network[name]) != 1):
        if name not in seen:
            seen.update(part := list(nx.dfs_preorder_nodes(network, name)))
            yield from part


def _step(journeys: Iterable[Journey], source: Source, given: int | None) -> int:
    step = math.gcd(60, *{t % 60 for j in journeys for s in j.stops if s.timed for t in (s.arrival, s.departure)})
    with_rulers = math.gcd(step, *(t for ruler in source.rulers.values() for times in ruler.values() for t in times))
    step = with_rulers if with_rulers >= FINE_STEP_S else step
    if given and step % given:
        source.notes.add(f"The case's running times are rounded to the step of {given} s; the trains keep their own")
    elif not given and step < 60:
        hint = "; solving is quicker on a longer one, such as --step 30" * (step < FINE_STEP_S)
        source.notes.add(f"The time step is {step} s, as the file's times need{hint}")
    return given or step


def _rulers(source: Source, step: int) -> list[tuple[str, dict[SectionKey, Times]]]:
    """The file's sets of running times on the step, the fullest first."""
    rulers = []
    for name, ruler in sorted(source.rulers.items(), key=lambda item: -len(item[1])):
        own = {
            way: Times(on_step(t.run, step, step), on_step(t.start, step), on_step(t.stop, step))
            for way, t in ruler.items()
        }
        source.notes.each(
            f"Running times of '{name}' are rounded to {step} s", (arrow(w) for w in own if own[w] != ruler[w])
        )
        rulers.append((name, own))
    return rulers or [("", {})]


def _describe_line(
    source: Source,
    network: nx.DiGraph,
    runs: dict[SectionKey, list[running.Run]],
    ruler: tuple[str, dict],
    single: set[SectionKey],
) -> None:
    notes, ways = source.notes, list(network.edges)
    if source.network is None:
        notes.add("Sections are inferred from the order of stops and the times between them; check sections.csv")
        loops = (" - ".join(loop) for loop in nx.cycle_basis(nx.Graph(ways)))
        notes.each("Loops are found; if one is really a single line, name its stations in order with --line", loops)
    if ruler[1]:
        notes.add(f"Running times are those of the ruler '{ruler[0]}' where it has them")
    notes.add("A section takes the commonest time of its trains; those that differ have a speed class of their own")
    unused = (arrow(way) for way in ways if way not in runs and way not in ruler[1])
    notes.each("No train runs on some sections; their times come from the way back or from their length", unused)
    double = [way for way in ways if way not in single]
    if len(double) < len(ways):
        notes.each("Taken as single track", (" - ".join(way) for way in ways if way in single and way[0] < way[1]))
    elif any(gaps := [running.crossing_gaps(runs, way) for way in ways]) and min(map(min, filter(None, gaps))) >= 0:
        notes.add(
            "Assumed: double track. No opposing trains meet between stations; if it is single, say --single-track"
        )
    else:
        notes.add("Assumed: double track, with one track for each direction")


def _lengths(source: Source, network: nx.DiGraph, ways: Iterable[SectionKey]) -> dict[SectionKey, float | None]:
    km = {way: network.edges[way].get("km") for way in ways}
    for a, b in km:
        if km[a, b] is None and a in source.positions and b in source.positions:
            km[a, b] = topology.straight_km(source.positions[a], source.positions[b])
            source.notes.add("Where the file has no distances, a section's km is the straight line between its ends")
    if not any(km.values()):
        source.notes.add("The file has no kilometres, so km is left empty")
    else:
        source.notes.each("Kilometres are missing, and left empty, for", (arrow(way) for way in km if km[way] is None))
    return km


def _closures(source: Source, ways: Iterable[SectionKey], start: int, end: int) -> Iterator[Closure]:
    """The daily windows, on each day of the horizon."""
    ways = set(ways)
    for way, begin, finish in dict.fromkeys(source.daily_windows):
        for day in range(start // DAY_S - 1, end // DAY_S + 1) if way in ways else ():
            first = begin + day * DAY_S
            last = first + (finish - begin) % DAY_S
            if last > start and first < end:
                yield Closure(from_station=way[0], to_station=way[1], start=max(0, first), end=last, source="published")


def _case(
    source: Source,
    journeys: list[Journey],
    network: nx.DiGraph,
    times: dict[SectionKey, Times],
    timings: dict[Timing, str],
    single: set[SectionKey],
    step: int,
    headway: int,
    options: Options,
) -> tuple[Case, list[Train]]:
    notes: Notes = source.notes
    start = min(journey.stops[0].arrival for journey in journeys) // 3600 * 3600
    end = (max(journey.stops[-1].departure for journey in journeys) // 3600 + 1) * 3600
    if end > DAY_S + start:
        notes.add("The trains run for more than 24 hours; those of the day before and the day after are not included")
    if assumed := not options.get("headway_min"):
        notes.add(f"Assumed: headways of {minutes(headway):g} min")
    runs = running.runs_by_section(journeys)
    sections = running.make_sections(times, _lengths(source, network, times), runs, single, headway, assumed, notes)
    duties = stock.split_duties(journeys, notes)
    depots = stock.make_depots(duties, notes)
    turnaround = min([TURNAROUND_S, *map(min, stock.waits(duties).values())])
    if duties:
        notes.add(f"Assumed: a turnaround of {minutes(turnaround):g} min, which no real turn falls below")
    services = make_services(journeys, times, step, stock.FLEET if depots else "", timings)
    settings = {
        "departure_headway_min": minutes(headway),
        "arrival_headway_min": minutes(headway),
        "track_gap_min": 0,
        "terminal_dwell_min": 0,
        "turnaround_min": minutes(turnaround),
    }
    names = dict.fromkeys([a for a, _ in times] + [b for _, b in times])
    places = {name: dict(zip("xy", source.positions.get(name, ()), strict=False)) for name in names}
    case = Case(
        name=source.name,
        start=start,
        end=end,
        **settings,  # type: ignore[arg-type]
        step_s=step,
        sources={"start": "inferred", "end": "inferred", **dict.fromkeys(settings, "assumed")},
        stations=tuple(Station(name=name, **places[name], source="assumed") for name in names),  # type: ignore[arg-type]
        sections=tuple(sections),
        services=(*services, *spare_services(journeys, services, headway, single, notes)),
        depots=tuple(depots),
        running_times=tuple(running_times(timings)),
        closures=tuple(_closures(source, times, start, end)),
    )
    instant = (j.name for j in journeys if any(a.departure == b.arrival for a, b in pairwise(j.stops)))
    notes.each("Some trains take no time between two stations, where the case allows one step", instant)
    numbers = stock.track_numbers(journeys, source.tracks, notes)
    return stock.assign_tracks(case, [stock.to_train(journey, numbers) for journey in journeys], numbers, notes)
