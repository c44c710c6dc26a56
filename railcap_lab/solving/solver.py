"""One way to solve a linear or mixed-integer Pyomo model, on HiGHS or Gurobi.

The model goes to the solver as a matrix. Pyomo's own interfaces redirect the whole process's output while they solve,
which a background thread must not do, and they cannot be stopped while they hand a large model over.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from railcap_lab.base.errors import InputError, unknown

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]
Listener = Callable[[float | None, float | None], None]

SOLVERS = ("auto", "highs", "gurobi")
_TOLERANCE = 1e-6
_POLL_S = 0.05
_GRACE_S = 1.0  # HiGHS has phases in which it looks at neither the clock nor an interrupt
HIGHS_THREADS = 1  # HiGHS cannot change this within a process


@dataclass(frozen=True)
class Solved:
    """How a solve ended. ``objective`` and ``bound`` are None when unknown."""

    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    solver: str


@dataclass(frozen=True)
class _Matrix:
    """Minimise ``cost @ x + offset``. The model's own objective is ``sign`` times that."""

    variables: list[Any]
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    cost: np.ndarray
    offset: float
    sign: int
    rows: csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray

    def allows(self, x: np.ndarray) -> bool:
        activity = self.rows @ x
        slacks = (x - self.lower, self.upper - x, activity - self.row_lower, self.row_upper - activity)
        whole = np.abs(x - np.round(x))[self.integer] <= _TOLERANCE
        return bool(whole.all()) and all((slack >= -_TOLERANCE).all() for slack in slacks)


@dataclass
class _Job:
    """What the caller and the solver's thread share."""

    deadline: float
    gap: float
    seed: int
    stop: threading.Event
    solver: str
    start: np.ndarray | None = None  # NaN where no value is given
    best: tuple[float, np.ndarray] | None = None
    bound: float = -math.inf
    infeasible: bool = False
    error: Exception | None = None
    cancelled: bool = False
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0)

    @property
    def over(self) -> bool:
        return self.cancelled or self.stop.is_set() or not self.remaining

    def offer(self, matrix: _Matrix, values: Any) -> None:
        x = np.array(values, dtype=float)
        x[matrix.integer] = np.round(x[matrix.integer]) + 0.0
        cost = float(matrix.cost @ x + matrix.offset)
        if self.best is None or cost <= self.best[0] + _TOLERANCE:
            self.best = (cost, x)

    def tighten(self, bound: float) -> None:
        if abs(bound) < 1e20:  # the solvers' infinities
            self.bound = max(self.bound, bound)

    def standing(self, sign: int) -> tuple[float | None, float | None]:
        """The objective and the bound, in the model's own sense."""
        cost = self.best[0] if self.best else math.inf
        bound = min(self.bound, cost)
        return (sign * cost + 0.0 if self.best else None, sign * bound + 0.0 if math.isfinite(bound) else None)


