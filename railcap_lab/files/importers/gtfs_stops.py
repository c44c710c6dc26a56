"""The stops of each trip of a GTFS feed, at their stations, and the unit in which it measures distance."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from statistics import median

from railcap_lab.base.clock import parse_clock
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.tables import Table
from railcap_lab.files.importers.gtfs_feed import Feed, by_id, value_of
from railcap_lab.files.importers.source import Source, Stop, distinct_names, timed_stop
from railcap_lab.files.importers.topology import straight_km

MAX_STOP_TIMES = 5_000_000
_KM_PER_UNIT = {"kilometres": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}
# How much longer than the straight line a railway usually is, and the logarithm of the most that it may differ.
_USUAL_DETOUR = 1.1
_LARGEST_MISFIT = 0.2
_TRAINS_MEASURED = 1000
Cells = Mapping[str, str]


def limit_stop_times(count: int, source: Source) -> None:
    if count > MAX_STOP_TIMES:
        raise InputError(Problem(f"the day has more stop times than the limit of {MAX_STOP_TIMES:,}", source.file))


class _Places:
    """The rows of ``stops.txt`` by id."""

    def __init__(self, feed: Feed) -> None:
        self.table = feed.table("stops.txt", "stop_id", "stop_name parent_station platform_code stop_lat stop_lon")
        self.rows = {}
        self.cells = {}
        for row, cells in by_id(self.table, "stop_id"):
            self.rows[cells["stop_id"]] = row
            self.cells[cells["stop_id"]] = cells
        # A boarding area belongs to a platform, and that to a station.
        self.station = {key: self._parent(self._parent(key)) for key in self.cells}

    def _parent(self, key: str) -> str:
        parent = self.cells[key].get("parent_station", "")
        return parent if parent in self.cells else key

    def position(self, key: str) -> tuple[float, float] | None:
        """Longitude and latitude. Feeds write 0, 0 for unknown."""
        longitude = value_of(self.table, self.rows[key], self.cells[key], "stop_lon", self.table.number)
        latitude = value_of(self.table, self.rows[key], self.cells[key], "stop_lat", self.table.number)
        if longitude is None or latitude is None or longitude == latitude == 0:
            return None
        return longitude, latitude


def read_stops(feed: Feed, trips: Collection[str], source: Source) -> dict[str, list[Stop]]:
    """Each trip's stops, at their parent stations."""
    places = _Places(feed)
    by_trip = _stop_times(feed, trips, places, source)
    used = dict.fromkeys(stop.station for stops in by_trip.values() for stop in stops.values())
    names = distinct_names({key: places.cells[key].get("stop_name", "") for key in used}, source.notes)
    for key, name in names.items():
        if position := places.position(key):
            source.positions[name] = position
    return {trip: _in_order(stops, names) for trip, stops in by_trip.items()}


def _in_order(stops: Mapping[int, Stop], names: Mapping[str, str]) -> list[Stop]:
    return [stop._replace(station=names[stop.station]) for _, stop in sorted(stops.items())]


def _stop_times(feed: Feed, trips: Collection[str], places: _Places, source: Source) -> dict[str, dict[int, Stop]]:
    """The stops by trip and number, with the ids of their stations."""
    optional = "shape_dist_traveled pickup_type drop_off_type"
    table = feed.table("stop_times.txt", "trip_id stop_id stop_sequence arrival_time departure_time", optional)
    by_trip: dict[str, dict[int, Stop]] = {trip: {} for trip in trips}
    clock = cache(parse_clock)
    wanted = ((row, cells) for row, cells in table if cells["trip_id"] in by_trip)
    for count, (row, cells) in enumerate(wanted, 1):
        limit_stop_times(count, source)
        stops = by_trip[cells["trip_id"]]
        seq = value_of(table, row, cells, "stop_sequence", table.whole_number)
        arrival = value_of(table, row, cells, "arrival_time", clock)
        departure = value_of(table, row, cells, "departure_time", clock)
        if cells["stop_id"] not in places.cells:
            table.complain(f"stops.txt has no stop '{cells['stop_id']}'", row, "stop_id")
        elif not cells["stop_sequence"] or seq in stops:
            table.complain(f"trip '{cells['trip_id']}' needs a different number for each stop", row, "stop_sequence")
        elif seq is not None:
            stops[seq] = _stop(table, row, cells, places, (arrival, departure))
    return by_trip


def _stop(table: Table, row: int, cells: Cells, places: _Places, times: tuple[int | None, int | None]) -> Stop:
    arrival, departure = times
    closed_to_passengers = cells.get("pickup_type") == cells.get("drop_off_type") == "1"
    halts = not closed_to_passengers or arrival != departure
    km = value_of(table, row, cells, "shape_dist_traveled", table.number)
    key = cells["stop_id"]
    return timed_stop(places.station[key], arrival, departure, halts, km, places.cells[key].get("platform_code", ""))


def to_kilometres(source: Source) -> None:
    """GTFS leaves the unit of distance open: take the one that fits the coordinates, or else a train's speed."""
    detours = []
    speeds = []
    for a, b, length in _measured_runs(source):
        if straight := _straight_km(source, a, b):
            detours.append(length / straight)
        if a.timed and b.timed and b.arrival > a.departure:
            speeds.append(length * 3600 / (b.arrival - a.departure))
    if not speeds:
        return
    unit = _likeliest_unit(median(speeds), detours)
    source.notes.add(f"Assumed: shape_dist_traveled is in {unit}")
    if unit != "kilometres":
        for journey in source.journeys:
            journey.stops = [_scaled(stop, _KM_PER_UNIT[unit]) for stop in journey.stops]


def _scaled(stop: Stop, factor: float) -> Stop:
    return stop if stop.km is None else stop._replace(km=stop.km * factor)


def _measured_runs(source: Source) -> Iterator[tuple[Stop, Stop, float]]:
    for journey in source.journeys[:_TRAINS_MEASURED]:
        for a, b in pairwise(journey.stops):
            if a.km is not None and b.km is not None and a.km != b.km:
                yield a, b, abs(b.km - a.km)


def _straight_km(source: Source, a: Stop, b: Stop) -> float | None:
    if a.station in source.positions and b.station in source.positions:
        return straight_km(source.positions[a.station], source.positions[b.station])
    return None


def _likeliest_unit(units_an_hour: float, detours: Sequence[float]) -> str:
    believable = [unit for unit, km in _KM_PER_UNIT.items() if 3 < units_an_hour * km < 700]
    units = believable or list(_KM_PER_UNIT)
    if not detours:
        return units[0]
    misfits = {unit: abs(math.log(median(detours) * _KM_PER_UNIT[unit] / _USUAL_DETOUR)) for unit in units}
    best = min(units, key=misfits.__getitem__)
    return best if misfits[best] < _LARGEST_MISFIT else units[0]
