"""A timetable in its two shapes: the table that users see, and the trains that the code walks along."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Protocol, TypeAlias

import pandas as pd

from railcap_lab.base.clock import format_clock, parse_clock
from railcap_lab.base.errors import InputError, Problem

COLUMNS = ("train", "service", "seq", "station", "arrival", "departure", "track", "unit")
ROUTE_COLUMNS = ("route_in", "route_out")


@dataclass(frozen=True, slots=True)
class Call:
    """A train at a station, in seconds after midnight. A pass through a yard names its route in ``route_in``."""

    station: str
    arrival: int
    departure: int
    track: str = ""
    route_in: str = ""
    route_out: str = ""


@dataclass(frozen=True, slots=True)
class Train:
    name: str
    service: str
    calls: tuple[Call, ...]
    unit: str = ""

    @property
    def times(self) -> list[int]:
        """Its arrival and its departure at each call in turn."""
        return [time for call in self.calls for time in (call.arrival, call.departure)]

    def stops_at(self, index: int) -> bool:
        """Whether the train stops at its call ``index``: at either end, on a track, or for any time at all."""
        call = self.calls[index]
        return index in (0, len(self.calls) - 1) or bool(call.track) or call.departure > call.arrival


class WithSchedule(Protocol):
    """A result that holds trains."""

    @property
    def schedule(self) -> tuple[Train, ...]: ...


# Public functions take a timetable in either shape, or the result that holds it.
Timetable: TypeAlias = pd.DataFrame | Iterable[Train] | WithSchedule


def to_frame(trains: Iterable[Train]) -> pd.DataFrame:
    """The table of ``timetable.csv``. The route columns appear only when a train uses a yard."""
    rows = [
        (
            *(train.name, train.service, seq, call.station),
            *(format_clock(call.arrival), format_clock(call.departure)),
            *(call.track, train.unit, call.route_in, call.route_out),
        )
        for train in trains
        for seq, call in enumerate(train.calls, 1)
    ]
    frame = pd.DataFrame(rows, columns=[*COLUMNS, *ROUTE_COLUMNS])
    return frame if any(row[-2] or row[-1] for row in rows) else frame[list(COLUMNS)]


def _text(value: object) -> str:
    # pandas reads a column of track numbers with gaps as floats.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if pd.isna(value) else str(value)


def _given_trains(timetable: object) -> tuple[Train, ...]:
    given = getattr(timetable, "schedule", timetable)
    if isinstance(given, Iterable):
        trains = tuple(given)
        if all(isinstance(train, Train) for train in trains):
            return trains
    cause = f"needs a result, or a table as from `read_timetable`, not a {type(timetable).__name__}"
    raise InputError(Problem(cause, field="timetable"))


def to_trains(timetable: Timetable, file: str = "timetable") -> tuple[Train, ...]:
    """The trains of a timetable. Errors name the rows of a table by its index."""
    if not isinstance(timetable, pd.DataFrame):
        return _given_trains(timetable)
    if missing := [c for c in COLUMNS[:6] if c not in timetable.columns]:
        raise InputError(Problem("the column is missing", file, None, column) for column in missing)
    problems, order, rows = [], dict[str, int](), []
    for row, *values in timetable.reindex(columns=[*COLUMNS, *ROUTE_COLUMNS]).itertuples(name=None):
        name, service, seq, station, arrival, departure, track, unit, *routes = map(_text, values)
        numbers = []
        for field, text, parse in (
            ("seq", seq, int),
            ("arrival", arrival or departure, parse_clock),
            ("departure", departure or arrival, parse_clock),
        ):
            try:
                numbers.append(parse(text))
            except ValueError as error:
                cause = f"'{text}' is not a whole number" if field == "seq" else str(error)
                problems.append(Problem(cause, file, row, field))
        problems += [Problem("is empty", file, row, f) for f, v in (("train", name), ("station", station)) if not v]
        if len(numbers) == 3:
            call = Call(station, numbers[1], numbers[2], track, *routes)
            rows.append((order.setdefault(name, len(order)), numbers[0], row, name, service, unit, call))
    trains = []
    for _, group in groupby(sorted(rows, key=lambda r: r[:2]), key=lambda r: r[0]):
        _, seqs, labels, names, services, units, calls = zip(*group, strict=True)
        for i in range(1, len(calls)):
            if seqs[i] == seqs[i - 1]:
                problems.append(Problem(f"train '{names[0]}' has it twice", file, labels[i], "seq"))
            for field, values in (("service", services), ("unit", units)):
                if values[i] and values[i] != values[0]:
                    cause = f"train '{names[0]}' began with '{values[0]}', and has '{values[i]}' here"
                    problems.append(Problem(cause, file, labels[i], field))
        trains.append(Train(names[0], services[0], calls, units[0]))
    if problems:
        raise InputError(problems)
    return tuple(trains)
