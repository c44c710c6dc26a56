"""Which trains a window of the rolling horizon plans afresh."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.parts import Service
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy_windows import time_windows
from railcap_lab.saturation.conflict.trains import Opening

WINDOW_CANDIDATES = 8
Span = tuple[int, int]


def span_s(services: Sequence[Service]) -> int:
    """Seconds from the earliest departure to the latest."""
    return max(s.latest for s in services) - min(s.earliest for s in services)


def width_s(case: Case, services: Sequence[Service]) -> int:
    """The seconds in which a window's worth of the services' candidates leave."""
    share = span_s(services) * WINDOW_CANDIDATES // max(1, sum(s.count for s in services))
    return max(share, 3 * seconds(case.departure_headway_min), case.grid_s)


def kinds(case: Case) -> list[list[Service]]:
    """The services that run alike, in either direction. The fastest kind comes first."""
    found, slowness = defaultdict(list), {}
    for s in case.services:
        if s.count and (own := time_windows(case, s)):
            key = (frozenset(zip(s.route, s.halts, strict=True)), s.speed_class, s.fleet)
            found[key].append(s)
            ways = enumerate(pairwise(s.route), 2)
            non_stop = sum(case.running_s(a, b, seq == 2, seq == len(s.route)) for seq, (a, b) in ways)
            slowness[key] = own.journey / non_stop
    return [found[key] for key in sorted(found, key=slowness.__getitem__)]


def openings(
    case: Case, timetable: Sequence[Train], services: Sequence[Service], offered: Mapping[str, int], window: Span
) -> list[Opening]:
    """Room for the services' trains that leave in the window, and for those that their units could work next.

    A service may gain trains until it has as many as ``offered`` says.
    """
    fixed, running = {train.name for train in case.fixed}, defaultdict(list)
    for train in timetable:
        running[train.service].append(train)
    onward, found = _onward(case, services, window), []
    for s in services:
        spans = [window]
        if later := onward.get((s.fleet, s.route[0], s.route[-1])):
            first, last = min(span[0] for span in later), max(span[1] for span in later)
            spans = [(window[0], max(last, window[1]))] if first <= window[1] else [window, (first, last)]
        lacking = max(0, offered.get(s.name, 0) - len(running[s.name]))
        for first, last in ((max(a, s.earliest), min(b, s.latest)) for a, b in spans):
            if first <= last:
                present = sum(first <= t.calls[0].departure <= last and t.name not in fixed for t in running[s.name])
                found.append((Opening(s, first, last, present), lacking))
    # A solver finds more trains among a few candidates than among many.
    most = math.ceil(2 * WINDOW_CANDIDATES / max(2, sum(lacking > 0 for _, lacking in found)))
    return [o._replace(trains=o.trains + min(lacking, most)) for o, lacking in found if o.trains or lacking]


def _onward(case: Case, services: Sequence[Service], window: Span) -> dict[tuple[str, str, str], list[Span]]:
    """By fleet, origin and destination: when units from the window could leave. They go back if a service does."""
    legs, found = {(s.fleet, s.route[0], s.route[-1]) for s in services if s.fleet}, defaultdict(list)
    for s in services:
        if s.fleet and (own := time_windows(case, s, window)):
            depot, turn = case.depot.get((s.fleet, s.route[-1])), seconds(case.turnaround_min)
            last = own.departure[0][1] + own.journey + max(turn, seconds(depot.min_stay_min) if depot else 0)
            back = (s.fleet, s.route[-1], s.route[0])
            for leg in [back] if back in legs else [leg for leg in legs if leg[:2] == back[:2]]:
                found[leg].append((own.arrival[-1][0] + turn, last + (window[1] - window[0]) // 3))
    return found