def solve_model(
    model: Any,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    warm_start: bool = False,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Listener | None = None,
) -> Solved:
    """Solve a Pyomo model, and load the best solution into its variables if there is one.

    Parameters
    ----------
    model
        A linear or mixed-integer model with at most one active objective.
    solver
        ``"highs"``, ``"gurobi"``, or ``"auto"``: Gurobi where its licence covers the model, else HiGHS.
    time_limit
        Seconds, including those spent handing the model over.
    gap
        Stop at this relative gap. The status is ``"optimal"`` only when no gap is left.
    warm_start
        Begin from the variables' present values. The solver completes those that have none.
    seed
        The solver's random seed.
    stop
        Set it to end the solve with the best solution so far. Ctrl-C sets it.
    progress
        Called in the caller's thread with the objective and the bound, when one changes and once a second.
    """
    begun = time.monotonic()
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS) + f" (choose from {', '.join(SOLVERS)})")
    if time_limit is not None and math.isnan(time_limit):
        raise InputError("time_limit must be a number of seconds")
    if gap is not None and not gap >= 0:
        raise InputError(f"gap must be 0 or more, not {gap}")
    deadline = math.inf if time_limit is None else begun + time_limit
    job = _Job(deadline, gap or 0.0, seed % 2_000_000_000, stop or threading.Event(), solver)
    try:
        matrix = _compile(model, job)
    except KeyboardInterrupt:
        job.stop.set()
        matrix = None
    if matrix is not None:
        if warm_start:
            job.start = np.array([np.nan if v.value is None else v.value for v in matrix.variables], dtype=float)
            if matrix.allows(job.start):
                job.offer(matrix, job.start)
        _watch(matrix, job, progress)

    name = "highs" if job.solver == "auto" else job.solver
    if matrix is None or (job.infeasible and job.best is None):
        return Solved("infeasible" if job.infeasible else "no_solution", None, None, time.monotonic() - begun, name)
    best, (objective, bound) = job.best, job.standing(matrix.sign)
    status: Status = "no_solution"
    if best is not None:
        objective = matrix.sign * best[0] + 0.0
        for variable, number in zip(matrix.variables, best[1].tolist(), strict=True):
            variable.set_value(number, skip_validation=True)
        closed = bound is not None and math.isclose(objective, bound, rel_tol=1e-7, abs_tol=10 * _TOLERANCE)
        status, bound = ("optimal", objective) if closed else ("feasible", bound)
    if progress:
        progress(objective, bound)
    return Solved(status, objective, bound, time.monotonic() - begun, name)


def _compile(model: Any, job: _Job) -> _Matrix | None:
    """The model as arrays, or None if time ran out first."""
    from pyomo.core import Constraint, Objective, SOSConstraint, Var, maximize
    from pyomo.repn import generate_standard_repn
    from scipy.sparse import csr_array

    variables = [v for v in model.component_data_objects(Var) if not v.fixed]
    column = {id(v): index for index, v in enumerate(variables)}

    def linear(part: Any, expression: Any) -> tuple[list[int], Any, float]:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"'{part.name}' is not linear")
        for variable in terms.linear_vars:
            if id(variable) not in column:
                column[id(variable)] = len(variables)
                variables.append(variable)
        return [column[id(v)] for v in terms.linear_vars], terms.linear_coefs, terms.constant

    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
    for special in model.component_data_objects(SOSConstraint, active=True):
        raise InputError(f"'{special.name}' is a special ordered set; state it with binary variables")
    paid, prices, offset = linear(objectives[0], objectives[0].expr) if objectives else ([], (), 0)
    sign = -1 if objectives and objectives[0].sense == maximize else 1

    starts, columns, entries, row_lower, row_upper = [0], [], [], [], []
    for count, rule in enumerate(model.component_data_objects(Constraint, active=True)):
        if count % 512 == 511 and job.over:
            return None
        low, body, high = rule.to_bounded_expression(evaluate_bounds=True)
        indices, coefficients, constant = linear(rule, body)
        columns.extend(indices)
        entries.extend(coefficients)
        starts.append(len(columns))
        row_lower.append(-math.inf if low is None else low - constant)
        row_upper.append(math.inf if high is None else high - constant)

    cost = np.zeros(len(variables))
    cost[paid] = prices
    bounds = np.array([v.bounds for v in variables], dtype=float).reshape(-1, 2)  # None becomes NaN
    return _Matrix(
        variables=variables,
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        integer=np.array([v.is_integer() for v in variables], dtype=bool),
        cost=sign * cost,
        offset=sign * float(offset),
        sign=sign,
        rows=csr_array((entries, columns, starts), shape=(len(row_lower), len(variables)), dtype=float),
        row_lower=np.array(row_lower, dtype=float),
        row_upper=np.array(row_upper, dtype=float),
    )


