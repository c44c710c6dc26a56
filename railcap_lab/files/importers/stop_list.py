"""A plain list of stops in CSV or Excel: a row for each train at each station."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from railcap_lab.base.clock import DAY_S, parse_clock, parse_date
from railcap_lab.base.errors import InputError, Problem, suggestion, unknown
from railcap_lab.base.tables import Table, find_table, fold, read_sheets
from railcap_lab.files.importers.placing import YARD_MARK
from railcap_lab.files.importers.source import (
    BackInTimeError,
    Journey,
    Source,
    Stop,
    clean_name,
    distinct_names,
    over_midnight,
    timed_stop,
)

# For each field, the headers that it goes by, the preferred first.
HEADERS = {
    "train": "train, train number, train no, train no., train id, train code, trip, trip id, "
    "车次, 车次号, 列车车次, 列车, 車次",
    "station": "station, station name, stop, stop name, location, 站名, 车站, 车站名称, 车站名, 站点, 停靠站, 車站",
    "arrival": "arrival, arrival time, arrive, arrives, arr, arr., "
    "到站时间, 到点, 到达, 到达时刻, 到时, 到达时间, 到達時間",
    "departure": "departure, departure time, depart, departs, dep, dep., time, "
    "发车时间, 开车时间, 离站时间, 开点, 发点, 出发, 出发时刻, 发时, 出发时间, 出發時間",
    "seq": "seq, sequence, stop sequence, stop number, stop no, order, 站序, 站次",
    "station_id": "station id, stop id, station code, stop code, 电报码, 车站代码, 站码",
    "km": "km, kilometre, kilometres, kilometer, kilometers, distance, distance km, "
    "里程, 里程 km, 里程 公里, 公里, 公里标",
    "track": "track, platform, 股道, 站台",
    "unit": "unit, block, block id, duty, 交路, 车底",
    "category": "category, class, train type, type, 类别, 列车类型, 类型, 等级",
    "dates": "dates, running dates, date, 运行日期, 开行日期, 日期",
}
_NO_TIME = re.compile(r"[-–—_/:. ]*|n/?a|始发站?|终到站?|终点站?|起点站?", re.IGNORECASE)
_PASSES = re.compile(r"\.{2,}|…+|\||pass|通过", re.IGNORECASE)
_DAILY = ("", "all", "daily", "每日", "每天")
_DATED = re.compile(r"(\d{4}[-/]\d\d?[-/]\d\d?)[ T](.+)")
_LONGEST_RANGE_DAYS = 3_700
T = TypeVar("T")


@dataclass
class _Record:
    """The rows of one train on one set of dates, by their number in the train's order."""

    first: dict[str, str]
    row: int
    rows: dict[int, tuple[int, dict[str, str]]] = field(default_factory=dict)
    last: int = -1


def read(path: Path, date: datetime.date | None, columns: Mapping[str, str] | None, encoding: str | None) -> Source:
    table = _table(path, columns or {}, encoding)
    source = Source(str(path), path.stem, "stop_list")
    source.notes.each("Left out: columns that are not used", table.other_columns())
    running = _of_the_day(table, _records(table), date, source)
    names = _station_names((cells for record in running for _, cells in record.rows.values()), source)
    source.journeys = [_journey(table, record, names) for record in running]
    table.finish()
    slow = (journey.name for journey in source.journeys if _takes_half_a_day(journey))
    source.notes.each("Over 12 hours between two stops; check the times of", slow)
    return source


def _of_the_day(table: Table, records: list[_Record], date: datetime.date | None, source: Source) -> list[_Record]:
    dates = [_cell(table, record.row, record.first, "dates", _dates) for record in records]
    source.date = _day(dates, date, source)
    running = [record for record, own in zip(records, dates, strict=True) if own is None or source.date in own]
    others = {record.first["train"] for record in records} - {record.first["train"] for record in running}
    source.notes.each("Left out: trains that do not run on that day", sorted(others))
    return running


