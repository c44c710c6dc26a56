"""The trains of one day of a GTFS feed."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import TypeVar

from railcap_lab.base.clock import format_clock, parse_clock
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.tables import Table
from railcap_lab.case.validation import MAX_CANDIDATES
from railcap_lab.files.importers.gtfs_feed import Feed, open_feed, read_calendar
from railcap_lab.files.importers.source import (
    BackInTimeError,
    Journey,
    Source,
    Stop,
    distinct_names,
    over_midnight,
    timed_stop,
)
from railcap_lab.files.importers.topology import straight_km

# The basic route types of each mode, and its hundreds among the extended ones.
MODES = {
    "rail": ((2,), (1, 3)),
    "metro": ((1, 12), (4, 5, 6)),
    "tram": ((0, 5), (9,)),
    "bus": ((3, 11), (2, 7, 8)),
    "ferry": ((4,), (10, 12)),
    "cable": ((6, 7), (13, 14)),
}
RAILWAYS = ("rail", "metro", "tram")
MAX_STOP_TIMES = 5_000_000
_KM_PER_UNIT = {"kilometres": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}
Rows = dict[str, dict[str, str]]
T = TypeVar("T")


def read(path: Path, date: datetime.date | None, modes: Collection[str] | None, encoding: str | None) -> Source:
    modes = [mode.strip().lower() for mode in (modes.split(",") if isinstance(modes, str) else modes or RAILWAYS)]
    if wrong := [mode for mode in modes if mode not in (*MODES, "all")]:
        raise InputError(Problem(f"{unknown('mode', wrong[0], MODES)} ({', '.join(MODES)} or all)", field="modes"))
    source = Source(str(path), path.resolve().stem, "gtfs")
    with open_feed(path, encoding) as feed:
        trips = _trips_of_the_day(feed, _trips(feed, modes, source), date, source)
        starts = _frequencies(feed, trips)
        stops = _stop_times(feed, trips, source)
        feed.finish()
    if sum(len(stops[trip]) * sum(map(len, own)) for trip, own in starts.items()) > MAX_STOP_TIMES:
        raise InputError(Problem(f"the day has more stop times than the limit of {MAX_STOP_TIMES:,}", source.file))
    numbers = [trip.get("trip_short_name", "") for trip in trips.values()]
    by_number = all(numbers) and len(set(numbers)) == len(numbers)
    for key, trip in trips.items():
        name = trip["trip_short_name"] if by_number else key
        try:
            journey = Journey(name, over_midnight(stops[key]), trip["category"], trip.get("block_id", ""))
        except BackInTimeError as error:
            source.notes.add("Left out: trains that go back in time", f"{name} ({error})")
            continue
        source.journeys += _repeated(journey, starts[key], source) if key in starts and journey.stops else [journey]
    _to_kilometres(source)
    return source


def _value(table: Table, row: int, cells: Mapping[str, str], name: str, parse: Callable[[str], T]) -> T | None:
    try:
        return parse(cells[name]) if cells.get(name) else None
    except ValueError as error:
        table.complain(str(error), row, name)
        return None


def _by_id(table: Table, key: str) -> Iterator[tuple[int, dict[str, str]]]:
    seen: dict[str, dict[str, str]] = {}
    for row, cells in table:
        if not cells[key] or seen.setdefault(cells[key], cells) != cells:
            table.complain(f"'{cells[key]}' is listed twice" if cells[key] else "is empty", row, key)
        else:
            yield row, cells


def _trips(feed: Feed, modes: Collection[str], source: Source) -> Rows:
    """The trips of the wanted modes, each with a category."""
    table, routes = feed.table("routes.txt", "route_id route_type", "route_short_name route_long_name"), {}
    for row, cells in _by_id(table, "route_id"):
        code = _value(table, row, cells, "route_type", table.whole_number)
        own = (mode for mode, (basic, hundreds) in MODES.items() if code in basic or (code or 0) // 100 in hundreds)
        routes[cells["route_id"]] = cells | {"mode": next(own, "other")}
    # Some feeds have a route for every train, and tell the line by the long name.
    labels = {kind: {r.get(kind, "") for r in routes.values()} for kind in ("route_short_name", "route_long_name")}
    label = min(labels, key=lambda kind: ("" in labels[kind], len(labels[kind])))
    table, trips, others = (
        feed.table("trips.txt", "route_id service_id trip_id", "trip_short_name block_id"),
        {},
        Counter[str](),
    )
    for row, cells in _by_id(table, "trip_id"):
        if (route := routes.get(cells["route_id"])) is None:
            table.complain(f"routes.txt has no route '{cells['route_id']}'", row, "route_id")
        elif "all" in modes or route["mode"] in modes:
            trips[cells["trip_id"]] = cells | {"category": route.get(label, "")}
        else:
            others[route["mode"]] += 1
    counts = [f"{count:,} by {mode}" for mode, count in others.items()]
    if not trips:
        feed.finish()
        hint = f"; it has {', '.join(counts)}, which --modes takes in" if others else ""
        raise InputError(Problem(f"the feed has no trips by {', '.join(modes)}{hint}", source.file))
    if others:
        source.notes.add(f"Left out: trips of other modes, {', '.join(counts)}")
    return trips


def _trips_of_the_day(feed: Feed, trips: Rows, date: datetime.date | None, source: Source) -> Rows:
    counts = Counter(trip["service_id"] for trip in trips.values())
    calendar = read_calendar(feed, counts)
    if not (calendar.weekly or calendar.exceptions):
        source.notes.add("The feed has no calendar for its trips, so all are taken")
        return trips
    source.date = date or calendar.busiest(counts)
    if date is None:
        source.notes.add(f"No date was given, so the busiest day is taken, {source.date}; {calendar.span()}")
    services = calendar.services_on(source.date)
    if not services:
        feed.finish()
        raise InputError(Problem(f"no train runs on {source.date}; {calendar.span()}", source.file, None, "date"))
    source.notes.each(
        "Left out: trips that do not run on that day",
        (key for key in trips if trips[key]["service_id"] not in services),
    )
    return {key: trip for key, trip in trips.items() if trip["service_id"] in services}


def _frequencies(feed: Feed, trips: Rows) -> dict[str, list[range]]:
    """The departures of each trip that stands for many."""
    table, starts = (
        feed.table("frequencies.txt", "trip_id start_time end_time headway_secs", needed=False),
        defaultdict(list),
    )
    for row, cells in table:
        if cells["trip_id"] in trips:
            first, last = (_value(table, row, cells, name, parse_clock) for name in ("start_time", "end_time"))
            headway = _value(table, row, cells, "headway_secs", table.whole_number)
            if first is None or last is None or last < first or (headway or 0) < 1:
                table.complain("needs a start, a later end, and a headway of a second or more", row)
            else:
                starts[cells["trip_id"]].append(range(first, last, headway or 1))
    if (total := len(trips) + sum(len(own) for spans in starts.values() for own in spans)) > MAX_CANDIDATES:
        raise InputError(
            Problem(f"the day's {total:,} trains are above the limit of {MAX_CANDIDATES:,}", str(feed.path))
        )
    return dict(starts)


def _repeated(journey: Journey, starts: list[range], source: Source) -> Iterator[Journey]:
    source.notes.add("Trips given by frequency run at even intervals, without units", journey.name)
    for start in sorted({start for own in starts for start in own}):
        shift = start - journey.stops[0].departure
        stops = [s._replace(arrival=max(0, s.arrival + shift), departure=s.departure + shift) for s in journey.stops]
        yield replace(journey, name=f"{journey.name} {format_clock(start)}", stops=stops, unit="")


def _stop_times(feed: Feed, trips: Rows, source: Source) -> dict[str, list[Stop]]:
    """Each trip's stops, at their parent stations."""
    stop_table = feed.table("stops.txt", "stop_id", "stop_name parent_station platform_code stop_lat stop_lon")
    places = {cells["stop_id"]: (row, cells) for row, cells in _by_id(stop_table, "stop_id")}

    @cache
    def station_of(key: str) -> str:
        for _ in range(2):  # a boarding area belongs to a platform, and that to a station
            parent = places[key][1].get("parent_station", "")
            key = parent if parent in places else key
        return key

    optional = "shape_dist_traveled pickup_type drop_off_type"
    table = feed.table("stop_times.txt", "trip_id stop_id stop_sequence arrival_time departure_time", optional)
    by_trip: dict[str, dict[int, Stop]] = {key: {} for key in trips}
    clock, count = cache(parse_clock), 0
    for row, cells in table:
        if (own := by_trip.get(cells["trip_id"])) is None:
            continue
        if (count := count + 1) > MAX_STOP_TIMES:
            raise InputError(Problem(f"the day has more stop times than the limit of {MAX_STOP_TIMES:,}", source.file))
        seq = _value(table, row, cells, "stop_sequence", table.whole_number)
        arrival, departure = (_value(table, row, cells, name, clock) for name in ("arrival_time", "departure_time"))
        if cells["stop_id"] not in places:
            table.complain(f"stops.txt has no stop '{cells['stop_id']}'", row, "stop_id")
        elif not cells["stop_sequence"] or seq in own:
            table.complain(f"trip '{cells['trip_id']}' needs a different number for each stop", row, "stop_sequence")
        elif seq is not None:
            passes = cells.get("pickup_type") == cells.get("drop_off_type") == "1" and arrival == departure
            km = _value(table, row, cells, "shape_dist_traveled", table.number)
            track = places[cells["stop_id"]][1].get("platform_code", "")
            own[seq] = timed_stop(station_of(cells["stop_id"]), arrival, departure, not passes, km, track)
    used = dict.fromkeys(stop.station for own in by_trip.values() for stop in own.values())
    names = distinct_names({key: places[key][1].get("stop_name", "") for key in used}, source.notes)
    for key, name in names.items():
        lon, lat = (_value(stop_table, *places[key], column, stop_table.number) for column in ("stop_lon", "stop_lat"))
        if lon is not None and lat is not None and (lon or lat):
            source.positions[name] = (lon, lat)
    return {
        key: [own[seq]._replace(station=names[own[seq].station]) for seq in sorted(own)] for key, own in by_trip.items()
    }


