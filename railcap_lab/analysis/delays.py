"""How a timetable takes random delays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from railcap_lab.analysis import propagation
from railcap_lab.analysis.inputs import case_and_trains
from railcap_lab.analysis.precedence import Graph, precedence
from railcap_lab.analysis.primary import ASSUMED, Primary, Source, sources
from railcap_lab.base.arguments import require
from railcap_lab.base.summaries import paragraphs
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Timetable

if TYPE_CHECKING:
    from railcap_lab.saturation.result import Result

MAX_DAYS = 1_000_000
# Events times days that are held in memory at once.
BATCH_CELLS = 2_000_000
MEASURES = ["primary_min", "knock_on_min", "arrival_delay_min", "punctuality_percent", "alone_punctuality_percent"]
Interval = tuple[float, float]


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

    def summary(self, worst: int = 10) -> dict[str, Any]:
        """The headline values and the worst spreaders, fit for JSON."""
        names = ("knock_on_delay_min", "knock_on_interval_min", "punctuality_percent", "punctuality_interval_percent")
        return {
            **{name: getattr(self, name) for name in (*names, "on_time_min", "seed", "assumptions")},
            "days": len(self.days),
            "trains": len(self.trains),
            "spreading_trains": self._worst(self.trains, worst)[["train", "service", "spread_min"]].to_dict("records"),
            "spreading_places": self._worst(self.places, worst).to_dict("records"),
        }

    @staticmethod
    def _worst(table: pd.DataFrame, count: int) -> pd.DataFrame:
        return table[table["spread_min"] > 0].head(count)

    def _sentences(self) -> list[str]:
        if self.punctuality_percent is None:
            return [f"{self.name}: the timetable has no trains."]

        def within(interval: Interval | None, digits: int) -> str:
            return f" (95 % interval {interval[0]:.{digits}f} to {interval[1]:.{digits}f})" if interval else ""

        trains = [f"{t.train} {t.spread_min:.1f}" for t in self._worst(self.trains, 5).itertuples()]
        places = [f"{p.kind} {p.place} {p.spread_min:.1f}" for p in self._worst(self.places, 5).itertuples()]
        return [
            f"{self.name}: {len(self.trains):,} trains, {len(self.days):,} simulated days.",
            f"Knock-on delay: {self.knock_on_delay_min:.2f} min a train{within(self.knock_on_interval_min, 2)}.",
            f"Punctuality: {self.punctuality_percent:.1f} % at most {self.on_time_min:g} min late"
            f"{within(self.punctuality_interval_percent, 1)}.",
            *[f"Trains that spread most, in minutes a day: {', '.join(trains)}."] * bool(trains),
            *[f"Places that spread most, in minutes a day: {', '.join(places)}."] * bool(places),
            self.assumptions,
        ]

    def __repr__(self) -> str:
        return "\n".join(self._sentences())

    def _repr_html_(self) -> str:
        return paragraphs(self._sentences())


class Tally(NamedTuple):
    """`MEASURES` summed over days for each train and over trains for each day; arrivals by threshold; waits by link."""

    by_train: np.ndarray
    by_day: np.ndarray
    within: np.ndarray
    waiting_s: np.ndarray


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
    running_margin_percent
        The share of the case's running times that a late train can make up. Time planned beyond those is
        margin too.
    on_time_min
        The most that a punctual train is late at its destination.
    """
    case, trains = case_and_trains(case, timetable)
    check_settings(days, seed, running_margin_percent, on_time_min)
    graph = precedence(case, trains, running_margin_percent)
    origins, described = sources(primary, case, trains, graph.events)
    thresholds = np.unique([*np.linspace(0, max(15, 3 * on_time_min), 31), on_time_min])
    tally = _simulate(graph, origins, int(days), np.random.default_rng(seed), on_time_min, thresholds)

    spread_min = tally.waiting_s / 60 / days
    by_train = pd.DataFrame(tally.by_train / days, columns=MEASURES)
    by_train.insert(0, "train", [train.name for train in trains])
    by_train.insert(1, "service", [train.service for train in trains])
    culprits = np.array([graph.events[link.first].train for link in graph.links], dtype=int)
    by_train["spread_min"] = np.bincount(culprits, spread_min, minlength=len(trains))
    by_link = pd.DataFrame([link.place for link in graph.links], columns=["kind", "place"])
    by_place = by_link.assign(spread_min=spread_min).groupby(["kind", "place"], as_index=False).sum()
    by_day = pd.DataFrame(tally.by_day / max(1, len(trains)), columns=MEASURES).rename_axis("day")
    curve = pd.DataFrame(100 * tally.within / (days * max(1, len(trains))), columns=MEASURES[-2:])
    curve.insert(0, "on_time_min", thresholds)
    knock_on, punctual = by_day["knock_on_min"].to_numpy(), by_day["punctuality_percent"].to_numpy()
    return Delays(
        name=case.name,
        knock_on_delay_min=float(knock_on.mean()) if trains else None,
        knock_on_interval_min=_mean_interval(knock_on),
        punctuality_percent=float(punctual.mean()) if trains else None,
        punctuality_interval_percent=_share_interval(punctual, len(trains)),
        on_time_min=on_time_min,
        seed=seed,
        assumptions=f"Primary delays: {described}. Running margin: {running_margin_percent:g} %.",
        trains=by_train.sort_values("spread_min", ascending=False, kind="stable", ignore_index=True),
        places=by_place.sort_values("spread_min", ascending=False, kind="stable", ignore_index=True),
        days=by_day,
        curve=curve if trains else curve.head(0),
    )


