"""The shortest period at which a sequence of trains can repeat: a maximum cycle ratio."""

from collections.abc import Sequence
from typing import NamedTuple

from railcap_lab.base.graphs import least_period


class Spacing(NamedTuple):
    """Path ``second`` starts at least ``least_s`` after ``first``; in the next repetition if it ``wraps``."""

    first: int
    second: int
    least_s: int
    wraps: bool


def shortest_period(planned: Sequence[int], spacings: Sequence[Spacing]) -> tuple[float, list[float], list[int]]:
    """The period, the earliest start of each path, and the chain of paths that sets the period.

    A loop of spacings within one repetition that is too long fits at no period. It is a rule that the plan itself
    breaks, so it gets the planned spacings.
    """
    spacings = sorted(spacings, key=lambda spacing: (spacing.wraps, spacing.second))
    while True:
        period_s, starts_s, loop = least_period(spacings, [0.0] * len(planned))
        if starts_s is not None:
            return period_s, starts_s, _chain([spacings[position] for position in loop])
        for position in loop:
            spacings[position] = _as_planned(spacings[position], planned)


def _as_planned(spacing: Spacing, planned: Sequence[int]) -> Spacing:
    planned_s = planned[spacing.second] - planned[spacing.first]
    return spacing._replace(least_s=min(spacing.least_s, planned_s))


def _chain(loop: list[Spacing]) -> list[int]:
    """The paths of a loop, from the first of those that begin a repetition."""
    if not loop:
        return []
    paths = [spacing.second for spacing in loop]
    head = paths.index(min(spacing.second for spacing in loop if spacing.wraps))
    return paths[head:] + paths[:head]