def _watch(matrix: _Matrix, job: _Job, progress: Listener | None) -> None:
    """Run the solver in a thread of its own, so that this one hears Ctrl-C and can report progress."""
    if not matrix.variables:
        job.infeasible = not matrix.allows(np.zeros(0))
        if not job.infeasible:
            job.offer(matrix, [])
            job.tighten(matrix.offset)
        return
    if job.over:
        return
    threading.Thread(target=_work, args=(matrix, job), name="railcap-solver").start()
    told, told_at, give_up_at = None, 0.0, math.inf
    try:
        while not job.done.is_set() and time.monotonic() < give_up_at:
            try:
                job.done.wait(_POLL_S)
                now, standing = time.monotonic(), job.standing(matrix.sign)
                if job.over:
                    give_up_at = min(give_up_at, now + _GRACE_S)
                if progress and (standing != told or now > told_at + 1):
                    told, told_at = standing, now
                    progress(*standing)
            except KeyboardInterrupt:
                job.stop.set()
    finally:
        job.cancelled = True
    if job.error:
        raise job.error


def _work(matrix: _Matrix, job: _Job) -> None:
    try:
        if job.solver != "highs":
            refusal = _gurobi(matrix, job)
            if refusal and job.solver == "gurobi":
                raise InputError(f"{refusal} Use solver 'highs' or 'auto', which need no licence.")
            job.solver = "highs" if refusal else "gurobi"
        if job.solver == "highs":
            _highs(matrix, job)
    except Exception as error:  # raised again in the caller's thread
        job.error = error
    finally:
        job.done.set()


