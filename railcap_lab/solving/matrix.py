"""A Pyomo model as the arrays that a solver takes. Rows and columns keep the order of the model's components."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railcap_lab.base.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TOLERANCE = 1e-6
_ROWS_BETWEEN_LOOKS = 512  # at the clock


@dataclass(frozen=True)
class Matrix:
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

    @property
    def has_integers(self) -> bool:
        return bool(self.integer.any())

    def objective(self, cost: float) -> float:
        """A cost as a value of the model's own objective."""
        return self.sign * cost + 0.0  # Adding 0 turns -0 into 0.

    def allows(self, x: np.ndarray) -> bool:
        """Whether these values are a solution."""
        activity = self.rows @ x
        slacks = (x - self.lower, self.upper - x, activity - self.row_lower, self.row_upper - activity)
        whole = np.abs(x - np.round(x))[self.integer] <= TOLERANCE
        return bool(whole.all()) and all((slack >= -TOLERANCE).all() for slack in slacks)

    def read_values(self) -> np.ndarray:
        """The present values of the model's variables, with NaN for those that have none."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def write_values(self, x: np.ndarray) -> None:
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


class _Linear(NamedTuple):
    columns: list[int]
    coefficients: Sequence[float]
    constant: float


class _Columns:
    """The free variables of a model in order, and then any others that its expressions turn out to use."""

    def __init__(self, model: Any) -> None:
        from pyomo.core import Var
        from pyomo.repn import generate_standard_repn

        self._expand = generate_standard_repn
        self.variables = [variable for variable in model.component_data_objects(Var) if not variable.fixed]
        self._column = {id(variable): column for column, variable in enumerate(self.variables)}

    def linear(self, component: Any, expression: Any) -> _Linear:
        """The terms of a constraint's or an objective's expression."""
        terms = self._expand(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"'{component.name}' is not linear")
        columns = []
        for variable in terms.linear_vars:
            column = self._column.get(id(variable))
            if column is None:
                column = self._column[id(variable)] = len(self.variables)
                self.variables.append(variable)
            columns.append(column)
        return _Linear(columns, terms.linear_coefs, terms.constant)


class _Rows:
    """Constraints as compressed sparse rows, each between two bounds."""

    def __init__(self) -> None:
        self.starts = [0]
        self.columns: list[int] = []
        self.coefficients: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []

    def add(self, lower: float | None, body: _Linear, upper: float | None) -> None:
        self.columns.extend(body.columns)
        self.coefficients.extend(body.coefficients)
        self.starts.append(len(self.columns))
        self.lower.append(-math.inf if lower is None else lower - body.constant)
        self.upper.append(math.inf if upper is None else upper - body.constant)


def compile_model(model: Any, over: Callable[[], bool]) -> Matrix | None:
    """The model as arrays, or None if ``over`` says that the time ran out first."""
    from pyomo.core import Constraint

    columns = _Columns(model)
    objective = _only_objective(model)
    _refuse_ordered_sets(model)
    costs = _Linear([], (), 0)
    sign = 1
    if objective is not None:
        costs = columns.linear(objective, objective.expr)
        sign = 1 if objective.is_minimizing() else -1

    rows = _Rows()
    for count, constraint in enumerate(model.component_data_objects(Constraint, active=True), 1):
        if count % _ROWS_BETWEEN_LOOKS == 0 and over():
            return None
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        rows.add(lower, columns.linear(constraint, body), upper)
    return _assemble(columns.variables, costs, sign, rows)


def _only_objective(model: Any) -> Any:
    from pyomo.core import Objective

    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
    return objectives[0] if objectives else None


def _refuse_ordered_sets(model: Any) -> None:
    from pyomo.core import SOSConstraint

    for special in model.component_data_objects(SOSConstraint, active=True):
        raise InputError(f"'{special.name}' is a special ordered set; state it with binary variables")


def _assemble(variables: list[Any], costs: _Linear, sign: int, rows: _Rows) -> Matrix:
    from scipy.sparse import csr_array

    cost = np.zeros(len(variables))
    cost[costs.columns] = costs.coefficients
    bounds = np.array([variable.bounds for variable in variables], dtype=float)  # None becomes NaN
    lower, upper = bounds.reshape(-1, 2).T
    shape = (len(rows.lower), len(variables))
    return Matrix(
        variables=variables,
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        integer=np.array([variable.is_integer() for variable in variables], dtype=bool),
        cost=sign * cost,
        offset=sign * float(costs.constant),
        sign=sign,
        rows=csr_array((rows.coefficients, rows.columns, rows.starts), shape=shape, dtype=float),
        row_lower=np.array(rows.lower, dtype=float),
        row_upper=np.array(rows.upper, dtype=float),
    )
