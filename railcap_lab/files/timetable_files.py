"""``timetable.csv``, read and written."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from railcap_lab.base.atomic import write_text
from railcap_lab.base.clock import DAY_S
from railcap_lab.base.errors import InputError
from railcap_lab.base.tables import Sheet, csv_text, find_table, fold, read_sheets
from railcap_lab.base.workbook import write_workbook
from railcap_lab.case.timetable import COLUMNS, ROUTE_COLUMNS, Timetable, Train, to_frame, to_trains

_REQUIRED = ("train", "station", "arrival", "departure")


def read_timetable(path: str | Path) -> pd.DataFrame:
    """Read a timetable from CSV, from a workbook, or from the ``timetable.csv`` of a folder.

    A time more than twelve hours before the train's previous one is taken to be after midnight.
    """
    path = Path(path)
    sheets = read_sheets(path / "timetable.csv" if path.is_dir() else path)
    return to_frame(read_trains([s for s in sheets if fold(s.title).removesuffix(".csv") == "timetable"] or sheets))


def write_timetable(timetable: Timetable, path: str | Path) -> None:
    """Write a timetable atomically: as a workbook if the path ends in ``.xlsx``, otherwise as CSV."""
    rows = timetable_rows(timetable)
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook({"timetable": rows}, path)
    else:
        write_text(path, csv_text(rows))


def timetable_rows(timetable: Timetable) -> list[list[object]]:
    """The header and the rows of ``timetable.csv``."""
    frame = to_frame(to_trains(timetable))
    return [list(frame.columns), *frame.to_numpy().tolist()]


def read_trains(sheets: Iterable[Sheet]) -> tuple[Train, ...]:
    table = find_table(sheets, (*COLUMNS, *ROUTE_COLUMNS, "source", "note"), _REQUIRED)
    if not table.positions.keys() >= set(_REQUIRED):
        table.finish()
    rows = {number: {"service": "", "seq": str(number), **cells} for number, cells in table}
    for cells in rows.values():
        with suppress(ValueError):  # to_trains reports it
            cells["seq"] = str(table.whole_number(cells["seq"]))
        if whole := re.fullmatch(r"(\d+)[.,]0", cells.get("track", "")):  # pandas saves 1 as 1.0 among empty cells
            cells["track"] = whole[1]
    frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=[*COLUMNS, *ROUTE_COLUMNS], dtype=object)
    try:
        trains = to_trains(frame, table.sheet.file)
    except InputError as error:
        table.problems += error.problems
    table.finish()
    return tuple(map(_past_midnight, trains))


def _past_midnight(train: Train) -> Train:
    latest, calls = 0, []
    for call in train.calls:
        times = []
        for time in (call.arrival, call.departure):
            while time < latest - DAY_S // 2:
                time += DAY_S
            times.append(latest := time)
        same = times == [call.arrival, call.departure]
        calls.append(call if same else replace(call, arrival=times[0], departure=times[1]))
    return replace(train, calls=tuple(calls))