def _highs(matrix: _Matrix, job: _Job) -> None:
    import highspy

    highs, ends, rows = highspy.Highs(), highspy.HighsModelStatus, matrix.rows
    options = {"output_flag": False, "threads": HIGHS_THREADS, "random_seed": job.seed, "mip_rel_gap": job.gap}
    for name, setting in (options | {"time_limit": float(job.remaining)}).items():
        if highs.setOptionValue(name, setting) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name} = {setting}")
    shape = (rows.shape[1], rows.shape[0], rows.nnz, int(highspy.MatrixFormat.kRowwise), 1, matrix.offset)
    vectors = (matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper)
    arrays = (rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data, matrix.integer.astype(np.int32))
    if highs.passModel(*shape, *vectors, *arrays) == highspy.HighsStatus.kError:
        raise InputError("HiGHS refused the model: a coefficient or a bound is too large, or not a number")
    mixed = bool(matrix.integer.any())

    def interrupt(event: Any) -> None:
        if job.over:
            event.interrupt()

    def tighten(event: Any) -> None:
        job.tighten(event.data_out.mip_dual_bound)

    for hook in (highs.cbMipInterrupt,) if mixed else (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        hook.subscribe(interrupt)
    highs.cbMipImprovingSolution.subscribe(lambda event: job.offer(matrix, event.data_out.mip_solution))
    if mixed and job.start is not None and job.best is None:
        _complete_start(highs, matrix, job.start)
    if mixed and job.best:
        highs.setSolution(rows.shape[1], np.arange(rows.shape[1], dtype=np.int32), job.best[1])
    highs.cbMipInterrupt.subscribe(tighten)
    highs.run()
    end, info = highs.getModelStatus(), highs.getInfo()
    if end == ends.kUnboundedOrInfeasible:  # without costs it cannot be unbounded
        highs.changeColsCost(rows.shape[1], np.arange(rows.shape[1], dtype=np.int32), np.zeros(rows.shape[1]))
        highs.cbMipInterrupt.unsubscribe(tighten)
        highs.run()
        end = ends.kUnbounded if highs.getModelStatus() == ends.kOptimal else highs.getModelStatus()
    elif info.primal_solution_status == highspy.kSolutionStatusFeasible:
        job.offer(matrix, highs.getSolution().col_value)
    if end == ends.kUnbounded:
        raise InputError("the model is unbounded")
    if end not in (ends.kOptimal, ends.kInfeasible, ends.kTimeLimit, ends.kInterrupt) and job.best is None:
        raise RuntimeError(f"HiGHS failed: {highs.modelStatusToString(end)}")
    job.infeasible = end == ends.kInfeasible
    if end == ends.kOptimal and job.best and not (mixed and job.gap):
        job.tighten(job.best[0])
    elif mixed and info.valid and not job.infeasible:
        job.tighten(info.mip_dual_bound)


def _complete_start(highs: Any, matrix: _Matrix, start: np.ndarray) -> None:
    """Solve briefly with the given choices fixed. HiGHS would do it too, but report that run's bounds as its own."""
    given = np.flatnonzero(matrix.integer & (start >= matrix.lower) & (start <= matrix.upper)).astype(np.int32)
    if given.size:
        highs.changeColsBounds(given.size, given, start[given].round(), start[given].round())
        highs.setOptionValue("mip_max_nodes", 500)
        highs.run()
        highs.changeColsBounds(given.size, given, matrix.lower[given], matrix.upper[given])
        highs.setOptionValue("mip_max_nodes", 2**31 - 1)
        highs.clearSolver()


def _gurobi(matrix: _Matrix, job: _Job) -> str | None:
    """Solve on Gurobi, or say why it cannot be used."""
    try:
        import gurobipy
    except ImportError:
        return "Gurobi is not installed (pip install gurobipy)."
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            _optimise(model, matrix, job)
    except gurobipy.GurobiError as error:
        if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            return f"Gurobi cannot run: {str(error).rstrip('.')}."
        return (
            f"The model has {len(matrix.variables):,} variables and {len(matrix.row_lower):,} constraints; "
            "the licence that comes with gurobipy covers 2,000 of each."
        )
    return None


def _optimise(model: Any, matrix: _Matrix, job: _Job) -> None:
    from gurobipy import GRB

    kinds = np.where(matrix.integer, GRB.INTEGER, GRB.CONTINUOUS)
    x = model.addMVar(len(matrix.variables), lb=matrix.lower, ub=matrix.upper, obj=matrix.cost, vtype=kinds)
    model.ObjCon = matrix.offset
    equal = matrix.row_lower == matrix.row_upper
    for sense, side, which in (
        ("=", matrix.row_lower, equal),
        (">", matrix.row_lower, ~equal & np.isfinite(matrix.row_lower)),
        ("<", matrix.row_upper, ~equal & np.isfinite(matrix.row_upper)),
    ):
        if which.any():
            model.addMConstr(matrix.rows[np.flatnonzero(which)], x, sense, side[which])
    if job.start is not None:
        x.Start = np.where(np.isnan(job.start), GRB.UNDEFINED, job.start)
    # Gurobi's default integrality tolerance, times a big M, would show in the times of a plan.
    model.Params.IntFeasTol, model.Params.MIPGap, model.Params.Seed = _TOLERANCE / 10, job.gap, job.seed
    model.Params.TimeLimit = min(job.remaining, GRB.INFINITY)

    def listen(_: Any, where: int) -> None:
        if where == GRB.Callback.MIP:
            job.tighten(model.cbGet(GRB.Callback.MIP_OBJBND))
        elif where == GRB.Callback.MIPSOL:
            job.offer(matrix, model.cbGetSolution(x))
        if job.over:
            model.terminate()

    model.optimize(listen)
    end = model.Status
    if end == GRB.INF_OR_UNBD:  # without costs it cannot be unbounded
        x.Obj = 0
        model.optimize(lambda *_: model.terminate() if job.over else None)
        end = GRB.UNBOUNDED if model.Status == GRB.OPTIMAL else model.Status
    elif model.SolCount and end != GRB.UNBOUNDED:
        job.offer(matrix, x.X)
        if end == GRB.OPTIMAL and job.best and not (model.IsMIP and job.gap):
            job.tighten(job.best[0])
        elif model.IsMIP:
            job.tighten(model.ObjBound)
    if end == GRB.UNBOUNDED:
        raise InputError("the model is unbounded")
    job.infeasible = end == GRB.INFEASIBLE
