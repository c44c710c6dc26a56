"""The time-space network solved as one MILP, with every circuit from the start or with circuits as needed."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.saturation.conclusion import tighten
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Outcome, Progress, Run, make_run
from railcap_lab.saturation.timespace.annealer import Annealer
from railcap_lab.saturation.timespace.building import build_time_space
from railcap_lab.saturation.timespace.decoding import decode, encode
from railcap_lab.saturation.timespace.model import OutOfTime, TimeSpaceModel, build
from railcap_lab.saturation.timespace.warm_up import warm_up
from railcap_lab.saturation.user_models import Origin, solve_user_model
from railcap_lab.solving.solver import solve_model

START_ITERATIONS = 100  # for each candidate train


def _polish(annealer: Annealer, run: Run) -> None:
    """A short search, since solvers are slow to find their first timetable."""
    until = run.elapsed + run.remaining / 5
    iterations = START_ITERATIONS * min(2_000, annealer.space.candidates)
    for phase in np.linspace(0, 1, 20):
        if not run.over and run.elapsed < until:
            annealer.advance(iterations // 20, phase)
    run.report(annealer.weight)


def solve(case: Case, run: Run, generate: bool = False) -> Outcome:
    """Solve the model. With ``generate``, add the rows of circuits only where a solution breaks them."""
    details = warm_up(run)
    space = build_time_space(case)
    annealer = Annealer(space, run.seed)
    annealer.take(encode(space, run.start))
    _polish(annealer, run)
    bound, infeasible, solver, rounds = None, False, None, 0

    def tell(_: float | None, relaxed: float | None) -> None:
        run.report(None, tighten(case, relaxed) if space.exact else None)

    try:
        milp = build(space, not generate, lambda: run.over)
        waiting = milp.clique_rows(circuits=True)
        while not run.over and (run.iterations is None or rounds < run.iterations):
            if annealer.weight is not None:
                milp.put(annealer.best)
            limit = None if run.time_limit is None else run.remaining
            options: dict[str, Any] = {"solver": run.solver, "time_limit": limit, "seed": run.seed, "stop": run.stop}
            solved = solve_model(milp.model, warm_start=annealer.weight is not None, progress=tell, **options)
            rounds, solver, infeasible = rounds + 1, solved.solver, solved.status == "infeasible"
            bound = min((b for b in (bound, solved.bound) if b is not None), default=None)
            circuit_rows = len(milp.model.component("circuits_are_free") or ())
            details |= {"rows": milp.model.nconstraints(), "circuit_rows": circuit_rows, "rounds": rounds}
            if solved.objective is None:
                break
            annealer.take(milp.trains())
            broken = waiting[milp.matrix[waiting] @ milp.flow() > 1.5]
            if len(broken):
                _polish(annealer, run)
            if not len(broken) or (annealer.weight is not None and annealer.weight >= tighten(case, bound) - 1e-9):
                break
            milp.add("circuits_are_free", broken)
    except OutOfTime:
        pass
    trains = None if annealer.weight is None else decode(space, annealer.best)
    return Outcome(trains, bound if space.exact else None, infeasible and space.exact, solver, details)


def _read(milp: TimeSpaceModel) -> list[Train]:
    return decode(milp.program.space, milp.trains())


def build_network_model(case: Case) -> Any:
    """The time-space network in Pyomo, to inspect or to extend before `solve_network_model`.

    Returns
    -------
    pyomo.environ.ConcreteModel
        ``departs[service, seconds]`` is the variable that is 1 if a train of the service leaves its origin at that
        time after midnight. There is a constraint for each rule, and the objective ``total_weight``.
    """
    space = build_time_space(case)
    milp = build(space, True, lambda: False)
    weight = milp.model.total_weight.expr
    milp.model.origin = Origin("network", case, weight, partial(_read, milp), space.exact)
    return milp.model


def solve_network_model(
    model: Any,
    time_limit: float | None = None,
    *,
    solver: str = "auto",
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Solve a model from `build_network_model`, with whatever was added to it, and check its timetable.

    The parameters are those of `saturate`. Status and bound are those of the model as it now stands. If its
    objective has been changed, the result still gives the total weight, and the weight of all candidates as bound.
    """
    run = make_run(time_limit, seed, solver=solver, progress=progress, stop=stop)
    return solve_user_model(model, run, "network", "build_network_model", warm_start=False)
