"""How delays spread from event to event, on many simulated days at once.

An event is late by what its own train brings along, plus its primary delay, less its margin; or by what another event
hands on beyond the slack between them. No event is early. These are longest paths, as in `railcap_lab.base.graphs`,
taken level by level so that NumPy does the work.

Arrays of delays have a row for each event and a column for each day. Any unit of time will do.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

# The previous event of one that has none. It points to an extra last row, which is never late.
NO_EVENT = -1
_NO_LINK = -1
_BINDS = 1e-6
_SETTLED = 1e-4


class DeadlockError(Exception):
    """Some events wait for one another in a loop, and get ever later."""


class Links(NamedTuple):
    """Event ``second`` is late by whatever of the delay of ``first`` exceeds the slack.

    ``slack`` has a row for each link, and one column, or one for each day.
    """

    first: np.ndarray
    second: np.ndarray
    slack: np.ndarray


NO_LINKS = Links(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros((0, 1)))


class Level(NamedTuple):
    """Events that are worked out together, and the links to each, padded to a rectangle with endless slack."""

    events: np.ndarray
    previous: np.ndarray
    margin: np.ndarray
    firsts: np.ndarray
    slacks: np.ndarray


class DelayGraph(NamedTuple):
    """Events and links, as from `delay_graph`."""

    previous: np.ndarray
    margin: np.ndarray
    links: Links
    levels: list[Level]
    needs_repeating: bool


def delay_graph(previous: np.ndarray, margin: np.ndarray, links: Links, level_of: np.ndarray) -> DelayGraph:
    """Lay events out for `spread`.

    Parameters
    ----------
    previous
        For each event, the one before it of its own train, or `NO_EVENT`.
    margin
        For each event, the delay that its train can make up since the previous one.
    level_of
        A number for each event. If it is above those of all that the event waits for, one pass is enough.
    """
    margin = margin[:, None]
    link_counts = np.bincount(links.second, minlength=len(previous))
    links_to = _links_by_event(links, link_counts)
    levels = []
    for events in _grouped(level_of):
        incoming = links_to[events, : link_counts[events].max()]
        slacks = links.slack[incoming]
        slacks[incoming == _NO_LINK] = np.inf
        levels.append(Level(events, previous[events], margin[events], links.first[incoming], slacks))

    follows = previous != NO_EVENT
    own_looks_ahead = level_of[previous[follows]] >= level_of[follows]
    link_looks_ahead = level_of[links.first] >= level_of[links.second]
    return DelayGraph(previous, margin, links, levels, bool(own_looks_ahead.any() or link_looks_ahead.any()))


def levels_in_order(order: Iterable[int], previous: np.ndarray, links: Links) -> np.ndarray:
    """The lowest levels that put each event above those that it waits for and that come before it in an order."""
    waits_for = [[event] for event in previous.tolist()]
    for first, second in zip(links.first.tolist(), links.second.tolist(), strict=True):
        waits_for[second].append(first)
    level_of = [0] * (len(previous) + 1)
    for event in order:
        level_of[event] = 1 + max(level_of[cause] for cause in waits_for[event])
    return np.array(level_of[:-1])


def spread(graph: DelayGraph, primary: np.ndarray) -> np.ndarray:
    """The delay of each event. Raises `DeadlockError` if on some day there is no end to it."""
    events, days = primary.shape
    late = np.zeros((events + 1, days))
    _pass_on(graph, primary, late)
    if not graph.needs_repeating:
        return late[:-1]
    for _ in range(events):
        before = late.copy()
        _pass_on(graph, primary, late)
        if (late - before).max() < _SETTLED:
            return late[:-1]
    raise DeadlockError


def waiting(graph: DelayGraph, primary: np.ndarray, late: np.ndarray) -> np.ndarray:
    """How long each link makes its second event wait, over all days. Links that bind together share the wait."""
    first, second, slack = graph.links
    own = late[graph.previous]
    own[graph.previous == NO_EVENT] = 0
    own += primary
    own -= graph.margin
    waited = late - np.maximum(own, 0, out=own)

    links, days = np.nonzero((waited > _BINDS)[second])
    slack = np.broadcast_to(slack, (len(first), late.shape[1]))
    handed_on = late[first[links], days] - slack[links, days]
    binds = handed_on > late[second[links], days] - _BINDS
    links = links[binds]
    cells = second[links] * late.shape[1] + days[binds]
    sharers = np.bincount(cells)[cells]
    return np.bincount(links, waited.ravel()[cells] / sharers, minlength=len(first))


def _pass_on(graph: DelayGraph, primary: np.ndarray, late: np.ndarray) -> None:
    # In place wherever it can be, as allocating the arrays takes longer than adding them.
    for events, previous, margin, firsts, slacks in graph.levels:
        own = late[previous]
        own += primary[events]
        own -= margin
        if firsts.size:
            handed_on = late[firsts]
            handed_on -= slacks
            np.maximum(own, handed_on.max(axis=1), out=own)
        late[events] = np.maximum(own, 0, out=own)


def _links_by_event(links: Links, link_counts: np.ndarray) -> np.ndarray:
    """A row for each event, with the positions of the links that hold it back."""
    order = np.argsort(links.second, kind="stable")
    rows = links.second[order]
    columns = np.arange(len(order)) - np.searchsorted(rows, rows)
    positions = np.full((len(link_counts), link_counts.max(initial=0)), _NO_LINK)
    positions[rows, columns] = order
    return positions


def _grouped(keys: np.ndarray) -> list[np.ndarray]:
    """The positions of equal keys, from the lowest key up."""
    if not len(keys):
        return []
    order = np.argsort(keys, kind="stable")
    changes = np.flatnonzero(np.diff(keys[order])) + 1
    return [order[begin:end] for begin, end in pairwise([0, *changes.tolist(), len(keys)])]
