"""The side of the search that works on the bound."""

import math

import numpy as np

from railcap_lab.saturation.timespace.building import build_time_space
from railcap_lab.saturation.timespace.pricing import PriceSearch
from railcap_lab.saturation.timespace.program import make_program
from railcap_lab.saturation.timespace.relaxation import Relaxation
from railcap_lab.saturation.timespace.space import TimeSpace

# Above the first size yards are pooled, which is weaker but converges; above the second no bound is sought.
DETAILED_VARIABLES = 600_000
MAX_VARIABLES = 12_000_000
EXTRA_RUNS = 400


def relaxed_space(space: TimeSpace) -> TimeSpace | None:
    """The network on which to seek a bound, if any is small enough."""
    if not space.exact or (space.case.yards and space.variables > DETAILED_VARIABLES):
        space = build_time_space(space.case, pooled=True)
    return space if space.variables <= MAX_VARIABLES else None


def costs_for(space: TimeSpace, relaxation: Relaxation) -> np.ndarray:
    """The costs of the relaxation's last evaluation, by the patterns of ``space``."""
    relaxed = relaxation.program.space
    pattern = dict(zip(relaxed.names, relaxed.services["pattern"], strict=True))
    return relaxation.costs()[[pattern[space.names[s]] for s in space.patterns["begin"]]].astype(np.float32)


def lacks_required(space: TimeSpace) -> bool:
    """Whether some floor exceeds the departures that exist at all."""
    services = space.services
    most = np.minimum(services["count"], services["stop"] - services["first"])
    by_category = np.bincount(services["category"] + 1, most, len(space.floors) + 1)[1:]
    return bool((most < services["floor"]).any() or (by_category < space.floors).any())


def case_bound(space: TimeSpace, relaxation: Relaxation) -> float:
    """The relaxation's bound with the fixed trains' weight, or -1 if it proves that the required trains do not fit.

    No timetable weighs less than 0, but a true bound of 0 may come out a rounding error below it.
    """
    rounding = 1e-6 * max(1.0, space.services["weight"].max(initial=0))
    return -1.0 if relaxation.bound < -rounding else max(0.0, relaxation.bound) + space.fixed_weight


class Prover:
    """A bound that falls as it is advanced. One below 0 proves that the required trains cannot all run."""

    def __init__(self, space: TimeSpace, relaxed: TimeSpace) -> None:
        self.space, self.relaxation = space, Relaxation(make_program(relaxed, EXTRA_RUNS))
        self._search = PriceSearch(self.relaxation)
        self._trail: list[tuple[int, float]] = []
        self.size = len(self.relaxation.program.upper) + len(self.relaxation.program.limit)
        self.bound, self.costs = math.inf, np.zeros((len(space.patterns), space.axis.size), np.float32)
        self.advance(0)

    @property
    def steps(self) -> int:
        return self._search.steps

    @property
    def settled(self) -> bool:
        """Whether the flow has met the bound, and the last doubling of the steps has all but left it there."""
        recent = [bound for steps, bound in self._trail if steps >= self.steps // 2]
        bound, near = self.relaxation.bound, 1e-3 * abs(self.relaxation.bound) + 1e-6
        return self.steps >= 400 and max(recent) - bound < near and abs(self._search.estimate - bound) < near

    def advance(self, steps: int) -> None:
        before = self.relaxation.bound
        if (bound := self._search.advance(steps)) < before:
            self.bound = case_bound(self.space, self.relaxation)
            self.costs = costs_for(self.space, self.relaxation)
        self._trail.append((self.steps, bound))
