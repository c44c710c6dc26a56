"""The frontier between categories of train, by timetables and by the flow model (Liao, chapter 5)."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import pyomo.environ as pyo

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.saturation.conclusion import conclude
from railcap_lab.saturation.flow import build_flow_model
from railcap_lab.saturation.frontier.epsilon import Answer, Point, Survey, Table, explore
from railcap_lab.saturation.frontier.front import OWN_COLUMNS, Front
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Run, make_run
from railcap_lab.saturation.saturate import load_method
from railcap_lab.solving.interrupts import stop_on_interrupt
from railcap_lab.solving.solver import solve_model


class FrontProgress(NamedTuple):
    """The points of the front so far, after some seconds and solves."""

    seconds: float
    points: int
    solves: int


def pareto(
    case: Case,
    categories: Sequence[str],
    time_limit: float | None = None,
    *,
    method: str = "search",
    seed: int = 0,
    iterations: int | None = None,
    solver: str = "auto",
    progress: Callable[[FrontProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> Front:
    """Find the mixes of trains that cannot be bettered, each with a checked timetable.

    Parameters
    ----------
    categories
        Two or more. Services of other categories are left out, and so are their floors; fixed trains stay.
    time_limit
        Seconds for the whole front: 60 by default, and no limit when only ``iterations`` is given.
    method, seed, solver
        As in `saturate`.
    iterations
        The limit of each solve. Each combination of floors is then tried once at most.
    progress
        Called after each solve with the seconds, points and solves so far.
    stop
        Set it, from any thread, to get the front so far. Ctrl-C does the same.
    """
    run, names = make_run(time_limit, seed, iterations, solver, stop=stop), _named(case, categories)
    solve_case = load_method(method)
    base, found, solves = _only(case, names), dict[Point, Result](), 0

    def solve(floors: Point, weights: Point, limit: float | None) -> Answer:
        nonlocal solves
        start, asked = _nearest(list(found), floors, weights), _asking(base, names, floors, weights)
        own = make_run(limit, (seed + solves) % 2**31, iterations, solver, found.get(start or ()), stop=run.stop)
        # Not `saturate`, which would go on to explain why floors beyond the front cannot be met.
        begun = own.begun
        result = conclude(asked, own, solve_case(asked, own), method)
        run.begun += own.begun - begun  # A first compilation is extra.
        solves += 1
        if result.objective is None:
            return Answer(None, -math.inf if result.bound is None else result.bound)
        counts = Counter(base.service[t.service].category for t in result.schedule if t.service in base.service)
        point = tuple(counts[name] for name in names)
        found.setdefault(point, result)
        return Answer(point, math.inf if result.bound is None else result.bound)

    def told(survey: Survey) -> None:
        for point in found.keys() - set(survey.points):
            del found[point]
        if progress:
            progress(FrontProgress(run.elapsed, len(survey.points), solves))

    with stop_on_interrupt(run.stop):
        table = explore(_most(base, names), solve, run, told)
    results = {}
    for number, point in enumerate(sorted(found), 1):
        total, bound = float(sum(point)), float(table.most_trains(point))
        results[number] = replace(
            found[point],
            case=_asking(base, names, point, (1,) * len(names)),
            status="optimal" if bound == total else "feasible",
            objective=total,
            bound=bound,
            progress=(),
            prices={},
        )
    return _front(case, names, table, run, method, results)


def flow_front(
    case: Case,
    categories: Sequence[str],
    time_limit: float = 10,
    *,
    stations: bool = True,
    fleets: bool = True,
    solver: str = "auto",
) -> Front:
    """The front of the flow model: the optimistic outline, which no timetable passes.

    A front of many points that is cut short by ``time_limit`` is an even spread of them, and is called approximate.
    ``stations`` and ``fleets`` are those of `flow_capacity`.
    """
    run, names = make_run(time_limit, solver=solver), _named(case, categories)
    base = _only(case, names)
    model = build_flow_model(base, stations=stations, fleets=fleets)
    totals: list[Any] = [sum(model.trains[s.name] for s in base.services if s.category == name) for name in names]
    model.epsilon = pyo.Constraint(range(len(names)))

    def solve(floors: Point, weights: Point, limit: float | None) -> Answer:
        for j, total in enumerate(totals):
            model.epsilon[j] = total >= floors[j]
        model.total_weight.set_value(sum(weight * total for weight, total in zip(weights, totals, strict=True)))
        solved = solve_model(model, solver=solver, time_limit=limit, stop=run.stop)
        point = None if solved.objective is None else tuple(round(pyo.value(total)) for total in totals)
        unknown_bound = -math.inf if solved.status == "infeasible" else math.inf
        return Answer(point, unknown_bound if solved.bound is None else solved.bound)

    with stop_on_interrupt(run.stop):
        return _front(case, names, explore(_most(base, names), solve, run, lambda _: None), run, "flow", {})


def _named(case: Case, categories: Sequence[str]) -> tuple[str, ...]:
    names = (categories,) if isinstance(categories, str) else tuple(categories)
    known = list(dict.fromkeys(s.category for s in case.services if s.category))
    causes = [unknown("category", name, known) for name in names if name not in known]
    causes += [f"'{name}' is named twice" for name, times in Counter(names).items() if times > 1]
    causes += [f"'{name}' is a column of the front; rename the category" for name in names if name in OWN_COLUMNS]
    if len(names) < 2:
        causes.append(f"name two or more; the case has {', '.join(known) or 'none'}")
    if causes:
        raise InputError(Problem(cause, field="categories") for cause in causes)
    return names


def _only(case: Case, names: tuple[str, ...]) -> Case:
    """The case without other categories. Their services stay, worthless and full, where fixed trains need them."""
    fixed = Counter(train.service for train in case.fixed)
    services = [
        s if s.category in names else replace(s, count=min(s.count, fixed[s.name]), min_count=0, weight=0)
        for s in case.services
        if s.category in names or fixed[s.name]
    ]
    return case.replace(services=services, min_trains={c: n for c, n in case.min_trains.items() if c in names})


def _most(case: Case, names: tuple[str, ...]) -> list[int]:
    fixed = Counter(train.service for train in case.fixed)
    return [sum(max(s.count, fixed[s.name]) for s in case.services if s.category == name) for name in names]


def _asking(case: Case, names: tuple[str, ...], floors: Point, weights: Point) -> Case:
    weight = dict(zip(names, weights, strict=True))
    raised = {name: floor for name, floor in zip(names, floors, strict=True) if floor > case.min_trains.get(name, 0)}
    services = [replace(s, weight=weight.get(s.category, 0)) for s in case.services]
    return case.replace(services=services, min_trains={**case.min_trains, **raised})


def _nearest(points: list[Point], floors: Point, weights: Point) -> Point | None:
    """The neighbour to start from: the one that misses the floors by least, and then the most valuable."""

    def merit(point: Point) -> tuple[int, int]:
        missing = sum(max(0, floor - n) for floor, n in zip(floors, point, strict=True))
        return -missing, sum(weight * n for weight, n in zip(weights, point, strict=True))

    return max(points, key=merit, default=None)


def _front(
    case: Case, names: tuple[str, ...], table: Table, run: Run, method: str, results: dict[int, Result]
) -> Front:
    survey, rows = table.survey, []
    for number, point in enumerate(sorted(survey.points), 1):
        gap = 1 - sum(point) / bound if (bound := table.most_trains(point)) else 0.0
        rows.append((number, *point, gap, "feasible" if gap else "optimal"))
    return Front(
        case=case,
        categories=names,
        points=pd.DataFrame(rows, columns=["point", *names, "gap", "status"]),
        status=("proved" if table.proved else "approximate")
        if rows
        else "infeasible"
        if survey.infeasible
        else "no_solution",
        method=method,
        seconds=run.elapsed,
        solves=len(survey.cuts),
        results=results,
    )
