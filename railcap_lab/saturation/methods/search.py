"""The default method: annealing guided by Lagrangian prices, beside a falling bound; a MILP closes small cases."""

import math
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.saturation.conclusion import tighten
from railcap_lab.saturation.run import Outcome, Run
from railcap_lab.saturation.timespace.annealer import Annealer
from railcap_lab.saturation.timespace.building import build_time_space
from railcap_lab.saturation.timespace.cooling import phases
from railcap_lab.saturation.timespace.decoding import decode, encode
from railcap_lab.saturation.timespace.prover import Prover, lacks_required, relaxed_space
from railcap_lab.saturation.timespace.space import TimeSpace
from railcap_lab.saturation.timespace.warm_up import warm_up

EPOCH_S = 0.08
BOUND_SHARE = 0.25
# A step of the bound takes about as long as an iteration of the search, for this many of its values.
VALUES_PER_ITERATION = 3_000
# No bound is sought that could not be set up in good time.
VARIABLES_A_SECOND = 1_500_000
# The MILP is tried up to this many variables; without a time limit to stop it, up to the second.
MILP_VARIABLES, UNTIMED_MILP_VARIABLES = 10_000, 1_000


@dataclass
class _Side:
    """What the work on the bound has found so far. It may be written by a thread of its own."""

    bound: float = math.inf
    prover: Prover | None = None
    trains: list[Train] = field(default_factory=list)
    solver: str | None = None
    done: threading.Event = field(default_factory=threading.Event)


def solve(case: Case, run: Run) -> Outcome:
    details = warm_up(run)
    space = build_time_space(case)
    if space.exact and lacks_required(space):
        return Outcome(None, infeasible=True, details=details)
    annealer, side = Annealer(space, run.seed), _Side()
    annealer.take(encode(space, run.start))
    with ThreadPoolExecutor(1, "railcap-search") as helper:
        try:
            _search(annealer, side, run, helper)
        finally:
            side.done.set()
    if side.trains:
        annealer.take(encode(space, side.trains))
    return Outcome(
        trains=None if annealer.weight is None else decode(space, annealer.best),
        bound=side.bound,
        infeasible=side.bound < 0,
        solver=side.solver,
        details={**details, "iterations": annealer.iterations},
        prices=side.prover.relaxation.resource_prices() if side.prover else {},
    )


def _closed(annealer: Annealer, side: _Side) -> bool:
    weight = annealer.weight
    return side.bound < 0 or (weight is not None and weight >= tighten(annealer.space.case, side.bound) - 1e-9)


def _search(annealer: Annealer, side: _Side, run: Run, helper: ThreadPoolExecutor) -> None:
    """Advance the search in short epochs, between which it reports and takes what the other side has found."""
    space, job = annealer.space, Future[None]()
    # Under an iteration limit nothing may depend on timing, so the bound and the search take turns.
    if run.iterations:
        _bound(space, side, run)
        job.set_result(None)
    else:
        job = helper.submit(_prove, annealer, side, run)
    reserve = min(run.remaining / 10, 3e-4 * space.candidates)
    begun, seconds = run.elapsed, max(1e-3, run.remaining - reserve)

    def spent() -> float:
        return annealer.iterations / run.iterations if run.iterations else (run.elapsed - begun) / seconds

    each = 50
    for phase in phases(annealer, spent, bool(run.start)):
        if job.done():
            job.result()
        if side.prover:
            annealer.costs = side.prover.costs
        if side.trains:
            annealer.take(encode(space, side.trains))
            side.trains = []
        if run.iterations:
            each = min(max(50, run.iterations // 100), 20_000, run.iterations - annealer.iterations)
        clock, cores = time.monotonic(), 1 + job.done()
        annealer.advance(each if run.iterations else each * cores, phase, helper if cores > 1 else None)
        if not run.iterations:
            target = min(EPOCH_S, seconds / 50) / max(1e-6, time.monotonic() - clock)
            each = max(10, int(each * min(2.0, target)))
        run.report(annealer.weight, None if side.bound < 0 else tighten(space.case, side.bound))
        if _closed(annealer, side) or run.over or spent() >= 1:
            break
    if run.iterations and not _closed(annealer, side):
        _close(annealer, side, run)
    side.done.set()
    job.result()


def _prove(annealer: Annealer, side: _Side, run: Run) -> None:
    _bound(annealer.space, side, run)
    _close(annealer, side, run)


def _bound(space: TimeSpace, side: _Side, run: Run) -> None:
    """Lower the Lagrangian bound until it settles or has had its share of the budget."""
    until = math.inf if run.iterations else run.elapsed + BOUND_SHARE * run.remaining
    relaxed = relaxed_space(space)
    if relaxed is None or side.done.is_set() or relaxed.variables > VARIABLES_A_SECOND * (run.time_limit or math.inf):
        return
    side.prover = prover = Prover(space, relaxed)
    most = BOUND_SHARE * (run.iterations or math.inf) * VALUES_PER_ITERATION / max(1, prover.size)
    side.bound = prover.bound
    while side.bound >= 0 and not prover.settled and prover.steps < most:
        if side.done.is_set() or run.over or run.elapsed > until:
            break
        if run.iterations:
            run.report(None, tighten(space.case, side.bound))
        prover.advance(min(100, 5 + 20_000_000 // max(1, prover.size)))
        side.bound = prover.bound


def _close(annealer: Annealer, side: _Side, run: Run) -> None:
    """Hand a small case to the MILP. Of a large one with required trains missing, hand over those alone."""
    space, largest = annealer.space, UNTIMED_MILP_VARIABLES if run.iterations else MILP_VARIABLES
    case = space.case
    if space.variables > largest and annealer.weight is None:
        needed = [s.min_count or s.fleet or s.category in case.min_trains for s in case.services]
        services = [replace(s, weight=0, count=s.count * bool(n)) for s, n in zip(case.services, needed, strict=True)]
        space = build_time_space(case.replace(services=services))
    whole = space is annealer.space
    if space.variables > largest or side.done.is_set() or run.over or run.remaining < 1 or _closed(annealer, side):
        return
    # Pyomo takes most of a second to import, and large cases never need it.
    from railcap_lab.saturation.timespace.model import OutOfTime, build
    from railcap_lab.solving.solver import solve_model

    def tell(_: float | None, bound: float | None) -> None:
        if whole and space.exact and bound is not None:
            side.bound = min(side.bound, max(0.0, bound))
        if run.stop.is_set():
            side.done.set()

    try:
        milp = build(space, True, lambda: side.done.is_set() or run.over)
    except OutOfTime:
        return
    if started := annealer.weight is not None and whole:
        milp.put(annealer.best)
    limit = None if run.time_limit is None else run.remaining
    solved = solve_model(
        milp.model,
        solver=run.solver,
        time_limit=limit,
        warm_start=started,
        seed=run.seed,
        stop=side.done,
        progress=tell,
    )
    side.solver = solved.solver
    if solved.objective is not None:
        side.trains = decode(space, milp.trains())
    elif solved.status == "infeasible" and space.exact:
        side.bound = -1.0
