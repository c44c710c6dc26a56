"""Crowded cases on one short line, which together use every rule. Recorded answers depend on every number here."""

from dataclasses import replace
from itertools import pairwise

import pandas as pd

import railcap_lab as rc

START = 6 * 3600
DOWN = "A|B|J|C|D"
UP = "D|C|J|B|A"
TRACKS = {"A": 2, "B": 1, "J": 0, "C": 2, "D": None}
RUN_MIN = (4, 2, 3, 5)


def at(minute):
    return START + 60 * minute


def _sections():
    for neighbours, run_min in zip(pairwise(TRACKS), RUN_MIN, strict=True):
        for a, b in (neighbours, neighbours[::-1]):
            yield rc.Section(from_station=a, to_station=b, km=3 * run_min, run_min=run_min, start_min=1, stop_min=1)


def _service(name, route, **fields):
    usual = {"earliest": at(0), "latest": at(90), "count": 14, "min_dwell_min": 2, "max_dwell_min": 6}
    return rc.Service(name=name, route=route, **(usual | fields))


def _with_each_service(case, **changes):
    return case.replace(services=[replace(service, **changes) for service in case.services])


def plain():
    """Expresses and locals in both directions, with a junction and a terminus of unlimited tracks."""
    return rc.Case(
        name="plain",
        start=at(0),
        end=at(120),
        departure_headway_min=3,
        arrival_headway_min=2,
        track_gap_min=2,
        terminal_dwell_min=2,
        turnaround_min=8,
        stations=[rc.Station(name=name, tracks=tracks) for name, tracks in TRACKS.items()],
        sections=list(_sections()),
        services=[
            _service("express-down", DOWN, weight=3, category="express"),
            _service("express-up", UP, weight=3, category="express"),
            _service("local-down", DOWN, stops="B|C", weight=4, category="local"),
            _service("local-up", UP, stops="C|B", weight=5, category="local"),
        ],
    )


def single_track():
    """Single track at both ends, where expresses may stop to cross but have a longest journey."""
    case = plain()
    crossing_min = {frozenset("AB"): 1, frozenset("CD"): None}
    sections = []
    for section in case.sections:
        ends = frozenset((section.from_station, section.to_station))
        sections.append(replace(section, single_track=ends in crossing_min, crossing_min=crossing_min.get(ends)))
    expresses = [replace(service, optional_stops="B|C", max_journey_min=22) for service in case.services[:2]]
    closure = rc.Closure(from_station="C", to_station="D", start=at(50), end=at(58))
    return case.replace(
        name="single track",
        sections=sections,
        services=[*expresses, *case.services[2:]],
        closures=[closure],
    )


def mixed_speeds():
    """A slow class, headways of every kind, a station visited twice, and a step of half a minute."""
    case = plain()
    freight = _service("freight", DOWN, optional_stops="C", speed_class="slow", weight=6.5, count=5)
    shuttle = _service("shuttle", "D|C|J|B|J|C|D", stops="B|C#2", weight=7.25, count=4)
    own_headways = replace(case.sections[0], departure_headway_min=3.5, arrival_headway_min=3)
    return case.replace(
        name="mixed speeds",
        sections=[own_headways, *case.sections[1:]],
        services=[*case.services, freight, shuttle],
        running_times=[
            rc.RunningTime(speed_class="slow", from_station="A", to_station="B", run_min=6.5, start_min=2),
            rc.RunningTime(speed_class="slow", from_station="C", to_station="D", run_min=8, stop_min=1.5),
        ],
        headways=[
            rc.Headway(event="departure", first="stop", second="pass", headway_min=4),
            rc.Headway(event="departure", first="pass", second="stop", headway_min=2),
            rc.Headway(event="arrival", first="stop", headway_min=3),
            rc.Headway(from_station="C", to_station="D", event="arrival", second="stop", headway_min=4),
        ],
    )


def fleets():
    """Two fleets. Expresses have a depot at each end, with a least stay; locals turn at D, where they have none."""
    case = plain().with_tracks({"D": 2})
    return case.replace(
        name="fleets",
        services=[replace(service, fleet=service.category) for service in case.services],
        depots=[
            rc.Depot(fleet="express", station="A", units=3, min_stay_min=15),
            rc.Depot(fleet="express", station="D", units=2, min_stay_min=12),
            rc.Depot(fleet="local", station="A", units=4),
        ],
    )


