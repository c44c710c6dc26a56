"""The conflict MILP of Liao's section 3.2, solved whole."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.saturation.conflict.builder import MAX_ROWS, Abandoned
from railcap_lab.saturation.conflict.model import build_whole, refuse_yards
from railcap_lab.saturation.conflict.start import sound_start
from railcap_lab.saturation.conflict.values import load, read
from railcap_lab.saturation.conflict.windows import width_s
from railcap_lab.saturation.methods import rolling
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Outcome, Progress, Run, make_run
from railcap_lab.saturation.user_models import Origin, solve_user_model

WARM_START_SHARE = 0.5


def solve(case: Case, run: Run) -> Outcome:
    """Solve the whole model, warm-started by the rolling horizon for as long as its passes gain."""
    horizon, until = rolling.Horizon.begin(case, run), run.elapsed + run.remaining * WARM_START_SHARE
    if sum(s.count for s in case.services) > rolling.ONE_WINDOW:
        # The first pass may take all the time: without it the whole model finds next to nothing.
        horizon.lay_out(run.remaining)
        before = None
        while horizon.merit != before and run.elapsed < until:
            before = horizon.merit
            horizon.improve(width_s(case, case.services), until - run.elapsed)
        horizon.details["start_objective"] = horizon.merit[1]
    return horizon.finish(whole=True)


def build_conflict_model(case: Case) -> Any:
    """The conflict MILP in Pyomo, to inspect or to extend before `solve_conflict_model`.

    Returns
    -------
    pyomo.environ.ConcreteModel
        ``candidates[service]`` lists the names of a service's trains, in order of departure. ``chosen[train]`` is 1
        if a train runs. ``arrival[train, seq]`` and ``departure[train, seq]`` count steps of ``case.grid_s`` seconds
        after midnight, and ``seq`` counts from 1. A train that is not chosen has times too, which mean nothing.
    """
    refuse_yards(case)
    timetable = sound_start(case, ())
    try:
        builder = build_whole(case, timetable, lambda: False)
        load(builder, timetable)
    except Abandoned:
        raise InputError(
            f"the conflict MILP of this case has over {MAX_ROWS:,} rows; use the method 'rolling' or 'search'"
        ) from None
    builder.model.origin = Origin("milp", builder.case, builder.weight, partial(read, builder))
    builder.model.candidates = {service.name: [] for service in case.services}
    for train in builder.movements:
        if train.service and not train.given:
            builder.model.candidates[train.service.name].append(train.name)
    return builder.model


def solve_conflict_model(
    model: Any,
    time_limit: float | None = None,
    *,
    solver: str = "auto",
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Solve a model from `build_conflict_model`, with whatever was added to it, and check its timetable.

    The parameters are those of `saturate`. Status and bound are those of the model as it now stands. If its
    objective has been changed, the result still gives the total weight, and the weight of all candidates as bound.
    """
    run = make_run(time_limit, seed, solver=solver, progress=progress, stop=stop)
    return solve_user_model(model, run, "milp", "build_conflict_model", warm_start=True)
