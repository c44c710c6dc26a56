"""Observed primary delays: reading them, and finding those that describe each event of a timetable."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from railcap_lab.analysis.precedence import ACTIVITIES, Event
from railcap_lab.base.errors import unknown
from railcap_lab.base.tables import Sheet, Table, find_table, read_sheets
from railcap_lab.case.case import Case
from railcap_lab.case.fields import LONGEST_MIN
from railcap_lab.case.timetable import Train

HEADERS = {
    "delay_min": ("delay_min", "delay_minutes", "晚点分钟"),
    "kind": ("kind", "类型"),
    "station": ("station", "车站", "站名"),
    "train": ("train", "车次"),
}


class Scope(NamedTuple):
    """The events that an observation describes. An empty train or station stands for any."""

    kind: str
    train: str
    station: str


def observed_minutes(
    source: pd.DataFrame | str | Path, case: Case, trains: Sequence[Train], events: Sequence[Event]
) -> Iterator[tuple[list[int], list[float]]]:
    """The positions of events that draw alike, and the minutes of the rows that describe them most closely."""
    scopes = [_scopes(event, trains[event.train]) for event in events]
    minutes = _read(source, case, possible=set(chain.from_iterable(scopes)))
    positions = defaultdict(list)
    for position, own in enumerate(scopes):
        observed = [scope for scope in own if scope in minutes]
        if observed:
            positions[observed[0]].append(position)
    for scope, drawing in positions.items():
        yield drawing, minutes[scope]


def _scopes(event: Event, train: Train) -> list[Scope]:
    """The closest first: by train and station, by train, by station, and by neither."""
    return [Scope(event.activity, name, station) for name, station in product((train.name, ""), (event.station, ""))]


def _read(source: pd.DataFrame | str | Path, case: Case, possible: set[Scope]) -> dict[Scope, list[float]]:
    table = _table(source)
    trains = {scope.train for scope in possible}
    minutes = defaultdict(list)
    for row, cells in table:
        kind = cells.get("kind", "")
        scope = Scope(kind.casefold() or "departure", cells.get("train", ""), cells.get("station", ""))
        try:
            minutes[scope].append(_delay_min(table, cells["delay_min"]))
        except ValueError as error:
            table.complain(str(error), row, "delay_min")
        if scope.kind not in ACTIVITIES:
            table.complain(f"{unknown('kind', kind, ACTIVITIES)} The kinds are {', '.join(ACTIVITIES)}.", row, "kind")
        elif scope not in possible:
            _complain_of_scope(table, row, scope, case, trains)
    if not minutes and not table.problems:
        table.complain("holds no delays")
    table.finish()
    return dict(minutes)


def _table(source: pd.DataFrame | str | Path) -> Table:
    if isinstance(source, pd.DataFrame):
        sheets = [Sheet("observed delays", source.to_csv(index=False))]
    else:
        sheets = read_sheets(source)
    table = find_table(sheets, HEADERS, ["delay_min"], strict=False)
    table.finish()
    return table


def _delay_min(table: Table, cell: str) -> float:
    """An early train counts as a punctual one."""
    minutes = table.number(cell)
    if minutes > LONGEST_MIN:
        raise ValueError(f"{minutes:g} minutes is more than a week")
    return max(0.0, minutes)


def _complain_of_scope(table: Table, row: int, scope: Scope, case: Case, trains: set[str]) -> None:
    """Say why a row describes no event, unless it is a general one that this timetable has no use for."""
    kind, train, station = scope
    if station and station not in case.station:
        table.complain(unknown("station", station, case.station), row, "station")
    elif train and train not in trains:
        table.complain(f"the timetable has no train '{train}'; leave it empty for any train", row, "train")
    elif station:
        who = f"train '{train}' has no" if train else "no train has a"
        hint = "; at a stop on the way it is 'dwell'" if kind == "departure" else ""
        table.complain(f"{who} '{kind}' at '{station}'{hint}", row, "kind")
