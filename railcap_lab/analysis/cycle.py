"""The shortest period at which a sequence of trains can repeat: a maximum cycle ratio."""

from collections.abc import Sequence
from typing import NamedTuple

TOLERANCE_S = 1e-6


class Spacing(NamedTuple):
    """Path ``second`` starts at least ``least_s`` after ``first``; in the next repetition if it ``wraps``."""

    first: int
    second: int
    least_s: int
    wraps: bool


def shortest_period(planned: Sequence[int], spacings: Sequence[Spacing]) -> tuple[float, list[float], list[int]]:
    """The period, the earliest start of each path, and the chain of paths that sets the period.

    Each loop of spacings that does not fit raises the period to the value at which it just does. A loop within
    one repetition fits at no period; it is a rule that the plan itself breaks, so it gets the planned spacings.
    """
    spacings = sorted(spacings, key=lambda s: (s.wraps, s.second))
    period, chain = 0.0, list[int]()
    while True:
        starts, loop = _earliest(len(planned), spacings, period)
        if not loop:
            return period, starts, chain
        if wraps := sum(spacings[i].wraps for i in loop):
            period = sum(spacings[i].least_s for i in loop) / wraps
            chain = [spacings[i].second for i in loop]
            head = chain.index(min(spacings[i].second for i in loop if spacings[i].wraps))
            chain = chain[head:] + chain[:head]
        else:
            for i in loop:
                first, second, least_s, _ = spacings[i]
                spacings[i] = Spacing(first, second, min(least_s, planned[second] - planned[first]), False)
            period, chain = 0.0, []


def _earliest(size: int, spacings: list[Spacing], period: float) -> tuple[list[float], list[int]]:
    """Longest paths by Bellman and Ford, or a loop of spacings that is too long for the period."""
    starts, cause = [0.0] * size, [-1] * size
    while True:
        moved = False
        for i, (first, second, least_s, wraps) in enumerate(spacings):
            start = starts[first] + least_s - period * wraps
            if start > starts[second] + TOLERANCE_S:
                starts[second], cause[second], moved = start, i, True
        if not moved:
            return starts, []
        if loop := _loop(cause, spacings):
            return starts, loop


def _loop(cause: list[int], spacings: list[Spacing]) -> list[int]:
    reached_from = [-1] * len(cause)
    for root in range(len(cause)):
        path = root
        while reached_from[path] < 0 and cause[path] >= 0:
            reached_from[path] = root
            path = spacings[cause[path]].first
        if reached_from[path] == root:
            loop = [cause[path]]
            while spacings[loop[-1]].first != path:
                loop.append(cause[spacings[loop[-1]].first])
            return loop[::-1]
    return []
