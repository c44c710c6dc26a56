"""The flow model: numbers of trains against the capacity of sections, stations and fleets (Liao, chapter 5).

It knows no timetable, so it is quick and optimistic: no timetable has a greater total weight.
"""

import time
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.rules.legacy_windows import time_windows
from railcap_lab.saturation.conclusion import tighten
from railcap_lab.saturation.flow_limits import all_limits
from railcap_lab.saturation.run import make_run
from railcap_lab.solving.solver import Status, solve_model


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FlowResult:
    """The numbers of trains that the flow model admits.

    Attributes
    ----------
    objective, bound
        Total weight, fixed trains included. ``bound`` holds for every timetable of the case too.
    services
        Candidates and chosen trains of each service.
    resources
        The load of each section, station and fleet in its busiest period, as a share of the time it has.
    """

    case: Case
    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    solver: str
    services: pd.DataFrame
    resources: pd.DataFrame

    @property
    def trains(self) -> int | None:
        """The number of trains, or None when there is no answer."""
        return None if self.objective is None else int(self.services["trains"].sum())

    @property
    def pool(self) -> Case:
        """The case with only the chosen numbers of trains as candidates, ready for `saturate`."""
        if self.objective is None:
            raise InputError(f"there is no pool, as the flow model ended with the status '{self.status}'")
        counts = zip(self.case.services, self.services["trains"], strict=True)
        return self.case.replace(services=[replace(service, count=int(count)) for service, count in counts])

    def _shown(self) -> dict[str, str]:
        values = {name: getattr(self, name) for name in ("trains", "objective", "bound")}
        numbers = {name: "unknown" if value is None else f"{value:.10g}" for name, value in values.items()}
        return {"status": self.status, **numbers, "seconds": f"{self.seconds:.1f}", "solver": self.solver}

    def __repr__(self) -> str:
        return "\n".join([f"{self.case.name}, flow model", *(f"  {k:<10}{v}" for k, v in self._shown().items())])

    def _repr_html_(self) -> str:
        return pd.DataFrame([self._shown()], index=[f"{self.case.name}, flow model"]).to_html()


def flow_capacity(
    case: Case, *, stations: bool = True, fleets: bool = True, time_limit: float = 10, solver: str = "auto"
) -> FlowResult:
    """Choose the most valuable numbers of trains that sections, stations and fleets have the time for.

    Parameters
    ----------
    stations, fleets
        Whether station tracks, and units with their balance, are limits. A yard counts by its platforms.
    """
    return solve_flow_model(build_flow_model(case, stations=stations, fleets=fleets), time_limit, solver=solver)


def build_flow_model(case: Case, *, stations: bool = True, fleets: bool = True) -> Any:
    """The flow model in Pyomo. ``model.trains[service]`` is a number of trains, the fixed ones included."""
    model = pyo.ConcreteModel(name="flow")
    model.case, model.fixed_trains = case, Counter(train.service for train in case.fixed)
    windows_of = {
        s.name: own for s in case.services if s.count > model.fixed_trains[s.name] and (own := time_windows(case, s))
    }
    model.limits = list(all_limits(case, windows_of, stations, fleets))
    model.trains = pyo.Var(list(case.service), domain=pyo.NonNegativeIntegers)
    for s in case.services:
        model.trains[s.name].bounds = (fixed := model.fixed_trains[s.name], s.count if s.name in windows_of else fixed)
    model.total_weight = pyo.Objective(
        expr=sum(s.weight * model.trains[s.name] for s in case.services), sense=pyo.maximize
    )
    _meet_floors(model)
    _fit_capacity(model)
    if fleets:
        _balance_units(model)
    return model


def _meet_floors(model: Any) -> None:
    """The least numbers of trains by service and by category."""
    model.floors, services = pyo.ConstraintList(), model.case.services
    for s in services:
        if s.min_count:
            model.floors.add(model.trains[s.name] >= s.min_count)
    for category, floor in model.case.min_trains.items():
        model.floors.add(sum(model.trains[s.name] for s in services if s.category == category) >= floor)


def _fit_capacity(model: Any) -> None:
    """The time that new trains need of a resource is no more than it has (Table A-5: C_l and N_s)."""
    model.capacity, fixed = pyo.ConstraintList(), model.fixed_trains
    for limit in model.limits:
        if sum(use * (model.trains[s].ub - fixed[s]) for s, use in limit.use.items()) > limit.capacity:
            model.capacity.add(
                sum(use * (model.trains[s] - fixed[s]) for s, use in limit.use.items()) <= limit.capacity
            )


def _balance_units(model: Any) -> None:
    """As many new trains of a fleet leave a station as end there."""
    model.balance, net = pyo.ConstraintList(), defaultdict(list)
    for s in model.case.services:
        if s.fleet and s.route[0] != s.route[-1]:
            new = model.trains[s.name] - model.fixed_trains[s.name]
            net[s.fleet, s.route[0]].append(new)
            net[s.fleet, s.route[-1]].append(-new)
    for terms in net.values():
        model.balance.add(sum(terms) == 0)


def solve_flow_model(model: Any, time_limit: float = 10, *, solver: str = "auto") -> FlowResult:
    """Solve a model from `build_flow_model`, to which constraints may have been added."""
    begun, case = time.monotonic(), model.case
    solved = solve_model(model, solver=solver, time_limit=make_run(time_limit, solver=solver).time_limit)
    counts = {} if solved.objective is None else {name: round(model.trains[name].value) for name in case.service}
    load: dict[tuple[str, str], float] = defaultdict(float)
    for kind, resource, use, capacity in model.limits if counts else ():
        used = sum(seconds * (counts[s] - model.fixed_trains[s]) for s, seconds in use.items())
        load[kind, resource] = max(load[kind, resource], 100 * used / capacity if capacity else 100)
    objective = None if solved.objective is None else float(sum(s.weight * counts[s.name] for s in case.services))
    bound = None if solved.status == "infeasible" else tighten(case, solved.bound)
    rows = [(s.name, s.category, s.fleet, s.weight, s.count, counts.get(s.name)) for s in case.services]
    return FlowResult(
        case=case,
        status=solved.status,
        objective=objective,
        bound=objective if solved.status == "optimal" else bound,
        seconds=time.monotonic() - begun,
        solver=solved.solver,
        services=pd.DataFrame(rows, columns=["service", "category", "fleet", "weight", "candidates", "trains"]),
        resources=pd.DataFrame(
            [(*key, value) for key, value in load.items()], columns=["kind", "resource", "load_percent"]
        ),
    )
