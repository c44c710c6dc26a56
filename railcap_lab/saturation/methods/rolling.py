"""The conflict MILP solved by rolling horizon (Liao, section 3.2).

A window moves through the day. Its trains are planned afresh, together with the return trips that their units
need, and all others stay as they are. So the timetable keeps every rule at every step, the depot rule included.
"""

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import pyomo.environ as pyo

from railcap_lab.case.case import Case
from railcap_lab.case.parts import Service
from railcap_lab.case.timetable import Train
from railcap_lab.saturation.conclusion import tighten, total_weight
from railcap_lab.saturation.conflict import windows
from railcap_lab.saturation.conflict.builder import Abandoned, Builder
from railcap_lab.saturation.conflict.model import build_whole, build_window, floors, refuse_yards
from railcap_lab.saturation.conflict.start import sound_start
from railcap_lab.saturation.conflict.values import load, read
from railcap_lab.saturation.conflict.windows import Span
from railcap_lab.saturation.flow import flow_capacity
from railcap_lab.saturation.run import Outcome, Run
from railcap_lab.solving.solver import Solved, solve_model

LEAST_WINDOW_S = 2.0
WINDOW_GAP = 0.02
WIDENING = 1.3
# A case with no more candidates than this is one window.
ONE_WINDOW = 12


def solve(case: Case, run: Run) -> Outcome:
    """Pass over the day until time is up, or ``run.iterations`` times, with a wider window after each idle pass."""
    horizon, passes = Horizon.begin(case, run), 1
    if sum(s.count for s in case.services) <= ONE_WINDOW:
        return horizon.finish(whole=True)
    horizon.lay_out(run.remaining)
    width, span = windows.width_s(case, case.services), windows.span_s(case.services)
    while width < span and not run.over and not horizon.closed and passes != run.iterations:
        before, passes = horizon.merit, passes + 1
        horizon.improve(width, run.remaining)
        if horizon.merit <= before and not run.iterations:
            width = math.ceil(width * WIDENING)
    horizon.details["iterations"] = passes
    return horizon.finish(whole=width >= span and passes != run.iterations)


