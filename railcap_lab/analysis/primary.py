"""Primary delays: those that a train has of itself, from distributions or from observations."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from railcap_lab.analysis.observed import observed_minutes
from railcap_lab.analysis.precedence import ACTIVITIES, Event
from railcap_lab.base.arguments import require
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.fields import LONGEST_MIN
from railcap_lab.case.timetable import Train

Shape = Literal["exponential", "gamma", "lognormal", "fixed"]
SHAPES = get_args(Shape)
SHAPES_WITH_SPREAD = ("gamma", "lognormal")


@dataclass(frozen=True)
class Distribution:
    """A delay that occurs with some probability, and then has this mean.

    Parameters
    ----------
    probability
        From 0 to 1.
    mean_min
        The mean of the delays that occur.
    shape
        ``exponential``, ``fixed``, ``gamma`` or ``lognormal``.
    sd_min
        The standard deviation, for ``gamma`` and ``lognormal`` only.

    Raises
    ------
    InputError
        If a value is out of range, or ``sd_min`` does not suit the shape.
    """

    probability: float
    mean_min: float
    shape: Shape = "exponential"
    sd_min: float | None = None

    def __post_init__(self) -> None:
        require("probability", self.probability, 0, 1)
        require("mean_min", self.mean_min, 0, LONGEST_MIN)
        if not isinstance(self.shape, str) or self.shape not in SHAPES:
            cause = f"{unknown('shape', str(self.shape), SHAPES)} The shapes are {', '.join(SHAPES)}."
            raise InputError(Problem(cause, field="shape"))
        if (self.sd_min is not None) != (self.shape in SHAPES_WITH_SPREAD):
            raise InputError(Problem("is needed for gamma and lognormal, and for no other shape", field="sd_min"))
        if self.sd_min is not None:
            require("sd_min", self.sd_min, 0, LONGEST_MIN)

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
    if isinstance(primary, Mapping):
        return _from_distributions(primary, events)
    if isinstance(primary, pd.DataFrame | str | Path):
        return _from_observations(primary, case, trains, events)
    cause = "needs distributions by kind, a table of observed delays, or its path"
    raise InputError(Problem(cause, field="primary"))


def _from_distributions(primary: Mapping[str, Distribution], events: Sequence[Event]) -> tuple[list[Source], str]:
    for kind, distribution in primary.items():
        if kind not in ACTIVITIES or not isinstance(distribution, Distribution):
            cause = f"needs a Distribution for any of {', '.join(ACTIVITIES)}, not {kind!r}: {distribution!r}"
            raise InputError(Problem(cause, field="primary"))
    found: list[Source] = []
    described = []
    for kind in ACTIVITIES:
        if kind in primary:
            positions = [position for position, event in enumerate(events) if event.activity == kind]
            found.append((positions, partial(_draw, primary[kind])))
            described.append(f"{kind} {primary[kind]}")
    return found, "; ".join(described) or "none"


def _from_observations(
    table: pd.DataFrame | str | Path, case: Case, trains: Sequence[Train], events: Sequence[Event]
) -> tuple[list[Source], str]:
    found: list[Source] = []
    observations = 0
    for positions, minutes in observed_minutes(table, case, trains, events):
        found.append((positions, partial(_resample, np.array(minutes))))
        observations += len(minutes)
    return found, f"drawn from {observations:,} observations"


def _resample(minutes: np.ndarray, random: np.random.Generator, size: tuple[int, int]) -> np.ndarray:
    return random.choice(minutes, size)


def _draw(distribution: Distribution, random: np.random.Generator, size: tuple[int, int]) -> np.ndarray:
    late = random.random(size) < distribution.probability
    count = int(late.sum())
    mean = distribution.mean_min
    # The square of the coefficient of variation.
    variation = ((distribution.sd_min or 0) / mean) ** 2 if mean else 0
    minutes = np.zeros(size)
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
