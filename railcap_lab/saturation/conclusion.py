"""From a method's outcome to a checked result."""

import math
from collections import Counter
from collections.abc import Sequence

from railcap_lab.base.version import __version__
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.checker import check
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Outcome, Run
from railcap_lab.solving.solver import Status


def total_weight(case: Case, trains: Sequence[Train]) -> float:
    return math.fsum(case.service[t.service].weight for t in trains if t.service in case.service)


def tighten(case: Case, bound: float | None) -> float:
    """A bound capped by the weight of all candidates, and lowered to a total that the weights can make."""
    fixed = Counter(train.service for train in case.fixed)
    everything = math.fsum(s.weight * max(s.count, fixed[s.name]) for s in case.services)
    if bound is None or bound >= everything:
        return everything
    if all(abs(s.weight * 1000 - round(s.weight * 1000)) < 1e-9 for s in case.services):
        unit = math.gcd(*(round(s.weight * 1000) for s in case.services)) or 1
        return math.floor(bound * 1000 / unit + 1e-5) * unit / 1000
    return bound


def conclude(case: Case, run: Run, outcome: Outcome, method: str) -> Result:
    """Check a method's timetable and state what is known of it."""
    trains, notes = tuple(outcome.trains or ()), []
    objective, bound = None, None if outcome.infeasible else tighten(case, outcome.bound)
    status: Status = "infeasible" if outcome.infeasible else "no_solution"
    if outcome.trains is not None:
        violations = check(case, trains)
        if faults := [v for v in violations if not v.fixed]:
            raise RuntimeError(f"method '{method}' made a timetable that breaks a rule, a fault of ours: {faults[0]}")
        if violations:
            notes.append(f"The fixed trains break the case's rules {len(violations)} times; `check` lists them.")
        objective = total_weight(case, trains)
        slack = 1e-9 * max(1.0, objective)
        if bound is None or bound < objective - 1000 * slack:
            raise RuntimeError(f"method '{method}' gave the bound {bound} below its own {objective}, a fault of ours")
        status, bound = ("optimal", objective) if bound <= objective + slack else ("feasible", bound)
    elif status == "no_solution" and (case.min_trains or any(s.min_count for s in case.services)):
        notes.append("No timetable with all the required trains was found, nor proved impossible. Give it more time.")
    if run.stop.is_set():
        notes.append("Stopped on request.")
    run.report(objective, bound)
    settings = {name: getattr(run, name) for name in ("time_limit", "iterations", "seed")}
    return Result(
        case=case,
        status=status,
        schedule=trains,
        objective=objective,
        bound=bound,
        seconds=run.elapsed,
        method=method,
        solver=outcome.solver,
        settings={**settings, "warm_start": bool(run.start), "step_s": case.grid_s, "version": __version__},
        details=outcome.details,
        progress=tuple(run.history),
        notes=tuple(notes),
        prices=outcome.prices,
    )
