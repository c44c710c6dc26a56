"""A timetable as a GTFS feed."""

import datetime
import zipfile
import zoneinfo
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

from railcap_lab.base.atomic import replacing
from railcap_lab.base.clock import format_clock
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.tables import csv_text
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train

_RAIL = 2
_HEADERS = {
    "agency": "agency_id agency_name agency_url agency_timezone",
    "stops": "stop_id stop_name stop_lat stop_lon location_type parent_station platform_code",
    "routes": "route_id agency_id route_short_name route_long_name route_type",
    "trips": "route_id service_id trip_id trip_short_name trip_headsign block_id",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type "
    "shape_dist_traveled",
    "calendar": "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
}


def write(
    case: Case, trains: Sequence[Train], path: Path, date: datetime.date | None, timezone: str
) -> tuple[str, ...]:
    """Each track is a stop within its station; a pass is a stop where nobody may board or alight."""
    if timezone != "Etc/UTC" and (zones := zoneinfo.available_timezones()) and timezone not in zones:
        raise InputError(Problem(unknown("time zone", timezone, zones), field="timezone"))
    notes = ["GTFS holds the trains and stations, but not the case's rules. The agency's address is a placeholder."]
    on_earth = all(s.x is not None and s.y is not None and abs(s.x) <= 180 and abs(s.y) <= 90 for s in case.stations)
    notes.append(
        "The stations' x and y are written as longitude and latitude."
        if on_earth
        else "The stations have no longitude and latitude (x and y), so all are put at 0, 0."
    )
    ids = {name: f"S{n}" for n, name in enumerate(case.station, 1)}
    position = {s.name: (s.y, s.x) if on_earth else (0, 0) for s in case.stations}
    tracks = sorted({(call.station, call.track.strip("*")) for train in trains for call in train.calls})
    categories = [(t.service in case.service and case.service[t.service].category) or "trains" for t in trains]
    routes = {category: f"R{n}" for n, category in enumerate(dict.fromkeys(categories), 1)}
    days = (f"{date:%Y%m%d}",) * 2 if date else ("20000101", "20991231")
    tables: dict[str, list[Sequence[object]]] = {
        "agency": [("A", case.name, "https://example.org", timezone)],
        "stops": [
            *((ids[name], name, *position[name], 1, "", "") for name in dict.fromkeys(name for name, _ in tracks)),
            *((f"{ids[name]}:{track}", name, *position[name], 0, ids[name], track) for name, track in tracks),
        ],
        "routes": [(key, "A", category, "", _RAIL) for category, key in routes.items()],
        "trips": [
            (routes[category], "day", train.name, train.name, train.calls[-1].station, train.unit)
            for train, category in zip(trains, categories, strict=True)
        ],
        "stop_times": [row for train in trains for row in _stop_times(case, train, ids)],
        "calendar": [("day", *[1] * 7, *days)],
    }
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", csv_text([_HEADERS[name].split(), *rows]))
    return tuple(notes)


def _stop_times(case: Case, train: Train, ids: dict[str, str]) -> Iterator[Sequence[object]]:
    sections = [case.section.get((a.station, b.station)) for a, b in pairwise(train.calls)]
    lengths = [section.km for section in sections if section and section.km]
    marks = [round(km, 4) for km in accumulate(lengths, initial=0.0)] if len(lengths) == len(sections) else None
    for i, call in enumerate(train.calls):
        closed = int(not train.stops_at(i))
        times = format_clock(call.arrival), format_clock(call.departure)
        stop = f"{ids[call.station]}:{call.track.strip('*')}"
        yield train.name, *times, stop, i + 1, closed, closed, marks[i] if marks else ""