@dataclass
class Horizon:
    """A timetable that keeps every rule but perhaps the floors, and what is known about better ones."""

    case: Case
    run: Run
    timetable: Sequence[Train]
    lot: random.Random
    bound: float | None = None
    infeasible: bool = False
    solver: str | None = None
    details: dict[str, float] = field(default_factory=dict)

    @classmethod
    def begin(cls, case: Case, run: Run) -> Self:
        refuse_yards(case)
        horizon = cls(case, run, sound_start(case, run.start), random.Random(run.seed))
        horizon.report()
        return horizon

    @property
    def merit(self) -> tuple[int, float]:
        """Minus the number of trains that the floors still lack, and the total weight: greater is better."""
        counts, categories = Counter(train.service for train in self.timetable), Counter[str]()
        for s in self.case.services:
            categories[s.category] += counts[s.name]
        missing = sum(max(0, s.min_count - counts[s.name]) for s in self.case.services)
        missing += sum(max(0, floor - categories[name]) for name, floor in self.case.min_trains.items())
        return -missing, total_weight(self.case, self.timetable)

    @property
    def closed(self) -> bool:
        """Whether there is nothing left to find."""
        return self.infeasible or self.merit >= (0, tighten(self.case, self.bound))

    def report(self) -> None:
        missing, weight = self.merit
        self.run.report(None if missing else weight, self.bound)

    def lay_out(self, budget_s: float) -> None:
        """The first pass takes one kind of train at a time, the fastest first, in the numbers of the flow model.

        Like trains then run close behind one another, which a short window over all kinds would not see the use of.
        """
        case, run, deadline = self.case, self.run, self.run.elapsed + budget_s
        if run.over:
            return
        limit = min(max(budget_s / 5, LEAST_WINDOW_S), 10, max(budget_s, 0.01))
        flow = flow_capacity(case, time_limit=limit, solver=run.solver)
        self.bound, self.solver, self.infeasible = flow.bound, flow.solver, flow.status == "infeasible"
        self.report()
        pool, steps = {s.name: s.count for s in (flow.pool if flow.objective else case).services}, []
        for kind in windows.kinds(case):
            if wanted := [replace(s, count=pool[s.name]) for s in kind if pool[s.name]]:
                width = 2 * windows.width_s(case, wanted)
                steps += [(kind, pool, window) for window in _windows(wanted, width)]
        self._roll(steps, deadline)

    def improve(self, width: int, budget_s: float) -> None:
        """A pass over all kinds of train. In each window two of them, by lot, may gain trains."""
        services, kinds, steps = self.case.services, windows.kinds(self.case), []
        for window in _windows(services, width):
            lucky = self.lot.sample(kinds, min(2, len(kinds)))
            counts = Counter(train.service for train in self.timetable)
            steps.append((services, {s.name: min(s.count, counts[s.name] + 2) for k in lucky for s in k}, window))
        self._roll(steps, self.run.elapsed + budget_s)

    def _roll(self, steps: Sequence[tuple[Sequence[Service], Mapping[str, int], Span]], deadline: float) -> None:
        run = self.run
        for n, step in enumerate(steps):
            if run.over or run.elapsed >= deadline or self.closed:
                return
            if not (openings := windows.openings(self.case, self.timetable, *step)):
                continue
            try:
                builder = build_window(self.case, self.timetable, openings, lambda: run.over or run.elapsed > deadline)
                load(builder, self.timetable)
                _steer(builder)
            except Abandoned:
                continue
            left = deadline - run.elapsed
            # Under an iteration limit a window is solved to the end, so that the run repeats.
            share = left if run.iterations else max(LEAST_WINDOW_S, left / (len(steps) - n + 10))
            self._solve(builder, min(share, left), whole=False)
            self.details["windows"] = self.details.get("windows", 0) + 1

    def finish(self, whole: bool) -> Outcome:
        """The outcome; with ``whole``, after the model of the whole case has had the time that is left."""
        if whole and not self.closed:
            try:
                builder = build_whole(self.case, self.timetable, lambda: self.run.over)
                load(builder, self.timetable)
            except Abandoned:
                pass
            else:
                self.details["rows"] = builder.rows
                # On a large model the solver is slow to hear that time is up.
                left = self.run.remaining - min(1, builder.rows / 20_000)
                self.infeasible = self._solve(builder, left, whole=True).status == "infeasible"
        trains = None if self.merit[0] else self.timetable
        return Outcome(trains, self.bound, self.infeasible, self.solver, self.details)

    def _solve(self, builder: Builder, time_limit: float, whole: bool) -> Solved:
        run, before, merit = self.run, self.timetable, self.merit
        solved = solve_model(
            builder.model,
            solver=run.solver,
            time_limit=None if math.isinf(time_limit) else time_limit,
            gap=None if whole else WINDOW_GAP,
            warm_start=not (whole and merit[0]),
            seed=run.seed,
            stop=run.stop,
            progress=run.report if whole else None,
        )
        self.solver = solved.solver
        if solved.objective is not None:
            self.timetable = read(builder)
            if self.merit < merit:
                self.timetable = before
        if whole and solved.bound is not None:
            self.bound = min(solved.bound, math.inf if self.bound is None else self.bound)
        self.report()
        return solved


def _windows(services: Sequence[Service], width: int) -> list[Span]:
    """Windows over the services' departures, which overlap by a third."""
    begins = range(min(s.earliest for s in services), max(s.latest for s in services) + 1, max(1, 2 * width // 3))
    return [(begin, begin + width) for begin in begins]


def _steer(builder: Builder) -> None:
    """In a window, floors come first, then weight; and early times break ties, to leave room for later trains."""
    model, new = builder.model, [train for train in builder.movements if train.service and not train.given]
    weights = [train.service.weight for train in new if train.service]
    least = min((weight for weight in weights if weight), default=1)
    model.missing = pyo.VarList(domain=pyo.NonNegativeReals)
    for scheduled, floor in floors(builder):
        missing = model.missing.add()
        missing.value = max(0, floor - pyo.value(scheduled))
        builder.add("floors", scheduled + missing >= floor)
    ends = [model.arrival[train.name, len(train.stations)] for train in new]
    lateness = sum(end - end.lb for end in ends) / (1 + sum(end.ub - end.lb for end in ends))
    gain = sum(weight * train.chosen for weight, train in zip(weights, new, strict=True))
    model.total_weight.set_value(gain - (1 + sum(weights)) * sum(model.missing.values()) - least / 2 * lateness)
