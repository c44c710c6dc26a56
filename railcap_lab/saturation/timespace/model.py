"""The time-space network as a Pyomo model (Liao, sections 3.3 and 4.3)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from railcap_lab.base.errors import InputError
from railcap_lab.rules.occupation import CIRCUIT
from railcap_lab.saturation.timespace.program import Program, flow_of, lay_out, make_program, paths_in
from railcap_lab.saturation.timespace.space import TimeSpace

MAX_VARIABLES = 600_000


class OutOfTime(Exception):
    """The time ran out while the model was being written."""


@dataclass
class TimeSpaceModel:
    """A Pyomo model, and the program whose rows it is written from."""

    program: Program
    matrix: sparse.csr_array
    model: Any
    over: Callable[[], bool]
    variables: list[Any] = field(default_factory=list)

    def rows(self, first: int, stop: int) -> np.ndarray:
        """The rows at every step of some resources."""
        return np.arange(first * self.program.matrix.size, stop * self.program.matrix.size)

    def clique_rows(self, circuits: bool) -> np.ndarray:
        program = self.program
        on_circuits = (users for resource, users in program.space.users.items() if resource.rule == CIRCUIT)
        routes = {movement for users in on_circuits for movement in users.movement.tolist()}
        wanted = [(clique[0][0] in routes) == circuits for clique in program.cliques]
        return self.rows(program.first_clique, program.matrix.rows)[np.repeat(wanted, program.matrix.size).astype(bool)]

    def add(self, name: str, rows: np.ndarray, equal: bool = False) -> None:
        """Write those of the rows that can ever bind."""
        if self.model.component(name) is None:
            self.model.add_component(name, pyo.Constraint(pyo.Any))
        rule, part, limit = self.model.component(name), self.matrix[rows], self.program.limit[rows]
        binds = (np.diff(part.indptr) > 0) | (limit != 0) if equal else part.maximum(0) @ self.program.upper > limit
        starts, columns, values, x = part.indptr.tolist(), part.indices.tolist(), part.data.tolist(), self.variables
        for count, i in enumerate(np.flatnonzero(binds).tolist()):
            if count % 512 == 0 and self.over():
                raise OutOfTime
            span = range(starts[i], starts[i + 1])
            terms = [
                x[columns[k]] if values[k] == 1 else MonomialTermExpression((values[k], x[columns[k]])) for k in span
            ]
            total = LinearExpression(terms or [self.model.nothing])
            rule[int(rows[i])] = total == limit[i] if equal else total <= limit[i]

    def put(self, trains: np.ndarray) -> None:
        """Give the variables the values of a plan."""
        self.model.nothing.value = 0
        for variable, value in zip(self.variables, flow_of(self.program, trains).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def flow(self) -> np.ndarray:
        return np.array([variable.value or 0 for variable in self.variables], float)

    def trains(self) -> np.ndarray:
        return paths_in(self.program, self.flow())


def build(space: TimeSpace, circuits: bool, over: Callable[[], bool]) -> TimeSpaceModel:
    """The model, with or without the rows for circuits. Raises `OutOfTime` once ``over`` says so."""
    if space.variables > MAX_VARIABLES:
        raise InputError(
            f"the time-space model would have {space.variables:,} variables, above the limit of {MAX_VARIABLES:,}; "
            "use the method 'search'"
        )
    program = make_program(space)
    milp = TimeSpaceModel(program, lay_out(program), pyo.ConcreteModel(space.case.name), over)
    rules = [_variables, _total_weight, _trains_run_through, _units_are_kept, _tracks_suffice, _headways_hold, _quotas]
    for rule in rules + [_circuits_are_free] * circuits:
        if over():
            raise OutOfTime
        rule(milp)
    return milp


def _variables(milp: TimeSpaceModel) -> None:
    """x, y of Table A-3: whether an arc is used at a step, and how many units wait. ``departs`` is for users."""
    model, program, space = milp.model, milp.program, milp.program.space
    model.nothing = pyo.Var(bounds=(0, 0))
    model.x = pyo.Var(range(len(program.upper)), domain=pyo.NonNegativeIntegers)
    milp.variables = list(model.x.values())
    for variable, upper in zip(milp.variables, program.upper.tolist(), strict=True):
        variable.upper = upper
    model.departs = {
        (name, space.axis.clock(t)): variable
        for s, name in enumerate(space.names)
        for t, variable in enumerate(milp.variables[program.variables(len(space.arcs) + s)], space.services[s]["first"])
    }


def _total_weight(milp: TimeSpaceModel) -> None:
    weight = milp.program.weight
    terms = [MonomialTermExpression((float(weight[j]), milp.variables[j])) for j in np.flatnonzero(weight)]
    total = LinearExpression([float(milp.program.space.fixed_weight), milp.model.nothing, *terms])
    milp.model.total_weight = pyo.Objective(expr=total, sense=pyo.maximize)


def _trains_run_through(milp: TimeSpaceModel) -> None:
    """Rules 1, 2 and 4: a train that reaches a node leaves it by one of its arcs."""
    milp.add("trains_run_through", milp.rows(0, len(milp.program.space.nodes)), equal=True)


def _units_are_kept(milp: TimeSpaceModel) -> None:
    """Rules 6 and 7: a unit waits or works a train, from its depot in the morning to a depot at night."""
    milp.add("units_are_kept", milp.rows(len(milp.program.space.nodes), milp.program.matrix.equalities), equal=True)


def _tracks_suffice(milp: TimeSpaceModel) -> None:
    """Rule 5: trains and waiting units fit on the tracks."""
    milp.add("tracks_suffice", milp.rows(milp.program.matrix.equalities, milp.program.first_clique))


def _headways_hold(milp: TimeSpaceModel) -> None:
    """Rule 3 and single track, as blocking resources (Fig. 3-12)."""
    milp.add("headways_hold", milp.clique_rows(circuits=False))


def _circuits_are_free(milp: TimeSpaceModel) -> None:
    """A track circuit is held by one route at a time (chapter 4)."""
    milp.add("circuits_are_free", milp.clique_rows(circuits=True))


def _quotas(milp: TimeSpaceModel) -> None:
    """At most ``count`` trains of a service, and at least the floors of services and categories."""
    matrix = milp.program.matrix
    milp.add("quotas", np.arange(matrix.rows * matrix.size, len(milp.program.limit)))