def check_settings(days: int, seed: int, running_margin_percent: float, on_time_min: float) -> None:
    require("days", days, 1, MAX_DAYS)
    require("seed", seed, 0, 2**31 - 1)
    require("running_margin_percent", running_margin_percent, 0, 100)
    require("on_time_min", on_time_min, 0)


def _simulate(
    graph: Graph,
    origins: list[Source],
    days: int,
    random: np.random.Generator,
    on_time_min: float,
    thresholds_min: np.ndarray,
) -> Tally:
    size = len(graph.events)
    begins = np.flatnonzero([event.activity == "departure" for event in graph.events])
    shapes = ((len(begins), len(MEASURES)), (days if size else 0, len(MEASURES)), (len(thresholds_min), 2))
    tally = Tally(*(np.zeros(shape) for shape in (*shapes, (len(graph.links),))))
    if not size:
        return tally
    arrays, ends, batch = propagation.lay_out(graph), np.append(begins[1:], size) - 1, max(1, BATCH_CELLS // size)
    for day in range(0, days, batch):
        primary_s = np.zeros((size, min(batch, days - day)))
        for events, draw in origins:
            primary_s[events] = 60 * draw(random, (len(events), primary_s.shape[1]))
        late_s = propagation.together(arrays, primary_s)
        tally.waiting_s[:] += propagation.waiting(arrays, primary_s, late_s)
        arrivals = np.round([late_s[ends], propagation.alone(arrays, primary_s)[ends]], 6) / 60
        own_min = np.add.reduceat(primary_s, begins) / 60
        measures = np.stack([own_min, arrivals[0] - arrivals[1], arrivals[0], *(100 * (arrivals <= on_time_min))])
        tally.by_train[:] += measures.sum(axis=2).T
        tally.by_day[day : day + batch] = measures.sum(axis=1).T
        for column, minutes in enumerate(arrivals):
            tally.within[:, column] += np.searchsorted(np.sort(minutes, axis=None), thresholds_min, side="right")
    return tally


def _student(freedom: int) -> float:
    """The 97.5 % point of Student's t, to 0.2 %. Importing SciPy for it would take as long as a short simulation."""
    if freedom < 3:
        return (12.706, 4.303)[freedom - 1]
    return sum(term / freedom**n for n, term in enumerate((1.95996, 2.37227, 2.82250, 2.55585, 1.58953)))


def _mean_interval(by_day: np.ndarray) -> Interval | None:
    """Student's interval. Days are independent, and the trains of one day are not."""
    if len(by_day) < 2:
        return None
    half = _student(len(by_day) - 1) * by_day.std(ddof=1) / math.sqrt(len(by_day))
    return float(max(0, by_day.mean() - half)), float(by_day.mean() + half)


def _share_interval(percent_by_day: np.ndarray, trains: int) -> Interval | None:
    """Wilson's interval, for as many independent trains as would vary like these days. It holds near 100 % too."""
    days = len(percent_by_day)
    if days < 2:
        return None
    share, variance = percent_by_day.mean() / 100, percent_by_day.var(ddof=1) / 100**2
    count = days * (min(trains, share * (1 - share) / variance) if variance > 1e-15 else 1)
    weight = _student(days - 1) ** 2 / count
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = ((share + weight / 2 + side * half) / (1 + weight) for side in (-1, 1))
    return float(100 * max(0, min(low, share))), float(100 * min(1, max(high, share)))
