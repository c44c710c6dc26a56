"""The conflict MILP solved by rolling horizon (Liao, section 3.2).

A window moves through the day. Its trains are planned afresh, together with the return trips that their units
need, and all others stay as they are. So the timetable keeps every rule at every step, the depot rule included.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import pyomo.environ as pyo

from railcap_lab.network.case import Case
from railcap_lab.network.fields import seconds
from railcap_lab.network.parts import Service
from railcap_lab.network.timetable import Train
from railcap_lab.saturation.conflict.draft import Abandoned, Draft
from railcap_lab.saturation.conflict.model import build_whole, build_window, floors, refuse_yards
from railcap_lab.saturation.conflict.start import sound_start
from railcap_lab.saturation.conflict.trains import Opening
from railcap_lab.saturation.conflict.values import load, read
from railcap_lab.saturation.flow import flow_capacity
from railcap_lab.saturation.reach import reach
from railcap_lab.saturation.run import Outcome, Run
from railcap_lab.saturation.saturate import tighten, total_weight
from railcap_lab.solver import Solved, solve_model

WINDOW_CANDIDATES = 8
LEAST_WINDOW_S = 0.5
WIDENING = 1.5


def solve(case: Case, run: Run) -> Outcome:
    """Pass over the day until time is up, or ``run.iterations`` times, with a wider window after each idle pass."""
    horizon, width, passes = Horizon.begin(case, run), first_width(case), 0
    if width and run.remaining > 2:
        limit = min(run.remaining / 10, 10)
        horizon.bound = flow_capacity(case, time_limit=limit, solver=run.solver).bound
        horizon.report()
    while width and not run.over and not horizon.closed and passes != run.iterations:
        before, passes = horizon.merit, passes + 1
        horizon.sweep(width, run.remaining)
        if horizon.merit <= before:
            if run.iterations:
                break
            width = round(width * WIDENING) if width * WIDENING < _span(case) else None
    horizon.details["iterations"] = passes
    return horizon.finish(whole=not width)


def _span(case: Case) -> int:
    return max(s.latest for s in case.services) - min(s.earliest for s in case.services)


def first_width(case: Case) -> int | None:
    """The seconds in which a window's worth of candidates leave; None if the whole case is hardly more."""
    candidates = sum(s.count for s in case.services)
    if candidates <= 1.5 * WINDOW_CANDIDATES:
        return None
    width = max(_span(case) * WINDOW_CANDIDATES // candidates, 3 * seconds(case.departure_headway_min), case.grid_s)
    return width if width < _span(case) else None


@dataclass
class Horizon:
    """A timetable that keeps every rule but perhaps the floors, and what is known about better ones."""

    case: Case
    run: Run
    timetable: Sequence[Train]
    bound: float | None = None
    solver: str | None = None
    details: dict[str, float] = field(default_factory=dict)

    @classmethod
    def begin(cls, case: Case, run: Run) -> Self:
        refuse_yards(case)
        horizon = cls(case, run, sound_start(case, run.start))
        horizon.report()
        return horizon

    @property
    def merit(self) -> tuple[int, float]:
        """Less the trains that the floors still lack, and the total weight."""
        counts, categories = Counter(train.service for train in self.timetable), Counter[str]()
        for s in self.case.services:
            categories[s.category] += counts[s.name]
        missing = sum(max(0, s.min_count - counts[s.name]) for s in self.case.services)
        missing += sum(max(0, floor - categories[name]) for name, floor in self.case.min_trains.items())
        return -missing, total_weight(self.case, self.timetable)

    @property
    def closed(self) -> bool:
        return self.merit >= (0, tighten(self.case, self.bound))

    def report(self) -> None:
        missing, weight = self.merit
        self.run.report(None if missing else weight, self.bound)

    def sweep(self, width: int, budget_s: float) -> None:
        """One pass over the day, with windows that overlap by a third."""
        run, services, deadline = self.run, self.case.services, self.run.elapsed + budget_s
        begins = range(min(s.earliest for s in services), max(s.latest for s in services) + 1, max(1, 2 * width // 3))
        for n, begin in enumerate(begins):
            if run.over or run.elapsed >= deadline or self.closed:
                return
            if not (openings := list(_openings(self.case, self.timetable, begin, width))):
                continue
            # Under an iteration limit a window is solved to the end, so that the run repeats.
            share = math.inf if run.iterations else max(LEAST_WINDOW_S, (deadline - run.elapsed) / (len(begins) - n))
            until = min(run.elapsed + share, deadline)
            try:
                draft = build_window(self.case, self.timetable, openings, lambda: run.over or run.elapsed > deadline)
            except Abandoned:
                continue
            load(draft, self.timetable)
            _steer(draft)
            self._solve(draft, max(until - run.elapsed, min(share / 2, run.remaining)), whole=False)
            self.details["windows"] = self.details.get("windows", 0) + 1

    def finish(self, whole: bool) -> Outcome:
        """The outcome; with ``whole``, after the model of the whole case has had the time that is left."""
        infeasible = False
        if whole and not self.closed:
            try:
                draft = build_whole(self.case, self.timetable, lambda: self.run.over)
            except Abandoned:
                pass
            else:
                load(draft, self.timetable)
                self.details["rows"] = draft.rows
                infeasible = self._solve(draft, self.run.remaining, whole=True).status == "infeasible"
        return Outcome(None if self.merit[0] else self.timetable, self.bound, infeasible, self.solver, self.details)

    def _solve(self, draft: Draft, time_limit: float, whole: bool) -> Solved:
        run, before, merit = self.run, self.timetable, self.merit
        solved = solve_model(
            draft.model,
            solver=run.solver,
            time_limit=None if math.isinf(time_limit) else time_limit,
            gap=None if whole else 0.02,
            warm_start=not (whole and merit[0]),
            seed=run.seed,
            stop=run.stop,
            progress=run.report if whole else None,
        )
        self.solver = solved.solver
        if solved.objective is not None:
            self.timetable = read(draft)
            if self.merit < merit:
                self.timetable = before
        if whole and solved.bound is not None:
            self.bound = min(solved.bound, math.inf if self.bound is None else self.bound)
        self.report()
        return solved


def _openings(case: Case, timetable: Sequence[Train], begin: int, width: int) -> Iterator[Opening]:
    """For each service, the window and the times at which units from the window could work it next."""
    ready, by_service = defaultdict(list), defaultdict(list)
    for s in case.services:
        if s.fleet and s.count and (own := reach(case, s, (begin, begin + width))):
            depot = case.depot.get((s.fleet, s.route[-1]))
            turn = seconds(case.turnaround_min)
            first = own.arrival[-1][0] + turn
            last = own.departure[0][1] + own.journey + max(turn, seconds(depot.min_stay_min) if depot else 0)
            ready[s.fleet, s.route[-1], s.route[0]].append((first, last + width // 3))
    fixed = {train.name for train in case.fixed}
    for train in timetable:
        by_service[train.service].append(train)
    for s in case.services:
        spans = [(begin, begin + width)]
        onward = ready.get((s.fleet, s.route[0], s.route[-1])) or [
            span
            for (fleet, station, _), own_spans in ready.items()
            for span in own_spans
            if (fleet, station) == (s.fleet, s.route[0]) and not _has_return(case, fleet, station, _)
        ]
        if onward:
            first, last = min(span[0] for span in onward), max(span[1] for span in onward)
            spans = [(begin, max(last, begin + width))] if first <= begin + width else [*spans, (first, last)]
        yield from _room(s, spans, by_service[s.name], fixed)


def _has_return(case: Case, fleet: str, station: str, home: str) -> bool:
    return any((s.fleet, s.route[0], s.route[-1]) == (fleet, station, home) for s in case.services)


def _room(service: Service, spans: list[tuple[int, int]], running: list[Train], fixed: set[str]) -> Iterator[Opening]:
    """An opening for the trains that a span has now, and for its share of those that do not run yet."""
    for first, last in spans:
        first, last = max(first, service.earliest), min(last, service.latest)
        if first <= last:
            present = sum(first <= t.calls[0].departure <= last and t.name not in fixed for t in running)
            share = math.ceil(service.count * (last - first + 1) / (service.latest - service.earliest + 1))
            if trains := present + max(0, min(service.count - len(running), max(1, share + 1 - present))):
                yield Opening(service, first, last, trains)


def _steer(draft: Draft) -> None:
    """In a window, floors come first, then weight; and early times break ties, to leave room for later trains."""
    model, new = draft.model, [train for train in draft.movements if train.service and not train.given]
    weights = [train.service.weight for train in new if train.service]
    least = min((weight for weight in weights if weight), default=1)
    model.missing = pyo.VarList(domain=pyo.NonNegativeReals)
    for scheduled, floor in floors(draft):
        missing = model.missing.add()
        missing.value = max(0, floor - pyo.value(scheduled))
        draft.add("floors", scheduled + missing >= floor)
    ends = [model.arrival[train.name, len(train.stations)] for train in new]
    lateness = sum(end - end.lb for end in ends) / (1 + sum(end.ub - end.lb for end in ends))
    gain = sum(weight * train.chosen for weight, train in zip(weights, new, strict=True))
    model.total_weight.set_value(gain - (1 + sum(weights)) * sum(model.missing.values()) - least / 2 * lateness)
