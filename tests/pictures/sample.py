"""A railway small enough to draw by hand: A - B - C - D with a branch B - E, ten minutes a section."""

from datetime import datetime

from railcap_lab.base.clock import parse_clock
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Depot, Section, Service, Station
from railcap_lab.case.timetable import Call, Train

KM = {"AB": 10, "BC": 30, "CD": 20, "BE": 15}


def railway(km=KM, **changes):
    window = {"earliest": "06:00", "latest": "06:30"}
    fields = {
        "name": "Sample",
        "start": "06:00",
        "end": "08:00",
        "departure_headway_min": 3,
        "arrival_headway_min": 3,
        "track_gap_min": 2,
        "terminal_dwell_min": 6,
        "turnaround_min": 10,
        "stations": [Station(name=name, tracks=2) for name in sorted(set("".join(km)))],
        "sections": [
            Section(from_station=a, to_station=b, km=length, run_min=10)
            for pair, length in km.items()
            for a, b in (pair, pair[::-1])
        ],
        "services": [
            Service(name="out", route="A|B|C", count=3, category="fast", fleet="EMU", weight=2, **window),
            Service(name="back", route="C|B|A", count=3, category="slow", fleet="EMU", **window | {"latest": "07:30"}),
        ],
        "depots": [Depot(fleet="EMU", station="A", units=2)],
    }
    return Case(**fields | changes)


def train(name, stations, leaves="06:00", service="out", unit="", dwell_min=0):
    """A train that stops, on track 1, only at its ends unless it is given a dwell."""
    time, calls = parse_clock(leaves), []
    for i, station in enumerate(stations):
        end = i in (0, len(stations) - 1)
        dwell = 0 if end else 60 * dwell_min
        calls.append(Call(station, time, time + dwell, "1" if end or dwell else ""))
        time += dwell + 600
    return Train(name, service, tuple(calls), unit)


def lines(figure, name=None):
    """The separate lines of a figure's traces, as lists of (minutes after 06:00, y)."""
    found = []
    for trace in figure.data:
        if name in (None, trace.name):
            line = []
            for x, y in zip(trace.x, trace.y, strict=True):
                if x is None:
                    found.append(line)
                    line = []
                else:
                    line.append(((datetime.fromisoformat(x) - datetime(2000, 1, 1, 6)).total_seconds() / 60, y))
    return found