def floors():
    """Floors on the least valuable trains, and a step that divides neither a headway nor the least dwell."""
    case = _with_each_service(plain(), min_dwell_min=1.5)
    cheap = [replace(service, weight=1) for service in case.services[:2]]
    cheap[0] = replace(cheap[0], min_count=12)
    return case.replace(
        name="floors",
        step_s=60,
        arrival_headway_min=2.5,
        services=[*cheap, *case.services[2:]],
        min_trains={"express": 21},
    )


def real_trains():
    """An express, a local that is off the grid, and a stranger that follows the express too closely."""
    rows = [
        ("R1", "express-down", 1, "A", "06:10:00", "06:10:00", "1"),
        ("R1", "express-down", 2, "B", "06:15:00", "06:15:00", ""),
        ("R1", "express-down", 3, "J", "06:17:00", "06:17:00", ""),
        ("R1", "express-down", 4, "C", "06:20:00", "06:20:00", ""),
        ("R1", "express-down", 5, "D", "06:26:00", "06:26:00", "*"),
        ("R2", "local-up", 1, "D", "06:05:20", "06:05:20", "*"),
        ("R2", "local-up", 2, "C", "06:12:20", "06:15:20", "*"),
        ("R2", "local-up", 3, "J", "06:19:20", "06:19:20", ""),
        ("R2", "local-up", 4, "B", "06:22:20", "06:24:20", "1"),
        ("R2", "local-up", 5, "A", "06:30:20", "06:30:20", "*"),
        ("R3", "", 1, "A", "06:12:00", "06:12:00", "2"),
        ("R3", "", 2, "B", "06:18:00", "06:18:00", "1"),
    ]
    return pd.DataFrame(rows, columns=["train", "service", "seq", "station", "arrival", "departure", "track"])


def engineering_works():
    """Fixed trains, and closures of a section, of a section on a slant, and of a track."""
    closures = [
        rc.Closure(from_station="J", to_station="C", start=at(40), end=at(50)),
        rc.Closure(from_station="D", to_station="C", start=at(20), end=at(28), far_start=at(26), far_end=at(34)),
        rc.Closure(station="A", track="2", start=at(18), end=at(70)),
    ]
    case = plain().replace(name="engineering works")
    return case.with_closures(closures).with_fixed(real_trains())


def no_gaps():
    """No track gap, terminal dwell, least dwell or turnaround."""
    case = _with_each_service(fleets(), min_dwell_min=0)
    return case.replace(name="no gaps", track_gap_min=0, terminal_dwell_min=0, turnaround_min=0)


FEATURED = (plain, single_track, mixed_speeds, fleets, floors, engineering_works, no_gaps)


def shortened(case):
    """The case with so few candidates, in windows so short, that a MILP proves its optimum at once."""
    services = []
    for service in case.services:
        # Units need time to come out before they can go back.
        first = 25 if service.fleet and service.route[0] == "D" else 10
        window = {"earliest": at(first), "latest": at(first + 8), "max_dwell_min": 3}
        services.append(replace(service, count=2, min_count=min(service.min_count, 2), **window))
    return case.replace(services=services, min_trains=dict.fromkeys(case.min_trains, 3))


def zhengzhou_morning():
    """The first trains of the Zhengzhou network, with pooled tracks in place of its yards."""
    case = rc.examples.zhengzhou()
    early = [service for service in case.services if service.earliest < at(60)]
    services = [replace(service, latest=min(service.latest, at(120))) for service in early]
    return case.replace(end=at(300), services=services, yards=[])


def small_yard(platforms):
    """A through station M between A and B."""
    left = {"lines": [{"inbound": "A", "outbound": "A"}]}
    right = {"lines": [{"inbound": "B", "outbound": "B"}]}
    return rc.yards.generate_yard(station="M", tracks=platforms, left=left, right=right)


def one_platform():
    """More trains than the only platform of a yard can take, so that they follow as closely as the rules allow."""
    return rc.Case(
        name="one platform",
        start=at(0),
        end=at(60),
        departure_headway_min=2,
        arrival_headway_min=2,
        track_gap_min=2,
        terminal_dwell_min=1,
        turnaround_min=5,
        stations=[rc.Station(name=name) for name in "AMB"],
        sections=[rc.Section(from_station=a, to_station=b, run_min=5) for a, b in pairwise("AMB")],
        services=[_service("local", "A|M|B", stops="M", latest=at(8), count=5, max_dwell_min=2)],
        yards=[small_yard(platforms=1)],
    )
