"""The time-space network solved as one MILP, with every circuit from the start or with circuits as needed."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from railcap_lab.network.case import Case
from railcap_lab.network.timetable import Train
from railcap_lab.saturation.altered import Origin, solve_altered
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Outcome, Progress, Run
from railcap_lab.saturation.saturate import make_run, tighten
from railcap_lab.saturation.timespace.annealer import Annealer
from railcap_lab.saturation.timespace.decoding import decode, encode
from railcap_lab.saturation.timespace.model import NetworkModel, OutOfTime, build
from railcap_lab.saturation.timespace.network import build_network
from railcap_lab.saturation.timespace.warm_up import warm_up
from railcap_lab.solver import solve_model

START_ITERATIONS = 100  # for each candidate train


def _polish(annealer: Annealer, run: Run) -> None:
    """A short search, since solvers are slow to find their first timetable."""
    until = run.elapsed + run.remaining / 5
    iterations = START_ITERATIONS * min(2_000, annealer.net.candidates)
    for phase in np.linspace(0, 1, 20):
        if not run.over and run.elapsed < until:
            annealer.advance(iterations // 20, phase)
    run.report(annealer.weight)


def solve(case: Case, run: Run, generate: bool = False) -> Outcome:
    """Solve the model. With ``generate``, add the rows of circuits only where a solution breaks them."""
    details = warm_up(run)
    net = build_network(case)
    annealer = Annealer(net, run.seed)
    annealer.take(encode(net, run.start))
    _polish(annealer, run)
    bound, infeasible, solver, rounds = None, False, None, 0

    def tell(_: float | None, relaxed: float | None) -> None:
        run.report(None, tighten(case, relaxed) if net.exact else None)

    try:
        draft = build(net, not generate, lambda: run.over)
        waiting = draft.clique_rows(circuits=True)
        while not run.over and (run.iterations is None or rounds < run.iterations):
            if annealer.weight is not None:
                draft.put(annealer.best)
            limit = None if run.time_limit is None else run.remaining
            options: dict[str, Any] = {"solver": run.solver, "time_limit": limit, "seed": run.seed, "stop": run.stop}
            solved = solve_model(draft.model, warm_start=annealer.weight is not None, progress=tell, **options)
            rounds, solver, infeasible = rounds + 1, solved.solver, solved.status == "infeasible"
            bound = min((b for b in (bound, solved.bound) if b is not None), default=None)
            circuit_rows = len(draft.model.component("circuits_are_free") or ())
            details |= {"rows": draft.model.nconstraints(), "circuit_rows": circuit_rows, "rounds": rounds}
            if solved.objective is None:
                break
            annealer.take(draft.trains())
            broken = waiting[draft.matrix[waiting] @ draft.flow() > 1.5]
            if len(broken):
                _polish(annealer, run)
            if not len(broken) or (annealer.weight is not None and annealer.weight >= tighten(case, bound) - 1e-9):
                break
            draft.add("circuits_are_free", broken)
    except OutOfTime:
        pass
    trains = None if annealer.weight is None else decode(net, annealer.best)
    return Outcome(trains, bound if net.exact else None, infeasible and net.exact, solver, details)


def _read(draft: NetworkModel) -> list[Train]:
    return decode(draft.program.net, draft.trains())


def build_network_model(case: Case) -> Any:
    """The time-space network in Pyomo, to inspect or to extend before `solve_network_model`.

    Returns
    -------
    pyomo.environ.ConcreteModel
        ``departs[service, seconds]`` is the variable that is 1 if a train of the service leaves its origin at that
        time after midnight. There is a constraint for each rule, and the objective ``total_weight``.
    """
    net = build_network(case)
    draft = build(net, True, lambda: False)
    weight = draft.model.total_weight.expr
    draft.model.origin = Origin("network", case, weight, partial(_read, draft), net.exact)
    return draft.model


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
    return solve_altered(model, run, "network", "build_network_model", warm_start=False)
