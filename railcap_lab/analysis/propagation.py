"""Delays spread through a precedence graph, for many days at once: each array has a row an event, a column a day."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railcap_lab.analysis.precedence import Graph

TOLERANCE_S = 1e-6


class Level(NamedTuple):
    """Events that do not wait for one another, and their links, padded to a rectangle with endless slack."""

    events: np.ndarray
    own: np.ndarray
    margin_s: np.ndarray
    firsts: np.ndarray
    slack_s: np.ndarray


@dataclass(frozen=True)
class Arrays:
    """A graph laid out for NumPy. ``own`` is the train's previous event, or an extra one that is never late."""

    own: np.ndarray
    margin_s: np.ndarray
    first: np.ndarray
    second: np.ndarray
    slack_s: np.ndarray
    levels: list[Level]
    steps: list[np.ndarray]


def lay_out(graph: Graph) -> Arrays:
    size = len(graph.events)
    index = np.arange(size)
    begins = np.array([event.activity == "departure" for event in graph.events])
    own = np.where(begins, size, index - 1)
    margin_s = np.array([event.margin_s for event in graph.events], dtype=float)[:, None]
    first, second, slack_s = np.array([link[:3] for link in graph.links], dtype=int).reshape(-1, 3).T

    order = np.argsort(second, kind="stable")
    column = np.arange(len(order)) - np.searchsorted(second[order], second[order])
    counts = np.bincount(second, minlength=size)
    firsts = np.full((size, max(1, counts.max())), size)
    slacks = np.full((*firsts.shape, 1), np.inf)
    firsts[second[order], column], slacks[second[order], column, 0] = first[order], slack_s[order]

    levels = []
    for events in _grouped(np.array(graph.levels)):
        width = max(1, counts[events].max())
        levels.append(Level(events, own[events], margin_s[events], firsts[events, :width], slacks[events, :width]))
    steps = _grouped(index - np.maximum.accumulate(index * begins))
    return Arrays(own, margin_s, first, second, slack_s, levels, steps)


def _grouped(keys: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def together(arrays: Arrays, primary_s: np.ndarray) -> np.ndarray:
    """The delay of each event: the train's own, less its margin, or what another hands on. No train runs early."""
    late = np.zeros((len(primary_s) + 1, primary_s.shape[1]))
    for events, own, margin_s, firsts, slack_s in arrays.levels:
        handed_on = (late[firsts] - slack_s).max(axis=1, initial=0)
        late[events] = np.maximum(late[own] + primary_s[events] - margin_s, handed_on)
    return late


def alone(arrays: Arrays, primary_s: np.ndarray) -> np.ndarray:
    """The delay of each event if its train had the railway to itself."""
    late = np.zeros((len(primary_s) + 1, primary_s.shape[1]))
    for events in arrays.steps:
        late[events] = np.maximum(late[arrays.own[events]] + primary_s[events] - arrays.margin_s[events], 0)
    return late


def waiting(arrays: Arrays, primary_s: np.ndarray, late: np.ndarray) -> np.ndarray:
    """The seconds that each link makes its second train wait, over all days. Links that bind together share them."""
    excess = late[:-1] - np.maximum(late[arrays.own] + primary_s - arrays.margin_s, 0)
    links, days = np.nonzero((excess > TOLERANCE_S)[arrays.second])
    binds = late[arrays.first[links], days] - arrays.slack_s[links] > late[arrays.second[links], days] - TOLERANCE_S
    links, days = links[binds], days[binds]
    cells = arrays.second[links] * excess.shape[1] + days
    return np.bincount(links, excess.ravel()[cells] / np.bincount(cells)[cells], minlength=len(arrays.first))
