"""Saturation from case to checked result, whatever the method."""

import math
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

from railcap_lab import __version__
from railcap_lab.errors import InputError, Problem, unknown
from railcap_lab.network.case import Case
from railcap_lab.network.checker import check
from railcap_lab.network.timetable import Timetable, Train, to_trains
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Outcome, Progress, Run
from railcap_lab.solver import SOLVERS, Status

# Each module has `solve(case, run) -> Outcome`, and loads when it is asked for.
METHODS = {
    "search": "search",
    "lagrangian": "lagrangian",
    "milp": "conflict_milp",
    "rolling": "rolling",
    "network": "network_milp",
    "row_generation": "row_generation",
}


def saturate(
    case: Case,
    time_limit: float | None = None,
    *,
    method: str = "search",
    seed: int = 0,
    iterations: int | None = None,
    solver: str = "auto",
    start: Result | Timetable | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Choose and schedule the set of trains with the greatest total weight.

    Parameters
    ----------
    time_limit
        Seconds for the whole run: 60 by default, and no limit when only ``iterations`` is given.
    method
        ``search``, ``lagrangian``, ``milp``, ``rolling``, ``network`` or ``row_generation``.
    seed, iterations
        With an iteration limit that is reached before the time limit, a seed repeats exactly.
    solver
        ``highs``, ``gurobi``, or ``auto`` for Gurobi when its licence covers the model.
    start
        A timetable to begin from. Trains that do not fit this case are dropped.
    progress
        Called with the seconds, objective and bound so far.
    stop
        Set it, from any thread, to get the best timetable so far. Ctrl-C does the same.
    """
    begun = time.monotonic()
    if method not in METHODS:
        raise InputError(f"{unknown('method', method, METHODS)} The methods are {', '.join(METHODS)}.")
    run = make_run(time_limit, seed, iterations, solver, start, progress, stop)
    run.begun = begun
    with stop_on_interrupt(run.stop):
        outcome = import_module(f"{__package__}.{METHODS[method]}").solve(case, run)
        if not outcome.infeasible:
            return conclude(case, run, outcome, method)
        clashes = import_module(f"{__package__}.clashes").find_clashes(case, run)
        return replace(conclude(case, run, outcome, method), clashes=clashes)


def make_run(
    time_limit: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
    solver: str = "auto",
    start: Result | Timetable | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Run:
    """Validate the settings that all methods share."""
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(Problem(f"must be a positive number of seconds, not {time_limit}", field="time_limit"))
    if iterations is not None and iterations < 1:
        raise InputError(Problem(f"must be 1 or more, not {iterations}", field="iterations"))
    if not 0 <= seed < 2**31:
        raise InputError(Problem(f"must be from 0 to {2**31 - 1}, not {seed}", field="seed"))
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    if time_limit is None and iterations is None:
        time_limit = 60
    trains = start.schedule if isinstance(start, Result) else () if start is None else to_trains(start)
    return Run(time_limit, iterations, seed, solver, trains, stop or threading.Event(), progress)


@contextmanager
def stop_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """Turn the first Ctrl-C into a request to stop. The second one interrupts as usual."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def handle(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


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