def _takes_half_a_day(journey: Journey) -> bool:
    return any(a.timed and b.timed and b.arrival - a.departure > DAY_S // 2 for a, b in pairwise(journey.stops))


def _table(path: Path, columns: Mapping[str, str], encoding: str | None) -> Table:
    headers = _headers(columns)
    sheets = sorted(read_sheets(path, encoding), key=lambda sheet: fold(sheet.title) != "timetable")
    table = find_table(sheets, headers, strict=False)
    spare = table.other_columns()
    needed = ["train", "station", "departure", *columns]
    # A list may have departures only, but then no other column should look like the arrivals.
    if _resembles(spare, headers["arrival"]):
        needed.append("arrival")
    for name in needed:
        if name not in table.positions:
            cause = f"no column is called '{headers[name][0]}'{_advice(headers[name], spare)}"
            table.complain(f"{cause} (name it with --column {name}=HEADER)", table.header_row, name)
    table.finish()
    return table


def _headers(columns: Mapping[str, str]) -> dict[str, list[str]]:
    """The headers of each field. One that the caller gives to a field means no other."""
    if strangers := [name for name in columns if name not in HEADERS]:
        raise InputError(Problem(unknown("field", name, HEADERS), field="columns") for name in strangers)
    given = {fold(header) for header in columns.values()}
    usual = {name: [h for h in own.split(", ") if fold(h) not in given] for name, own in HEADERS.items()}
    return usual | {name: [header] for name, header in columns.items()}


def _advice(headers: Iterable[str], spare: list[str]) -> str:
    for header in headers:
        if nearest := suggestion(header, spare):
            return nearest
    return "; the header has " + ", ".join(spare[:20])[:300]


def _resembles(names: Iterable[str], headers: Iterable[str]) -> bool:
    return any(get_close_matches(fold(name), list(map(fold, headers)), cutoff=0.7) for name in names)


def _cell(table: Table, row: int, cells: Mapping[str, str], name: str, parse: Callable[[str], T]) -> T | None:
    """A cell's value, or None when it is blank or is reported as bad."""
    text = cells.get(name, "")
    try:
        return None if _NO_TIME.fullmatch(text) else parse(text)
    except ValueError as error:
        table.complain(str(error), row, table.header[table.positions[name]].strip())
        return None


def _records(table: Table) -> list[_Record]:
    """Group the rows. A train is named on all its rows, which may be mixed with others, or on its first row only."""
    rows = list(table)
    named_once = not all(cells["train"] for _, cells in rows)
    records: list[_Record] = []
    latest: dict[tuple[str, str], _Record] = {}
    record = None
    for row, cells in rows:
        seq = _cell(table, row, cells, "seq", table.whole_number)
        if empty := _empty_column(cells, record):
            table.complain("is empty", row, empty)
            continue
        if record is None or not _goes_on(record, cells, seq, named_once):
            key = (cells["train"], cells.get("dates", ""))
            record = None if named_once else latest.get(key)
            if record is None or not _has_room(record, cells, seq):
                record = latest[key] = _Record(cells, row)
                records.append(record)
        _add_row(table, record, seq, row, cells)
    return records


def _empty_column(cells: Mapping[str, str], record: _Record | None) -> str | None:
    if not cells["station"]:
        return "station"
    return "train" if record is None and not cells["train"] else None


def _has_room(record: _Record, cells: Mapping[str, str], seq: int | None) -> bool:
    """Whether a row can belong to an earlier record of its train."""
    if seq is None:
        return not _starts_anew(record, cells)
    return seq not in record.rows


def _add_row(table: Table, record: _Record, seq: int | None, row: int, cells: dict[str, str]) -> None:
    if seq is None:
        seq = record.last + 1
    elif seq in record.rows:
        table.complain(f"train '{record.first['train']}' has the stop number {seq} twice", row, "seq")
    record.rows[seq] = (row, cells)
    record.last = max(record.last, seq)


def _blank(cells: Mapping[str, str], name: str) -> bool:
    return name in cells and bool(_NO_TIME.fullmatch(cells[name]))


def _starts_anew(record: _Record, cells: Mapping[str, str]) -> bool:
    """A row without an arrival, after one without a departure."""
    before = record.rows[record.last][1]
    return _blank(cells, "arrival") and _blank(before, "departure") and not _blank(before, "arrival")


def _goes_on(record: _Record, cells: Mapping[str, str], seq: int | None, named_once: bool) -> bool:
    if not cells["train"]:
        return True
    if record.first["train"] != cells["train"]:
        return False
    if seq is not None:
        return seq > record.last
    # The date may change at midnight: a row with an arrival is no origin, if origins have none.
    under_way = _blank(record.first, "arrival") and not _blank(cells, "arrival")
    same_dates = cells.get("dates") in ("", record.first.get("dates"))
    return not named_once and (under_way or same_dates) and not _starts_anew(record, cells)


@cache
def _dates(text: str) -> frozenset[datetime.date] | None:
    """Dates and ranges of dates, or None for every day."""
    if fold(text) in _DAILY:
        return None
    dates = set()
    for part in filter(str.strip, re.split(r"[|;,，；、]", text)):
        first, *rest = map(parse_date, re.split(r"~|～|至|\.\.| - | to ", part, maxsplit=1))
        if not 0 <= (days := (rest[0] - first).days if rest else 0) <= _LONGEST_RANGE_DAYS:
            raise ValueError(f"'{part}' must end after it begins, and within ten years")
        dates |= {first + datetime.timedelta(n) for n in range(days + 1)}
    return frozenset(dates)


def _day(
    dates: list[frozenset[datetime.date] | None], date: datetime.date | None, source: Source
) -> datetime.date | None:
    counts = Counter(day for own in dates for day in own or ())
    if not counts:
        if date:
            source.notes.add("No train is limited to certain dates, so all are taken")
        return date
    span = f"the file's dates go from {min(counts)} to {max(counts)}"
    if date is None:
        date = min(counts, key=lambda day: (-counts[day], day))
        source.notes.add(f"No date was given, so the busiest day is taken, {date}; {span}")
    elif date not in counts and None not in dates:
        raise InputError(Problem(f"no train runs on {date}; {span}", source.file, None, "date"))
    elif not min(counts) <= date <= max(counts):
        source.notes.add(f"Only daily trains are taken for {date}, as {span}")
    return date


def _station_names(rows: Iterable[Mapping[str, str]], source: Source) -> Callable[[Mapping[str, str]], str]:
    """Tell stations by their id where there is one, and otherwise by their name in any letter case."""

    def base(cells: Mapping[str, str]) -> str:
        name, mark, _ = cells["station"].partition(YARD_MARK)
        if mark:
            source.notes.add("A yard is taken as its station", cells["station"])
        return clean_name(name) or clean_name(cells["station"])

    rows = list(rows)
    ids = {base(cells).casefold(): cells["station_id"] for cells in reversed(rows) if cells.get("station_id")}

    def key(cells: Mapping[str, str]) -> str:
        return cells.get("station_id") or ids.get(name := base(cells).casefold(), name)

    names = distinct_names({key(cells): base(cells) for cells in reversed(rows)}, source.notes)
    return lambda cells: names[key(cells)]


def _time(text: str) -> int | None:
    """A clock time, also with a date before it or with ``+1`` for the next day."""
    if _PASSES.fullmatch(text):
        return None
    if (dated := _DATED.fullmatch(text)) and not text.startswith(("1899", "1900")):
        return parse_clock(dated[2])
    later = re.fullmatch(r"(.+?) ?\(?\+(\d)\)?", text)
    return parse_clock(later[1]) + int(later[2]) * DAY_S if later else parse_clock(text)


def _journey(table: Table, record: _Record, name_of: Callable[[Mapping[str, str]], str]) -> Journey:
    rows = [record.rows[seq] for seq in sorted(record.rows)]
    # In a list that gives the track of every stop, as timetable.csv does, a row without one is a pass.
    has_tracks = bool(rows[0][1].get("track") and rows[-1][1].get("track"))
    stops: list[Stop] = []
    for row, cells in rows:
        arrival, departure = (_cell(table, row, cells, name, _time) for name in ("arrival", "departure"))
        km = _cell(table, row, cells, "km", table.number)
        track = cells.get("track", "").strip("-*")
        stop = timed_stop(name_of(cells), arrival, departure, True, km, track)
        marked = any(_PASSES.fullmatch(cells.get(name, "")) for name in ("arrival", "departure"))
        passes = stop.arrival == stop.departure and (marked or not stop.timed or (has_tracks and not cells["track"]))
        stops.append(stop._replace(halts=not passes))
    try:
        stops = over_midnight(stops)
    except BackInTimeError as error:
        cause = f"train '{record.first['train']}' goes back in time: {error}; if a day has passed, add 24 hours"
        table.complain(cause, rows[error.index][0])
    return Journey(record.first["train"], stops, record.first.get("category", ""), record.first.get("unit", ""))
