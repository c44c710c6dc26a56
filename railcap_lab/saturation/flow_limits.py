"""Limits on the numbers of trains that every timetable keeps, whatever its times.

Each train holds a resource for some least time, somewhere between its earliest and latest. In any period, the
part of those holds that cannot be moved out of it must fit into the time that the resource has.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.rules.legacy import number_tracks, section_uses, track_uses
from railcap_lab.rules.legacy_windows import TimeWindows, headway_range, may_turn_on_track, spare_units

# Periods begin and end at no more than this many times each. More would tighten the limits very little.
BREAKS = 12
EVENTS: tuple[Literal["departure", "arrival"], ...] = ("departure", "arrival")
Span = tuple[int, int]


class Limit(NamedTuple):
    """The sum of ``use[service]`` seconds over the new trains is at most ``capacity``."""

    kind: str
    resource: str
    use: dict[str, int]
    capacity: int


@dataclass
class Resource:
    """``size`` equal parts. ``holds`` has service, earliest and latest begin, and length; ``blocked`` is by part."""

    kind: str
    name: str
    size: int
    holds: list[tuple[str, int, int, int]] = field(default_factory=list)
    blocked: dict[str, list[Span]] = field(default_factory=lambda: defaultdict(list))


def section_capacity(case: Case, windows_of: Mapping[str, TimeWindows]) -> Iterator[Resource]:
    """A departure holds the entry of a section for the least headway, and an arrival its exit."""
    runs = defaultdict(list)
    for name, own in windows_of.items():
        for i, way in enumerate(pairwise(case.service[name].route)):
            runs[way].append((name, own.departure[i], own.arrival[i + 1]))
    fixed = defaultdict(list)
    for use in section_uses(case.fixed):
        fixed[use.section].append((use.departure, use.arrival))
    for way, own_runs in runs.items():
        for end, event in enumerate(EVENTS):
            headway = headway_range(case, way, event)[0]
            resource = Resource("section", " -> ".join(way), 1)
            resource.holds = [(name, *times[end], headway) for name, *times in own_runs]
            resource.blocked[""] = [(times[end], times[end] + headway) for times in fixed[way]]
            resource.blocked[""] += [(ends[end][0] + headway, ends[end][1]) for ends in closed_spans(case, way)]
            yield resource
        if case.section[way].single_track and way < way[::-1] and way[::-1] in runs:
            # Whichever train enters next, it waits for a headway or for this one to leave the section.
            resource = Resource("section", " <-> ".join(way), 1)
            for a, b in (way, way[::-1]):
                headway, crossing = headway_range(case, (a, b), "departure")[0], case.crossing_s(b, a) or 0
                for name, leaves, arrives in runs[a, b]:
                    resource.holds.append((name, *leaves, min(headway, arrives[0] - leaves[0] + crossing)))
            yield resource


def closed_spans(case: Case, way: tuple[str, str]) -> Iterator[tuple[Span, Span]]:
    """For each closure that applies to a directed section, its span at the entry and at the exit."""
    for c in case.closures:
        far = (c.start if c.far_start is None else c.far_start, c.end if c.far_end is None else c.far_end)
        if (c.from_station, c.to_station) == way:
            yield (c.start, c.end), far
        elif (c.to_station, c.from_station) == way and case.section[way].single_track:
            yield far, (c.start, c.end)


def station_capacity(case: Case, windows_of: Mapping[str, TimeWindows]) -> Iterator[Resource]:
    """A stop holds one of the station's tracks, or of its yard's platforms, for its least dwell and the gap."""
    gap, terminal, turnaround = map(seconds, (case.track_gap_min, case.terminal_dwell_min, case.turnaround_min))
    tracks = {s.name: names for s in case.stations if (names := case.track_names(s.name))}
    stations = {name: Resource("station", name, len(names)) for name, names in tracks.items()}
    for name, own in windows_of.items():
        route, fleet = case.service[name].route, case.service[name].fleet
        holds = [(route[i], own.arrival[i], own.dwell[0]) for i in range(1, len(route) - 1) if own.halts[i] == "stop"]
        # A turn on the track is charged to the train that arrives.
        if not may_turn_on_track(case, fleet, route[0]):
            holds.append((route[0], (own.departure[0][0] - terminal, own.departure[0][1] - terminal), terminal))
        stay = terminal
        if may_turn_on_track(case, fleet, route[-1]):
            stay = min(terminal, turnaround) if (fleet, route[-1]) in case.depot else turnaround
        for station, begins, length in (*holds, (route[-1], own.arrival[-1], stay)):
            if station in stations:
                stations[station].holds.append((name, *begins, length + gap))
    taken = [(u.station, u.track, u.begin, u.end) for u in track_uses(case, number_tracks(case, case.fixed))]
    for station, track, begin, end in (*taken, *((c.station, c.track, c.start, c.end) for c in case.closures)):
        if track in tracks.get(station, ()):
            stations[station].blocked[track].append((begin, end + gap))
    yield from stations.values()


def fleet_capacity(case: Case, windows_of: Mapping[str, TimeWindows]) -> Iterator[Resource]:
    """A train holds a unit of its fleet for its shortest journey and the turnaround."""
    fleets = {depot.fleet: Resource("fleet", depot.fleet, 0) for depot in case.depots}
    for (fleet, _), units in spare_units(case).items():
        fleets[fleet].size += units
    for name, own in windows_of.items():
        if fleet := case.service[name].fleet:
            fleets[fleet].holds.append((name, *own.departure[0], own.journey + seconds(case.turnaround_min)))
    yield from fleets.values()


def limits(resource: Resource) -> Iterator[Limit]:
    """One limit for each period between the earliest begins and the latest ends of the holds."""
    if not resource.holds:
        return
    services = [hold[0] for hold in resource.holds]
    early, late, length = np.array([hold[1:] for hold in resource.holds]).T
    blocked = np.array([span for spans in resource.blocked.values() for span in _union(spans)], int).reshape(-1, 2)
    for begin in _spread(early):
        for end in _spread(late + length):
            inside = np.minimum(np.minimum(length, end - begin), np.minimum(early + length - begin, end - late))
            use: dict[str, int] = defaultdict(int)
            for k in np.flatnonzero(inside > 0):
                use[services[k]] += int(inside[k])
            if use:
                lost = np.diff(blocked.clip(begin, end)).sum()
                yield Limit(resource.kind, resource.name, dict(use), int(resource.size * (end - begin) - lost))


def _spread(times: np.ndarray) -> list[int]:
    distinct = np.unique(times)
    return distinct[np.linspace(0, len(distinct) - 1, min(BREAKS, len(distinct))).round().astype(int)].tolist()


def _union(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((begin, end))
    return merged


def all_limits(
    case: Case, windows_of: Mapping[str, TimeWindows], stations: bool = True, fleets: bool = True
) -> Iterator[Limit]:
    """The limits of all sections, and of stations and fleets unless they are switched off."""
    for rule, wanted in ((section_capacity, True), (station_capacity, stations), (fleet_capacity, fleets)):
        for resource in rule(case, windows_of) if wanted else ():
            yield from limits(resource)
