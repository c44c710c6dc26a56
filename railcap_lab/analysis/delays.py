"""How a timetable takes random delays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from railcap_lab.analysis.inputs import case_and_trains
from railcap_lab.analysis.precedence import Graph, precedence
from railcap_lab.analysis.primary import ASSUMED, Primary, sources
from railcap_lab.analysis.propagation import MEASURES, PUNCTUALITIES, simulate
from railcap_lab.base import summaries
from railcap_lab.base.arguments import require, require_whole
from railcap_lab.base.statistics import Interval, mean_interval, percent_interval
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.solving.budget import SEEDS

if TYPE_CHECKING:
    from railcap_lab.saturation.result import Result

MAX_DAYS = 1_000_000
_SHOWN_SPREADERS = 5


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Delays:
    """Simulated days of one timetable. The headline values are None when it has no trains.

    Attributes
    ----------
    knock_on_delay_min
        How much later a train reaches its destination, on average, than with its own primary delays alone.
    punctuality_percent
        The trains that reach their destination at most ``on_time_min`` late.
    knock_on_interval_min, punctuality_interval_percent
        95 % confidence intervals, from the differences between days. None for a single day.
    trains, places
        Means by train and by place, worst spreader first. ``spread_min`` is the waiting imposed on other trains
        in a day, whether or not they later recover it.
    days
        Means over the trains of each day.
    curve
        Punctuality at other thresholds, with knock-on delays and without.
    """

    name: str
    knock_on_delay_min: float | None
    knock_on_interval_min: Interval | None
    punctuality_percent: float | None
    punctuality_interval_percent: Interval | None
    on_time_min: float
    seed: int
    assumptions: str
    trains: pd.DataFrame
    places: pd.DataFrame
    days: pd.DataFrame
    curve: pd.DataFrame

    @property
    def notes(self) -> tuple[str, ...]:
        """What the figures rest on."""
        return (self.assumptions,)

    def summary(self, worst: int = 10) -> dict[str, Any]:
        """The headline values and the worst spreaders.

        Parameters
        ----------
        worst
            The most trains, and the most places, to list.

        Returns
        -------
        dict
            Plain values, fit for JSON.

        Raises
        ------
        InputError
            If ``worst`` is not a whole number, 0 or more.
        """
        require_whole("worst", worst, 0)
        trains = _spreaders(self.trains, int(worst))[["train", "service", "spread_min"]]
        places = _spreaders(self.places, int(worst))
        return {
            "knock_on_delay_min": self.knock_on_delay_min,
            "knock_on_interval_min": self.knock_on_interval_min,
            "punctuality_percent": self.punctuality_percent,
            "punctuality_interval_percent": self.punctuality_interval_percent,
            "on_time_min": self.on_time_min,
            "seed": self.seed,
            "assumptions": self.assumptions,
            "days": len(self.days),
            "trains": len(self.trains),
            "spreading_trains": trains.to_dict("records"),
            "spreading_places": places.to_dict("records"),
        }

    def outline(self) -> list[summaries.Part]:
        """What the result shows of itself.

        Returns
        -------
        list
            Sentences.
        """
        if self.punctuality_percent is None:
            return [f"{self.name}: the timetable has no trains."]
        knock_on_range = _in_brackets(self.knock_on_interval_min, digits=2)
        punctual_range = _in_brackets(self.punctuality_interval_percent, digits=1)
        return [
            f"{self.name}: {len(self.trains):,} trains, {len(self.days):,} simulated days.",
            f"Knock-on delay: {self.knock_on_delay_min:.2f} min a train{knock_on_range}.",
            f"Punctuality: {self.punctuality_percent:.1f} % at most {self.on_time_min:g} min late{punctual_range}.",
            *_spreading_most("Trains", self.trains, named_by=["train"]),
            *_spreading_most("Places", self.places, named_by=["kind", "place"]),
            *self.notes,
        ]

    __repr__ = summaries.as_text
    _repr_html_ = summaries.as_html


def _spreaders(table: pd.DataFrame, most: int) -> pd.DataFrame:
    return table[table["spread_min"] > 0].head(most)


def _spreading_most(what: str, table: pd.DataFrame, named_by: list[str]) -> list[str]:
    """A sentence on the worst spreaders of a table, if it has any."""
    entries = []
    for row in _spreaders(table, _SHOWN_SPREADERS).to_dict("records"):
        name = " ".join(row[column] for column in named_by)
        entries.append(f"{name} {row['spread_min']:.1f}")
    if not entries:
        return []
    return [f"{what} that spread most, in minutes a day: {', '.join(entries)}."]


def _in_brackets(interval: Interval | None, digits: int) -> str:
    if interval is None:
        return ""
    low, high = interval
    return f" (95 % interval {low:.{digits}f} to {high:.{digits}f})"


def delays(
    case: Result | Case,
    timetable: Timetable | None = None,
    *,
    primary: Primary = ASSUMED,
    days: int = 1000,
    seed: int = 0,
    running_margin_percent: float = 5,
    on_time_min: float = 5,
) -> Delays:
    """Spread random primary delays through headways, single track, tracks, circuits and unit turnarounds.

    Trains keep the timetable's order, tracks, routes and units, and never run early. They recover in running
    margins, and by cutting a dwell to the service's least.

    Parameters
    ----------
    case, timetable
        A case and a timetable, or a result alone.
    primary
        A `Distribution` for any of ``departure`` (from the origin), ``dwell`` (each stop on the way) and
        ``running`` (each section); ``{}`` is no delay at all. Or observed delays, as a file or table with
        ``delay_min`` and optionally ``kind``, ``station`` and ``train``.
    days
        The days to simulate.
    seed
        The same seed gives the same days.
    running_margin_percent
        The share of the case's running times that a late train can make up. Time planned beyond those is
        margin too.
    on_time_min
        The most that a punctual train is late at its destination.

    Returns
    -------
    Delays
        Knock-on delay and punctuality, and the trains and places that spread most.

    Raises
    ------
    InputError
        If a setting is out of range, or the timetable or the observed delays do not fit the case.

    Examples
    --------
    Without primary delays no train is late:

    >>> import railcap_lab as rc
    >>> real = rc.import_file(rc.examples.sample_timetable())
    >>> rc.delays(real.case, real.timetable, primary={}, days=10).punctuality_percent
    100.0
    """
    case, trains = case_and_trains(case, timetable)
    check_settings(days, seed, running_margin_percent, on_time_min)
    graph = precedence(case, trains, running_margin_percent)
    primary_sources, described = sources(primary, case, trains, graph.events)
    thresholds_min = _thresholds_min(on_time_min)
    tally = simulate(graph, primary_sources, int(days), int(seed), on_time_min, thresholds_min)

    train_count = max(1, len(trains))
    spread_min = tally.waiting_s / 60 / days
    by_day = pd.DataFrame(tally.by_day / train_count, columns=MEASURES).rename_axis("day")
    curve = pd.DataFrame(100 * tally.within / (days * train_count), columns=PUNCTUALITIES)
    curve.insert(0, "on_time_min", thresholds_min)
    knock_on_min = by_day["knock_on_min"].to_numpy()
    punctual_percent = by_day["punctuality_percent"].to_numpy()
    return Delays(
        name=case.name,
        knock_on_delay_min=float(knock_on_min.mean()) if trains else None,
        knock_on_interval_min=mean_interval(knock_on_min),
        punctuality_percent=float(punctual_percent.mean()) if trains else None,
        punctuality_interval_percent=percent_interval(punctual_percent, len(trains)),
        on_time_min=on_time_min,
        seed=seed,
        assumptions=f"Primary delays: {described}. Running margin: {running_margin_percent:g} %.",
        trains=_by_train(trains, tally.by_train / days, graph, spread_min),
        places=_by_place(graph, spread_min),
        days=by_day,
        curve=curve if trains else curve.head(0),
    )


def check_settings(days: int, seed: int, running_margin_percent: float, on_time_min: float) -> None:
    """Refuse settings that `delays` cannot run with."""
    require_whole("days", days, 1, MAX_DAYS)
    require_whole("seed", seed, 0, SEEDS - 1)
    require("running_margin_percent", running_margin_percent, 0, 100)
    require("on_time_min", on_time_min, 0)


def _thresholds_min(on_time_min: float) -> np.ndarray:
    """The points of the punctuality curve, the caller's own among them."""
    longest_min = max(15, 3 * on_time_min)
    return np.unique([*np.linspace(0, longest_min, 31), on_time_min])


def _by_train(trains: tuple[Train, ...], means: np.ndarray, graph: Graph, spread_min: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(means, columns=MEASURES)
    table.insert(0, "train", [train.name for train in trains])
    table.insert(1, "service", [train.service for train in trains])
    spreaders = np.array([graph.events[link.first].train for link in graph.links], dtype=int)
    table["spread_min"] = np.bincount(spreaders, spread_min, minlength=len(trains))
    return _worst_first(table)


def _by_place(graph: Graph, spread_min: np.ndarray) -> pd.DataFrame:
    by_link = pd.DataFrame([link.place for link in graph.links], columns=["kind", "place"])
    by_link["spread_min"] = spread_min
    return _worst_first(by_link.groupby(["kind", "place"], as_index=False).sum())


def _worst_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("spread_min", ascending=False, kind="stable", ignore_index=True)
