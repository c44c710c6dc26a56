"""Primary delays: those that a train has of itself, from distributions or from observations."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from railcap_lab.analysis.precedence import Activity, Event
from railcap_lab.base.arguments import require
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.tables import Sheet, find_table, read_sheets
from railcap_lab.case.case import Case
from railcap_lab.case.fields import LONGEST_MIN
from railcap_lab.case.timetable import Train

Shape = Literal["exponential", "gamma", "lognormal", "fixed"]
ACTIVITIES = get_args(Activity)
HEADERS = {
    "delay_min": ("delay_min", "delay_minutes", "晚点分钟"),
    "kind": ("kind", "类型"),
    "station": ("station", "车站", "站名"),
    "train": ("train", "车次"),
}


@dataclass(frozen=True)
class Distribution:
    """A delay that occurs with some probability, and then has this mean.

    ``shape`` is ``exponential``, ``fixed``, or ``gamma`` or ``lognormal`` with the standard deviation ``sd_min``.
    """

    probability: float
    mean_min: float
    shape: Shape = "exponential"
    sd_min: float | None = None

    def __post_init__(self) -> None:
        require("probability", self.probability, 0, 1)
        require("mean_min", self.mean_min, 0, LONGEST_MIN)
        if self.shape not in get_args(Shape):
            cause = f"{unknown('shape', self.shape, get_args(Shape))} The shapes are {', '.join(get_args(Shape))}."
            raise InputError(Problem(cause, field="shape"))
        if (self.sd_min is None) == (self.shape in ("gamma", "lognormal")):
            raise InputError(Problem("is needed for gamma and lognormal, and for no other shape", field="sd_min"))
        require("sd_min", self.sd_min or 0, 0, LONGEST_MIN)

    def __str__(self) -> str:
        spread = "" if self.sd_min is None else f" ± {self.sd_min:g}"
        return f"{100 * self.probability:g} % by {self.mean_min:g}{spread} min ({self.shape})"


Primary: TypeAlias = Mapping[str, Distribution] | pd.DataFrame | str | Path
# Assumed values, of the order seen on a well-run line. Measure your own.
ASSUMED: Mapping[str, Distribution] = {
    "departure": Distribution(0.2, 3),
    "dwell": Distribution(0.1, 1),
    "running": Distribution(0.02, 2),
}
# The events that share one source of delay, and a function that draws minutes for them: events by days.
Source = tuple[list[int], Callable[[np.random.Generator, tuple[int, int]], np.ndarray]]


def sources(primary: Primary, case: Case, trains: Sequence[Train], events: Sequence[Event]) -> tuple[list[Source], str]:
    """Where delays arise and how to draw them, with the same in words."""
    if not isinstance(primary, Mapping):
        return _observed(primary, case, trains, events)
    for kind, distribution in primary.items():
        if kind not in ACTIVITIES or not isinstance(distribution, Distribution):
            cause = f"needs a Distribution for any of {', '.join(ACTIVITIES)}, not {kind!r}: {distribution!r}"
            raise InputError(Problem(cause, field="primary"))
    kinds = [kind for kind in ACTIVITIES if kind in primary]
    found: list[Source] = [
        ([e for e, event in enumerate(events) if event.activity == kind], partial(_draw, primary[kind]))
        for kind in kinds
    ]
    return found, "; ".join(f"{kind} {primary[kind]}" for kind in kinds) or "none"


def _draw(distribution: Distribution, random: np.random.Generator, size: tuple[int, int]) -> np.ndarray:
    minutes, late = np.zeros(size), random.random(size) < distribution.probability
    mean, count = distribution.mean_min, int(late.sum())
    variation = ((distribution.sd_min or 0) / mean) ** 2 if mean else 0
    if distribution.shape == "exponential":
        minutes[late] = random.exponential(mean, count)
    elif not variation:
        minutes[late] = mean
    elif distribution.shape == "gamma":
        minutes[late] = random.gamma(1 / variation, mean * variation, count)
    else:
        variance = math.log1p(variation)
        minutes[late] = random.lognormal(math.log(mean) - variance / 2, math.sqrt(variance), count)
    return minutes


def _resample(minutes: np.ndarray, random: np.random.Generator, size: tuple[int, int]) -> np.ndarray:
    return random.choice(minutes, size)


def _observed(
    table: pd.DataFrame | str | Path, case: Case, trains: Sequence[Train], events: Sequence[Event]
) -> tuple[list[Source], str]:
    """Each event draws from the rows that describe it most closely: by train and station, by either, or by neither."""
    keys = [
        [(event.activity, train, at) for train in (trains[event.train].name, "") for at in (event.station, "")]
        for event in events
    ]
    pools = _read_pools(table, case, {train.name for train in trains}, {key for own in keys for key in own})
    users = defaultdict(list)
    for e, own in enumerate(keys):
        if key := next((key for key in own if key in pools), None):
            users[key].append(e)
    found: list[Source] = [(own, partial(_resample, np.array(pools[key]))) for key, own in users.items()]
    return found, f"drawn from {sum(len(pools[key]) for key in users):,} observations"


def _read_pools(
    source: pd.DataFrame | str | Path, case: Case, trains: set[str], possible: set[tuple[str, str, str]]
) -> dict[tuple[str, str, str], list[float]]:
    if isinstance(source, str | Path):
        sheets = read_sheets(source)
    elif isinstance(source, pd.DataFrame):
        sheets = [Sheet("observed delays", source.to_csv(index=False))]
    else:
        raise InputError(
            Problem("needs distributions by kind, a table of observed delays, or its path", field="primary")
        )
    table = find_table(sheets, HEADERS, ["delay_min"], strict=False)
    table.finish()
    pools = defaultdict(list)
    for row, cells in table:
        kind, train, station = (cells.get(column, "") for column in ("kind", "train", "station"))
        key = (kind.casefold() or "departure", train, station)
        try:
            minutes = table.number(cells["delay_min"])
            if minutes > LONGEST_MIN:
                raise ValueError(f"{minutes:g} minutes is more than a week")
            pools[key].append(max(0.0, minutes))
        except ValueError as error:
            table.complain(str(error), row, "delay_min")
        if key[0] not in ACTIVITIES:
            table.complain(f"{unknown('kind', kind, ACTIVITIES)} The kinds are {', '.join(ACTIVITIES)}.", row, "kind")
        elif station and station not in case.station:
            table.complain(unknown("station", station, case.station), row, "station")
        elif train and train not in trains:
            table.complain(f"the timetable has no train '{train}'; leave it empty for any train", row, "train")
        elif station and key not in possible:
            who, hint = f"train '{train}' has no" if train else "no train has a", "; at a stop on the way it is 'dwell'"
            table.complain(f"{who} '{key[0]}' at '{station}'" + hint * (key[0] == "departure"), row, "kind")
    if not pools and not table.problems:
        table.complain("holds no delays")
    table.finish()
    return dict(pools)
