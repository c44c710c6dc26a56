"""Running times, headways and single track, as the real trains show them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import networkx as nx

from railcap_lab.case.parts import Section, SectionKey
from railcap_lab.files.importers.source import Journey, Notes, Times, arrow
from railcap_lab.files.importers.topology import stop_loss_s

# Trains closer than this are coupled, or wrong in the file; they say nothing about the signalling.
LEAST_HEADWAY_S = 60


class Run(NamedTuple):
    departure: int
    arrival: int
    halts: tuple[bool, bool]


def minutes(seconds: float) -> float:
    return round(seconds / 60, 4)


def on_step(seconds: float, step_s: int, least: int = 0) -> int:
    return max(least, round(seconds / step_s) * step_s)


def commonest(values: Iterable[int]) -> int:
    """The most frequent value, and the smallest of those."""
    return min(Counter(values).items(), key=lambda item: (-item[1], item[0]))[0]


def runs_by_section(journeys: Iterable[Journey], timed_only: bool = False) -> dict[SectionKey, list[Run]]:
    runs = defaultdict(list)
    for journey in journeys:
        for a, b in pairwise(journey.stops):
            if not timed_only or (a.timed and b.timed):
                runs[a.station, b.station].append(Run(a.departure, b.arrival, (a.halts, b.halts)))
    return dict(runs)


def first_times(journeys: Sequence[Journey], network: nx.DiGraph, step_s: int) -> dict[SectionKey, Times]:
    """Times for every section from the runs that are timed at both its ends; else from the way back, or its length."""
    loss = on_step(stop_loss_s(journeys), step_s)
    observed = {way: _fit(runs, loss, step_s) for way, runs in runs_by_section(journeys, timed_only=True).items()}
    weight = nx.get_edge_attributes(network, "weight")
    paces = [times.run / weight[way] for way, times in observed.items()] or [
        (journey.stops[-1].arrival - journey.stops[0].departure)
        / sum(weight[a.station, b.station] for a, b in pairwise(journey.stops))
        for journey in journeys
    ]
    pace = median(paces)
    return {
        (a, b): observed.get((a, b)) or observed.get((b, a)) or Times(on_step(pace * weight[a, b], step_s, step_s))
        for a, b in network.edges
    }


def _fit(runs: Sequence[Run], loss: int, step_s: int) -> Times:
    """Supplements are the differences between trains that stop and pass; without both, each is half the usual loss."""
    taken = {
        halts: commonest(r.arrival - r.departure for r in runs if r.halts == halts) for halts in {r.halts for r in runs}
    }
    if taken.keys() == {(False, False), (True, True)}:
        loss = on_step(taken[True, True] - taken[False, False], step_s)
    starts = [taken[True, x] - taken[False, x] for x in (False, True) if {(True, x), (False, x)} <= taken.keys()]
    stops = [taken[x, True] - taken[x, False] for x in (False, True) if {(x, True), (x, False)} <= taken.keys()]
    start = on_step(starts[0] if starts else loss / 2, step_s)
    stop = on_step(stops[0] if stops else loss - on_step(loss / 2, step_s), step_s)
    return usual_times(runs, Times(0, start, stop), step_s)


def usual_times(runs: Sequence[Run], supplements: Times, step_s: int) -> Times:
    """The commonest running time, net of the supplements; they are dropped where they leave too little of it."""
    net = commonest(r.arrival - r.departure - supplements._replace(run=0).taken(*r.halts) for r in runs)
    if net >= max(step_s, (supplements.start + supplements.stop) / 2):
        return supplements._replace(run=on_step(net, step_s))
    return Times(on_step(commonest(r.arrival - r.departure for r in runs), step_s, step_s))


def least_gap(times: Iterable[int]) -> int | None:
    """The shortest believable time between two trains."""
    return min((b - a for a, b in pairwise(sorted(times)) if b - a >= LEAST_HEADWAY_S), default=None)


def crossing_gaps(runs: Mapping[SectionKey, Sequence[Run]], way: SectionKey) -> list[int]:
    """For each train, the time since the opposing one before it left the section; negative where they meet."""
    both = sorted((r.departure, r.arrival, own) for own in (way, (way[1], way[0])) for r in runs.get(own, ()))
    cleared: dict[bool, int] = {}
    gaps = []
    for departure, arrival, own in both:
        if (other := cleared.get(own != way)) is not None:
            gaps.append(departure - other)
        cleared[own == way] = max(arrival, cleared.get(own == way, arrival))
    return gaps


def make_sections(
    times: Mapping[SectionKey, Times],
    km: Mapping[SectionKey, float | None],
    runs: Mapping[SectionKey, Sequence[Run]],
    single_track: Collection[SectionKey],
    headway_s: int,
    lower_headways: bool,
    notes: Notes,
) -> list[Section]:
    """The sections, each with a headway of its own where the real trains follow more closely than ``headway_s``."""
    sections = []
    for way, own in times.items():
        on_it = runs.get(way, ())
        closer = [
            minutes(gap) if lower_headways and gap is not None and gap < headway_s else None
            for gap in (least_gap(r.departure for r in on_it), least_gap(r.arrival for r in on_it))
        ]
        if any(closer):
            shown = f"{arrow(way)} {min(filter(None, closer)):g} min"
            notes.add("Where trains follow more closely, that is the section's own headway in sections.csv", shown)
        crossing = None
        if way in single_track:
            crossing = minutes(min([headway_s, *(gap for gap in crossing_gaps(runs, way) if gap >= 0)]))
        length = km.get(way)
        sections.append(
            Section(
                from_station=way[0],
                to_station=way[1],
                km=None if length is None else round(length, 3),
                run_min=minutes(own.run),
                start_min=minutes(own.start),
                stop_min=minutes(own.stop),
                departure_headway_min=closer[0],
                arrival_headway_min=closer[1],
                single_track=way in single_track,
                crossing_min=crossing,
                source="inferred",
            )
        )
    return sections