def _to_kilometres(source: Source) -> None:
    """GTFS leaves the unit of distance open: take the one that fits the coordinates, or else a train's speed."""
    ratios, speeds = [], []
    for journey in source.journeys[:1000]:
        for a, b in pairwise(journey.stops):
            if a.km is not None and b.km is not None and (length := abs(b.km - a.km)):
                ends = [source.positions[s.station] for s in (a, b) if s.station in source.positions]
                if len(ends) == 2 and (straight := straight_km(*ends)):
                    ratios.append(length / straight)
                if a.timed and b.timed and b.arrival > a.departure:
                    speeds.append(length * 3600 / (b.arrival - a.departure))
    if not speeds:
        return
    speed = median(speeds)
    units = [unit for unit, km in _KM_PER_UNIT.items() if 3 < speed * km < 700] or list(_KM_PER_UNIT)
    misfit = {unit: abs(math.log(median(ratios) * _KM_PER_UNIT[unit] / 1.1)) if ratios else math.inf for unit in units}
    unit = min(units, key=misfit.__getitem__) if min(misfit.values()) < 0.2 else units[0]
    source.notes.add(f"Assumed: shape_dist_traveled is in {unit}")
    if (factor := _KM_PER_UNIT[unit]) != 1:
        for journey in source.journeys:
            journey.stops = [s if s.km is None else s._replace(km=s.km * factor) for s in journey.stops]
