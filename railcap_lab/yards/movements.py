"""The trains that enter and leave a station, by direction (Liao's thesis, Table 6-3)."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import pandas as pd

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable


def count_movements(
    source: Scheduled | Case, timetable: Timetable | None = None, *, stations: str | Sequence[str]
) -> pd.DataFrame:
    """Count the trains on each line into and out of a station, whether they stop there or not.

    Parameters
    ----------
    source, timetable
        A result, or a case and a timetable.
    stations
        The station, or the several yards that make up one. Runs between these are not counted.

    Returns
    -------
    pandas.DataFrame
        ``station``, ``neighbour``, ``direction`` (in or out) and ``trains``. A through train counts twice.
    """
    case, trains = subject(source, timetable)
    inside = dict.fromkeys([stations] if isinstance(stations, str) else stations)
    if strangers := [name for name in inside if name not in case.station]:
        raise InputError(Problem(unknown("station", name, case.station), field="stations") for name in strangers)
    runs = Counter((a.station, b.station) for train in trains for a, b in pairwise(train.calls))
    rows = [
        (station, neighbour, direction, runs[section])
        for station in inside
        for neighbour in case.station
        for direction, section in (("in", (neighbour, station)), ("out", (station, neighbour)))
        if section in case.section and neighbour not in inside
    ]
    return pd.DataFrame(rows, columns=["station", "neighbour", "direction", "trains"])
