"""Running the annealing kernel on one core or two, and keeping the best timetable."""

from concurrent.futures import Executor

import numpy as np

from railcap_lab.rules.separation import usual_headway_s
from railcap_lab.saturation.timespace.annealing import anneal
from railcap_lab.saturation.timespace.occupying import load
from railcap_lab.saturation.timespace.plan import make_plan, make_tables, trains_of
from railcap_lab.saturation.timespace.space import TimeSpace

# The temperature over a cooling, in mean weights of a train. Like trains gather into groups in the long first part.
PHASES, HEATS = (0, 0.75, 1), (0.42, 0.13, 0.05)


class Annealer:
    """A timetable that improves as it is advanced. ``best`` has the rows of the best one so far.

    ``costs`` guides the order of insertion: what a train of each pattern and departure step takes from others.
    """

    def __init__(self, space: TimeSpace, seed: int) -> None:
        self.space, self.iterations, self._tables = space, 0, make_tables(space)
        self._plans = [make_plan(space, (seed, core)) for core in range(2)]
        self._random = np.random.default_rng(seed)
        self.costs = np.zeros_like(self._plans[0].cost)
        self._bests = [plan.trains.copy() for plan in self._plans]
        self.best, self._score = trains_of(self._plans[0].trains), -np.inf
        services = space.services[space.services["stop"] > space.services["first"]]
        self._worth = float(np.average(services["weight"], weights=services["count"])) if len(services) else 0.0
        self._worth = self._worth or 1.0
        self._headway = max(1.0, usual_headway_s(space.case) / space.axis.step_s)
        self._departs = np.zeros(space.axis.size, bool)
        for first, stop in services[["first", "stop"]].tolist():
            self._departs[first:stop] = True
        # Trains that depart this far apart have nothing to do with each other, save through quotas.
        reach = max(space.arcs["hold_end"].max(initial=0), space.arcs["steps"][space.arcs["head"] < 0].max(initial=0))
        self._apart = int(space.patterns["most"].max(initial=0) + reach + 2 * self._headway)
        self.take(self.best)

    @property
    def weight(self) -> float | None:
        """The best total weight, fixed trains included; None while a required train is missing."""
        return None if self._score < -0.5 else max(0.0, self._score) + self.space.fixed_weight

    def take(self, rows: np.ndarray) -> None:
        """Go on from these trains, as far as they fit together."""
        for plan in self._plans:
            load(self._tables, plan, rows)
        self._run(0, 0, 0.0)
        self._collect(0)

    def advance(self, iterations: int, phase: float, helper: Executor | None = None) -> None:
        """Search on, at the temperature of a phase from 0 (hot) to 1. A helper takes half of the iterations."""
        heat = self._worth * float(np.exp(np.interp(phase, PHASES, np.log(HEATS))))
        self.iterations += iterations
        if len(wanting := self._wanting()):
            self._run(0, iterations // 3, heat, wanting)
            self._collect(0)
            iterations -= iterations // 3
        if helper is None:
            self._run(0, iterations, heat)
            self._collect(0)
            return
        # A day too short to divide gets two searches, each on its own.
        if split := self._departs.sum() >= 4 * self._apart:
            self._divide()
        other = helper.submit(self._run, 1, iterations // 2, heat)
        self._run(0, iterations - iterations // 2, heat)
        other.result()
        self._collect(0)
        self._collect(1)
        if split:
            self._join()

    def complete(self) -> None:
        """Add trains from the start of the day to its end, in the order of their costs, and remove none."""
        steps = np.flatnonzero(self._departs)
        for part in np.array_split(steps, 1 + len(steps) // int(2 * self._headway)):
            self._run(0, 2 * len(self.space.patterns), 0.0, part.copy())
            self._collect(0)

    def _wanting(self) -> np.ndarray:
        """The steps around one service that lacks a required train: its window, and the trip that brings its unit."""
        services = self.space.services
        short = (self._plans[0].used[: len(services)] < services["floor"]) & (services["stop"] > services["first"])
        if not short.any():
            return np.zeros(0, np.int64)
        first, stop = services[self._random.choice(np.flatnonzero(short))][["first", "stop"]].tolist()
        steps = np.flatnonzero(self._departs[:stop])
        return steps[steps >= first - self._apart * bool(self.space.stocks)]

    def _run(self, core: int, iterations: int, heat: float, steps: np.ndarray | None = None) -> None:
        plan = self._plans[core]._replace(cost=self.costs)
        steps = np.flatnonzero(self._departs & plan.zone) if steps is None else steps
        plan.state["best"] = self._score
        iterations *= bool(len(steps))
        anneal(self._tables, plan, self._bests[core], steps, iterations, heat, self._headway, self._worth)

    def _collect(self, core: int) -> None:
        if (score := float(self._plans[core].state["best"][0])) > self._score:
            self.best, self._score = trains_of(self._bests[core]), score

    def _divide(self) -> None:
        """Give each core its own part of the day, and its own share of what quotas have left."""
        ours, theirs = self._plans
        load(self._tables, theirs, trains_of(ours.trains))
        steps = np.flatnonzero(self._departs)
        cut, other_cut = sorted(np.roll(steps, self._random.integers(len(steps)))[[0, len(steps) // 2]])
        t, half = np.arange(len(self._departs)), self._apart // 2
        theirs.zone[:] = (t >= cut + half) & (t < other_cut - half)
        ours.zone[:] = (t < cut - half) | (t >= other_cut + half)
        services = self.space.services
        used = ours.used[: len(services)]
        spans = [np.r_[0, plan.zone.cumsum()] for plan in self._plans]
        own, other = (
            span[services["stop"].clip(0, len(t))] - span[services["first"].clip(0, len(t))] for span in spans
        )
        share = self._random.binomial(services["count"] - used, own / np.maximum(1, own + other))
        ours.quota[:], theirs.quota[:] = used + share, services["count"] - share

    def _join(self) -> None:
        ours, theirs = self._plans
        mine, other = trains_of(ours.trains), trains_of(theirs.trains)
        rows = np.concatenate([mine[~theirs.zone[mine[:, 1]]], other[theirs.zone[other[:, 1]]]])
        for plan in self._plans:
            plan.zone[:], plan.quota[:] = True, self.space.services["count"]
        self.take(rows)
