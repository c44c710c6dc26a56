"""Longest paths between events, and the least period at which they can repeat.

An arc says that one event comes at least so many seconds after another, so the earliest times are longest paths.

- `longest_paths` finds them in any graph, or else a loop that no times can satisfy.
- `least_period` lengthens the period until no such loop is left: the maximum cycle ratio.
- `push_later` is for a search that adds one arc at a time. It has its own entry point because it must visit only
  the events that move, and say which of the search's decisions moved them.

`railcap_lab.base.spreading` finds the longest paths of many simulated days at once.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

TOLERANCE_S = 1e-7
_NO_ARC = -1

# (before, after, seconds, periods): time[after] + periods × period ≥ time[before] + seconds.
# Plain tuples, as searches make and unpack millions of them.
Arc = tuple[int, int, float, int]
# (after, seconds, decisions): an arc from a known event, and the decisions that it rests on, as the bits of an integer.
DecidedArc = tuple[int, int, int]


class Paths(NamedTuple):
    """The earliest times, unless there is a ``loop``: the positions of arcs that keep delaying their own events."""

    times_s: list[float]
    loop: list[int]


class Period(NamedTuple):
    """The least period, the earliest times at it, and the positions of the arcs in the loop that sets it.

    The loop is empty if the least period that was tried is long enough. If there is no period, ``times_s`` is None,
    and the loop is the one that does not fit.
    """

    period_s: float
    times_s: list[float] | None
    loop: list[int]


class Pushed(NamedTuple):
    """The events that were delayed, in order and perhaps repeatedly, and the decisions behind a deadlock, if any."""

    moved: list[int]
    deadlock: int | None


def longest_paths(arcs: Sequence[Arc], earliest_s: Sequence[float], period_s: float = 0) -> Paths:
    """Delay events from their earliest times until all arcs hold, after Bellman and Ford."""
    times_s = list(earliest_s)
    causes = [_NO_ARC] * len(times_s)
    while True:
        moved = False
        for position, (before, after, seconds, periods) in enumerate(arcs):
            time_s = times_s[before] + seconds - periods * period_s
            if time_s > times_s[after] + TOLERANCE_S:
                times_s[after] = time_s
                causes[after] = position
                moved = True
        if not moved:
            return Paths(times_s, [])
        if loop := _find_loop(arcs, causes):
            return Paths(times_s, loop)


def least_period(
    arcs: Sequence[Arc], earliest_s: Sequence[float], from_s: float = 0.0, below_s: float = math.inf
) -> Period:
    """The least period from ``from_s`` up, and under ``below_s``, at which all arcs hold.

    Each loop that does not fit raises the period to the value at which it just does. If a loop does not reach into
    a later period, no longer period will help.
    """
    period_s = from_s
    critical: list[int] = []
    while period_s < below_s:
        times_s, loop = longest_paths(arcs, earliest_s, period_s)
        if not loop:
            return Period(period_s, times_s, critical)
        critical = loop
        loop_s, periods = _length(arcs, loop)
        if periods <= 0:
            break
        period_s = loop_s / periods
    return Period(period_s, None, critical)


def push_later(source: int, arcs_from: Sequence[Sequence[DecidedArc]], times: list[int], causes: list[int]) -> Pushed:
    """Restore the longest paths after an arc from ``source`` was added, changing ``times`` and ``causes`` in place.

    The cause of a time is the set of decisions on the path that sets it. A delay that comes round to ``source`` is
    a deadlock.
    """
    queue = [source]
    for event in queue:
        for after, seconds, decisions in arcs_from[event]:
            if times[event] + seconds > times[after]:
                times[after] = times[event] + seconds
                causes[after] = causes[event] | decisions
                queue.append(after)
                if after == source:
                    return Pushed(queue[1:], causes[after])
    return Pushed(queue[1:], None)


def _find_loop(arcs: Sequence[Arc], causes: list[int]) -> list[int]:
    """Walk back from each event along the arcs that last delayed it, until a walk meets itself."""
    walked_from: list[int | None] = [None] * len(causes)
    for root in range(len(causes)):
        event = root
        while walked_from[event] is None and causes[event] != _NO_ARC:
            walked_from[event] = root
            event = arcs[causes[event]][0]
        if walked_from[event] == root:
            return _loop_through(event, arcs, causes)
    return []


def _loop_through(start: int, arcs: Sequence[Arc], causes: list[int]) -> list[int]:
    backwards = []
    event = start
    while True:
        backwards.append(causes[event])
        event = arcs[causes[event]][0]
        if event == start:
            return backwards[::-1]


def _length(arcs: Sequence[Arc], loop: list[int]) -> tuple[float, int]:
    """The seconds and the periods of a loop."""
    total_s = 0.0
    total_periods = 0
    for position in loop:
        _, _, seconds, periods = arcs[position]
        total_s += seconds
        total_periods += periods
    return total_s, total_periods
