from importlib.util import find_spec

import pyomo.environ as pyo
import pytest

from railcap_lab import InputError
from railcap_lab import turnback as tb

DISHUIHU = tb.dishuihu()


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_fixed_track_makespan_by_hand(solver):
    if solver == "gurobi" and not find_spec("gurobipy"):
        pytest.skip("gurobipy is not installed")
    plan = tb.solve(tb.build_model(DISHUIHU, 60, tracks=["I"], trains=3), solver=solver)
    alone_s = 16 + 19 + 60 + 19 + 18
    assert (plan.status, plan.solver, plan.interval_s, plan.gap) == ("optimal", solver, 164, 0)
    assert plan.makespan_s == 2 * 164 + alone_s
    assert plan.chain.empty


def test_the_papers_objective_is_not_the_steady_state():
    plan = tb.solve(tb.build_model(DISHUIHU, 50, cycle=4))
    assert plan.interval_s == pytest.approx(76.25)
    assert plan.platforms[:4] == plan.platforms[4:]
    assert tb.steady_state(DISHUIHU, 50).interval_s < plan.interval_s


@pytest.mark.parametrize(("even", "interval_s"), [(True, 122), (False, 82)])
def test_the_steady_state_as_a_model(even, interval_s):
    plan = tb.solve(tb.build_model(DISHUIHU, 60, tracks="I,J", even=even, objective="interval"))
    assert (plan.interval_s, plan.cycle, len(plan.trains)) == (pytest.approx(interval_s), 2, 2)


def test_plateaus_of_the_makespan():
    # Until the dwell reaches 22 s, each train waits for the opposing gap behind itself.
    flat = tb.plateaus(DISHUIHU, [10, 20, 24], tracks=["I"], batch=2)
    assert flat.values.tolist() == [[10, 22, 126 + 94]]


def test_a_users_constraint_is_honoured():
    model = tb.build_model(DISHUIHU, 60, tracks="I,J", objective="interval")
    model.cleaning = pyo.Constraint(expr=model.dwell_s[1] >= 200)
    plan = tb.solve(model)
    assert plan.trains.dwell_s[0] >= 200
    assert plan.interval_s > 82
    model.impossible = pyo.Constraint(expr=model.dwell_s[2] <= 10)
    plan = tb.solve(model)
    assert (plan.status, plan.interval_s, plan.trains_per_hour, plan.gap) == ("infeasible", None, None, None)
    assert plan.trains.empty and plan.chain.empty and "unknown" in repr(plan)


def test_a_long_hold_needs_a_longer_horizon():
    model = tb.build_model(DISHUIHU, 60, trains=2, longest_wait_s=5000)
    model.stabled = pyo.Constraint(expr=model.dwell_s[2] >= 5000)
    assert tb.solve(model).trains.dwell_s[1] == pytest.approx(5000)


def test_a_users_objective_gives_no_bound_on_ours():
    model = tb.build_model(DISHUIHU, 60, trains=2)
    model.objective.expr = model.objective.expr - 1000 * model.takes[1, "K"]
    plan = tb.solve(model)
    assert (plan.platforms[0], plan.bound_s, plan.gap) == ("K", None, None)


def test_a_rule_switched_off_is_caught_by_the_checker():
    model = tb.build_model(DISHUIHU, 60, trains=2)
    model.keep_gaps.deactivate()
    with pytest.raises(InputError, match="apart on A"):
        tb.solve(model)
    assert tb.check(tb.solve(model, allow_violations=True))


def test_bad_models_are_refused():
    with pytest.raises(InputError, match="trains"):
        tb.build_model(DISHUIHU, 60, cycle=4, trains=4)
    with pytest.raises(InputError, match="did you mean 'makespan'"):
        tb.build_model(DISHUIHU, 60, objective="makespam")
    with pytest.raises(InputError, match="build_model"):
        tb.solve(pyo.ConcreteModel())
