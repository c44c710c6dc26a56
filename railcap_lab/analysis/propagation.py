"""Simulated days of a timetable: primary delays are drawn, spread through its precedence graph, and added up."""

from typing import NamedTuple

import numpy as np

from railcap_lab.analysis.precedence import Graph
from railcap_lab.analysis.primary import Source
from railcap_lab.base.spreading import NO_EVENT, NO_LINKS, DelayGraph, Links, delay_graph, spread, waiting

# Events times days that are held in memory at once.
BATCH_CELLS = 2_000_000
PUNCTUALITIES = ["punctuality_percent", "alone_punctuality_percent"]
MEASURES = ["primary_min", "knock_on_min", "arrival_delay_min", *PUNCTUALITIES]


class Tally(NamedTuple):
    """The sums of a simulation.

    Attributes
    ----------
    by_train, by_day
        The `MEASURES`, summed over the days for each train, and over the trains for each day.
    within
        For each threshold, the arrivals that keep it: among the other trains, and alone.
    waiting_s
        The waiting that each link imposes.
    """

    by_train: np.ndarray
    by_day: np.ndarray
    within: np.ndarray
    waiting_s: np.ndarray


def simulate(
    graph: Graph, sources: list[Source], days: int, seed: int, on_time_min: float, thresholds_min: np.ndarray
) -> Tally:
    """Run the days in batches. Each is run a second time as if every train had the railway to itself."""
    events = len(graph.events)
    origins = np.flatnonzero([event.activity == "departure" for event in graph.events])
    tally = Tally(
        by_train=np.zeros((len(origins), len(MEASURES))),
        by_day=np.zeros((days if events else 0, len(MEASURES))),
        within=np.zeros((len(thresholds_min), len(PUNCTUALITIES))),
        waiting_s=np.zeros(len(graph.links)),
    )
    if not events:
        return tally

    random = np.random.default_rng(seed)
    destinations = np.append(origins[1:], events) - 1
    together, alone = _delay_graphs(graph, origins)
    batch = max(1, BATCH_CELLS // events)
    for day in range(0, days, batch):
        primary_s = _draw(sources, random, events, min(batch, days - day))
        late_s = spread(together, primary_s)
        tally.waiting_s[:] += waiting(together, primary_s, late_s)

        primary_min = np.add.reduceat(primary_s, origins) / 60
        late_min = _minutes(late_s[destinations])
        alone_min = _minutes(spread(alone, primary_s)[destinations])
        measures = _measures(primary_min, late_min, alone_min, on_time_min)
        tally.by_train[:] += measures.sum(axis=2).T
        tally.by_day[day : day + batch] = measures.sum(axis=1).T
        for column, arrivals_min in enumerate([late_min, alone_min]):
            tally.within[:, column] += _count_within(arrivals_min, thresholds_min)
    return tally


def _delay_graphs(graph: Graph, origins: np.ndarray) -> tuple[DelayGraph, DelayGraph]:
    """The trains with the links between them, and without."""
    events = np.arange(len(graph.events))
    previous = events - 1
    previous[origins] = NO_EVENT
    margin_s = np.array([event.margin_s for event in graph.events], dtype=float)
    links = Links(
        first=np.array([link.first for link in graph.links], dtype=int),
        second=np.array([link.second for link in graph.links], dtype=int),
        slack=np.array([link.slack_s for link in graph.links], dtype=float)[:, None],
    )
    together = delay_graph(previous, margin_s, links, np.array(graph.levels))

    own_origin = origins[np.searchsorted(origins, events, side="right") - 1]
    alone = delay_graph(previous, margin_s, NO_LINKS, events - own_origin)
    return together, alone


def _draw(sources: list[Source], random: np.random.Generator, events: int, days: int) -> np.ndarray:
    primary_s = np.zeros((events, days))
    for delayed, draw_min in sources:
        primary_s[delayed] = 60 * draw_min(random, (len(delayed), days))
    return primary_s


def _minutes(late_s: np.ndarray) -> np.ndarray:
    """Rounded first, so that floating-point noise makes no train unpunctual."""
    return late_s.round(6) / 60


def _measures(primary_min: np.ndarray, late_min: np.ndarray, alone_min: np.ndarray, on_time_min: float) -> np.ndarray:
    """The `MEASURES`, each by train and day."""
    knock_on_min = late_min - alone_min
    punctual = late_min <= on_time_min
    punctual_alone = alone_min <= on_time_min
    return np.stack([primary_min, knock_on_min, late_min, 100 * punctual, 100 * punctual_alone])


def _count_within(late_min: np.ndarray, thresholds_min: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.sort(late_min, axis=None), thresholds_min, side="right")
