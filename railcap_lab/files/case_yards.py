"""Yards from the rows of ``stations.csv``, ``platforms.csv``, ``circuits.csv`` and ``routes.csv``, and back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from railcap_lab.base.errors import unknown
from railcap_lab.base.tables import Table
from railcap_lab.case.yard import Circuit, Hold, Platform, Route, Yard
from railcap_lab.files.case_columns import Record, build, columns, required, to_cells
from railcap_lab.files.case_tables import YARD_TABLES

# Both by the name of the table.
Tables = Mapping[str, Table]
Records = Mapping[str, list[Record]]


def read_yards(tables: Tables, records: Records) -> Iterator[Yard]:
    """The yards. What is wrong with them is left with the tables."""
    by_station = _by_station(tables, records)
    stations = {record.cells.get("station", ""): record for record in records.get("stations", ())}
    for station, record in stations.items():
        if station not in by_station and record.cells.get("release"):
            tables["stations"].complain(f"'{station}' has no yard in platforms.csv", record.row, "release")
    for station, own in by_station.items():
        pieces = _pieces(tables, own)
        if station in stations:
            yield build(Yard, tables["stations"], stations[station], **pieces)
        elif "stations" in records:
            _complain_once_in_each(tables, own, unknown("station", station, filter(None, stations)))


def _by_station(tables: Tables, records: Records) -> Mapping[str, Records]:
    grouped: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for name in YARD_TABLES:
        for record in records.get(name, ()):
            if station := record.cells.get("station"):
                grouped[station][name].append(record)
            elif "station" in record.cells:
                tables[name].complain("a value is needed", record.row, "station")
    return grouped


def _complain_once_in_each(tables: Tables, own: Records, cause: str) -> None:
    for name in YARD_TABLES:
        if own[name]:
            tables[name].complain(cause, own[name][0].row, "station")


def _pieces(tables: Tables, own: Records) -> dict[str, tuple[object, ...]]:
    # A row with nothing but its station declares a yard without platforms.
    platforms = [record for record in own["platforms"] if sum(map(bool, record.cells.values())) > 1]
    routes = defaultdict(list)
    for record in own["routes"]:
        routes[record.cells.get("route")].append(record)
    return {
        "platforms": tuple(build(Platform, tables["platforms"], record) for record in platforms),
        "circuits": tuple(build(Circuit, tables["circuits"], record) for record in own["circuits"]),
        "routes": tuple(_route(tables["routes"], records) for records in routes.values()),
    }


def _route(table: Table, records: list[Record]) -> Route:
    """A route has a row for each hold. The later rows may leave its own cells empty."""
    first, *later = records
    for record in later:
        for header in columns(Route):
            began = first.cells.get(header)
            here = record.cells.get(header)
            if here and here != began:
                cause = f"route '{first.cells.get('route')}' began with '{began}', and has '{here}' here"
                table.complain(cause, record.row, header)
    with_a_hold = [record for record in records if any(map(record.cells.get, required(Hold)))]
    holds = tuple(build(Hold, table, record) for record in with_a_hold)
    return build(Route, table, first, holds=holds)


def yard_cells(yard: Yard) -> dict[str, list[dict[str, object]]]:
    """A yard's rows in each of its own tables."""
    station: dict[str, object] = {"station": yard.station}
    routes = []
    for route in yard.routes:
        holds = [to_cells(hold) for hold in route.holds] or [{}]
        routes += [station | to_cells(route) | hold for hold in holds]
    return {
        "platforms": [station | to_cells(platform) for platform in yard.platforms] or [station],
        "circuits": [station | to_cells(circuit) for circuit in yard.circuits],
        "routes": routes,
    }
