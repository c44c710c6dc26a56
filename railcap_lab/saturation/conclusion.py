"""From a method's outcome to a checked result."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from railcap_lab.base.version import __version__
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.checker import check
from railcap_lab.rules.floors import floors
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Outcome, Run
from railcap_lab.solving.solver import Status

# Weights with up to three decimals are counted in thousandths.
_THOUSAND = 1000


class _Verdict(NamedTuple):
    status: Status
    objective: float | None
    bound: float | None
    notes: tuple[str, ...] = ()


def total_weight(case: Case, trains: Sequence[Train]) -> float:
    services = (case.service.get(train.service) for train in trains)
    return math.fsum(service.weight for service in services if service)


def most_trains(case: Case) -> dict[str, int]:
    """The most trains that each service can have: its candidates, or its fixed trains if they are more."""
    fixed = Counter(train.service for train in case.fixed)
    return {service.name: max(service.count, fixed[service.name]) for service in case.services}


def tighten(case: Case, bound: float | None) -> float:
    """A bound capped by the weight of all candidates, and lowered to a total that the weights can make."""
    most = most_trains(case)
    everything = math.fsum(service.weight * most[service.name] for service in case.services)
    if bound is None or bound >= everything:
        return everything
    thousandths = [service.weight * _THOUSAND for service in case.services]
    if any(abs(weight - round(weight)) >= 1e-9 for weight in thousandths):
        return bound
    step = math.gcd(*map(round, thousandths)) or 1
    steps = math.floor(bound * _THOUSAND / step + 1e-5)
    return steps * step / _THOUSAND


def conclude(case: Case, run: Run, outcome: Outcome, method: str) -> Result:
    """Check a method's timetable and state what is known of it."""
    trains = tuple(outcome.trains or ())
    bound = None if outcome.infeasible else tighten(case, outcome.bound)
    if outcome.trains is not None:
        verdict = _judge(case, trains, bound, method)
    elif outcome.infeasible:
        verdict = _Verdict("infeasible", None, None)
    else:
        verdict = _nothing_found(case, bound)
    notes = verdict.notes
    if run.stop.is_set():
        notes += ("Stopped on request.",)
    run.report(verdict.objective, verdict.bound)
    return Result(
        case=case,
        status=verdict.status,
        schedule=trains,
        objective=verdict.objective,
        bound=verdict.bound,
        seconds=run.elapsed,
        method=method,
        solver=outcome.solver,
        settings=_settings(case, run),
        details=outcome.details,
        progress=tuple(run.history),
        notes=notes,
        prices=outcome.prices,
    )


def _judge(case: Case, trains: Sequence[Train], bound: float | None, method: str) -> _Verdict:
    """Hold a timetable against the rules, and its weight against the bound."""
    notes = _check(case, trains, method)
    objective = total_weight(case, trains)
    rounding = 1e-9 * max(1.0, objective)
    if bound is None or bound < objective - 1000 * rounding:
        raise RuntimeError(f"method '{method}' gave the bound {bound} below its own {objective}, a fault of ours")
    if bound <= objective + rounding:
        return _Verdict("optimal", objective, objective, notes)
    return _Verdict("feasible", objective, bound, notes)


def _check(case: Case, trains: Sequence[Train], method: str) -> tuple[str, ...]:
    """Refuse new trains that break a rule. Fixed ones may, and get a note."""
    violations = check(case, trains)
    for violation in violations:
        if not violation.fixed:
            raise RuntimeError(f"method '{method}' made a timetable that breaks a rule, a fault of ours: {violation}")
    if not violations:
        return ()
    return (f"The fixed trains break the case's rules {len(violations)} times; `check` lists them.",)


def _nothing_found(case: Case, bound: float | None) -> _Verdict:
    advice = "No timetable with all the required trains was found, nor proved impossible. Give it more time."
    notes = (advice,) if floors(case) else ()
    return _Verdict("no_solution", None, bound, notes)


def _settings(case: Case, run: Run) -> dict[str, Any]:
    """What is needed to repeat the run."""
    return {
        "time_limit": run.time_limit,
        "iterations": run.iterations,
        "seed": run.seed,
        "warm_start": bool(run.start),
        "step_s": case.grid_s,
        "version": __version__,
    }
