"""The method of Liao's section 3.3: relax by resource, take subgradient steps, and repair to a timetable."""

import numpy as np

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.saturation.conclusion import tighten
from railcap_lab.saturation.run import Outcome, Run
from railcap_lab.saturation.timespace.annealer import Annealer
from railcap_lab.saturation.timespace.building import build_time_space
from railcap_lab.saturation.timespace.decoding import decode, encode
from railcap_lab.saturation.timespace.pricing import Subgradient
from railcap_lab.saturation.timespace.program import make_program, paths_in
from railcap_lab.saturation.timespace.prover import EXTRA_RUNS, case_bound, costs_for, lacks_required, relaxed_space
from railcap_lab.saturation.timespace.relaxation import Relaxation
from railcap_lab.saturation.timespace.warm_up import warm_up

REPAIR_EVERY = 20


def solve(case: Case, run: Run) -> Outcome:
    details = warm_up(run)
    space = build_time_space(case)
    if (relaxed := relaxed_space(space)) is None:
        raise InputError("the time-space network is too large for the method 'lagrangian'; use 'search'")
    if lacks_required(relaxed):
        return Outcome(None, infeasible=True, details=details)
    relaxation, repair = Relaxation(make_program(relaxed, EXTRA_RUNS)), Annealer(space, run.seed)
    repair.take(encode(space, run.start))
    steps, iterations = Subgradient(relaxation), 0
    while True:
        if iterations % REPAIR_EVERY == 0:
            repair.costs = costs_for(space, relaxation)
            # Paths of a pooled network name no platform, so then only their prices carry over.
            paths = paths_in(relaxation.program, steps.flow) if relaxed is space else repair.best[:0]
            repair.take(paths[np.argsort(paths[:, 1], kind="stable")])
            repair.complete()
        iterations += 1
        if (bound := case_bound(space, relaxation)) < 0:
            return Outcome(None, infeasible=True, details={**details, "iterations": iterations})
        run.report(repair.weight, tighten(case, bound))
        closed = repair.weight is not None and repair.weight >= tighten(case, bound) - 1e-9
        if closed or run.over or iterations == run.iterations or steps.stalled:
            break
        steps.advance(-1.0 if repair.weight is None else repair.weight - space.fixed_weight)
    trains = None if repair.weight is None else decode(space, repair.best)
    return Outcome(trains, bound, details={**details, "iterations": iterations}, prices=relaxation.resource_prices())
