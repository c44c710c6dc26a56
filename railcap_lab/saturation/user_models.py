"""Solving a Pyomo model that a researcher may have changed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.checker import check
from railcap_lab.saturation.conclusion import conclude
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Outcome, Run
from railcap_lab.solving.interrupts import stop_on_interrupt
from railcap_lab.solving.solver import solve_model


@dataclass(frozen=True)
class Origin:
    """What a builder leaves on its model as ``origin``: the objective as built, and how to read the trains back.

    ``exact`` is false when the model leaves out some timetables of its case, and so proves nothing about it.
    ``read`` is a partial and no closure, so that a clone of the model reads its own variables.
    """

    method: str
    case: Case
    weight: Any
    read: Callable[[], Sequence[Train]]
    exact: bool = True


def solve_user_model(model: Any, run: Run, method: str, builder: str, warm_start: bool) -> Result:
    origin = getattr(model, "origin", None)
    if not isinstance(origin, Origin) or origin.method != method:
        raise InputError(f"the model must come from {builder}")
    goal = model.total_weight
    bounds = origin.exact and goal.active and goal.expr is origin.weight and not goal.is_minimizing()
    with stop_on_interrupt(run.stop):
        options: dict[str, Any] = {"solver": run.solver, "time_limit": run.remaining, "seed": run.seed}
        solved = solve_model(
            model, warm_start=warm_start, stop=run.stop, progress=run.report if bounds else None, **options
        )
    trains = None if solved.objective is None else origin.read()
    if trains is not None and (faults := [v for v in check(origin.case, trains) if not v.fixed]):
        raise InputError(f"the altered model allows a timetable that breaks a rule of its case: {faults[0]}")
    infeasible, details = solved.status == "infeasible" and origin.exact, {"rows": model.nconstraints()}
    outcome = Outcome(trains, solved.bound if bounds else None, infeasible, solved.solver, details)
    return conclude(origin.case, run, outcome, method)
