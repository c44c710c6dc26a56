import threading
from dataclasses import replace
from itertools import combinations, pairwise

import pyomo.environ as pyo
import pytest

from railcap_lab import examples
from railcap_lab.base.errors import InputError
from railcap_lab.checker import check
from railcap_lab.rules import sections
from railcap_lab.rules.occupation import Event, Moment, Occupation, Resource
from railcap_lab.saturation.conflict import builder
from railcap_lab.saturation.conflict.crowding import crowded_stations
from railcap_lab.saturation.conflict.start import sound_start
from railcap_lab.saturation.flow import flow_capacity
from railcap_lab.saturation.methods import conflict_milp, rolling
from railcap_lab.saturation.methods.conflict_milp import build_conflict_model, solve_conflict_model
from railcap_lab.saturation.run import make_run
from railcap_lab.saturation.saturate import saturate
from tests import brute
from tests.checker.test_checker import LINE, service, through
from tests.tiny import FEATURES, brute_force, mixed_case, random_case

SHUTTLE = LINE.replace(services=[service("fast", "ABC", latest=1800, count=9)])


def agrees(case, solver="auto"):
    optimum, result = brute_force(case), saturate(case, method="milp", solver=solver, iterations=1)
    assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum)
    assert optimum is None or flow_capacity(case).bound >= optimum


@pytest.mark.parametrize("feature", [name for name in FEATURES if name != "yards"])
def test_each_feature_agrees_with_brute_force(feature):
    agrees(random_case(3, **{feature: True}))


@pytest.mark.parametrize("seed", range(24))
def test_mixed_features_agree_with_brute_force_on_both_solvers(seed):
    if seed % 2:
        pytest.importorskip("gurobipy")
    agrees(mixed_case(seed, without=("yards",)), ("highs", "gurobi")[seed % 2])


@pytest.fixture
def feasible_starts(monkeypatch):
    """Every warm start must give each variable a value, and keep each row."""
    solve_model, seen = rolling.solve_model, []

    def inspected(model, **settings):
        if settings["warm_start"]:
            for v in model.component_data_objects(pyo.Var):
                assert (v.lb is None or v.lb <= v.value) and (v.ub is None or v.value <= v.ub), v.name
            assert [row.name for row in model.component_data_objects(pyo.Constraint) if row.slack() < -1e-6] == []
            seen.append(model)
        return solve_model(model, **settings)

    monkeypatch.setattr(rolling, "solve_model", inspected)
    return seen


@pytest.mark.parametrize("seed", range(16))
def test_narrow_windows_keep_every_rule_at_every_step(seed, feasible_starts):
    case = mixed_case(seed, without=("yards", "floors"), fleets=seed % 4 > 0)
    horizon = rolling.Horizon.begin(case, make_run(iterations=1, seed=seed))
    for width in (None, 90, 200):
        before = horizon.merit
        horizon.improve(width, 1e6) if width else horizon.lay_out(1e6)
        assert [v for v in check(case, horizon.timetable) if not v.fixed] == []
        assert before <= horizon.merit
    outcome = horizon.finish(whole=True)
    assert horizon.merit[1] == pytest.approx(outcome.bound) == saturate(case, method="milp", iterations=1).objective
    assert feasible_starts or horizon.merit[1] == flow_capacity(case).bound


def feeder(case, passage):
    """A further rule: a train that leaves B has its power supply to itself for eight minutes."""
    if passage.section[0] == "B":
        yield Occupation(Resource("power", "B"), Moment(Event.DEPARTURE), Moment(Event.DEPARTURE, 480))


@pytest.mark.parametrize("method", ["milp", "rolling"])
def test_a_further_occupation_is_honoured(method, monkeypatch, feasible_starts):
    monkeypatch.setattr(sections, "PASSAGE_RULES", [*sections.PASSAGE_RULES, feeder])
    both = [service(name, route, latest=3000, count=7) for name, route in (("down", "ABC"), ("up", "CBA"))]
    result = saturate(LINE.replace(services=both), method=method, iterations=2)
    at_b = sorted(train.calls[1].departure for train in result.schedule)
    assert (result.status, len(at_b)) == ("optimal", 40 // 8 + 1)
    assert all(later - sooner >= 480 for sooner, later in pairwise(at_b))


def test_a_further_occupation_has_rows_under_its_name(monkeypatch):
    monkeypatch.setattr(sections, "PASSAGE_RULES", [*sections.PASSAGE_RULES, feeder])
    model = build_conflict_model(SHUTTLE)
    model.capacity.deactivate()
    assert solve_conflict_model(model).trains == 20 // 8 + 1
    model.power.deactivate()
    assert solve_conflict_model(model).trains == 6


def shunter(case, passage):
    """A rule that depends on the stops at both ends. Between two passes its span is empty."""
    here, there = passage.section
    if "B" in (here, there):
        begin = Moment(Event.DEPARTURE, -45) if passage.from_stop else Moment(Event.ARRIVAL)
        end = Moment(Event.ARRIVAL, 90 if passage.to_stop else 0)
        yield Occupation(Resource("shunter", max(here, there)), begin, end)


def shunter_spans(train):
    for i, (here, there) in enumerate(pairwise(train.calls)):
        begin = here.departure - 45 if train.stops_at(i) else there.arrival
        end = there.arrival + (90 if train.stops_at(i + 1) else 0)
        if "B" in (here.station, there.station):
            yield max(here.station, there.station), begin, end


@pytest.mark.parametrize("seed", range(8))
def test_an_occupation_that_depends_on_stops_agrees_with_brute_force(seed, monkeypatch):
    case = random_case(seed, optional_stops=True, single_track=seed % 2, fixed=seed % 4 == 3)
    fixed = [span for train in case.fixed for span in shunter_spans(train)]
    fit_the_line = brute._fit_the_line

    def fit_the_shunter_too(case, trains):
        new = [span for train in trains for span in shunter_spans(train)]
        pairs = [*combinations(new, 2), *((one, other) for one in new for other in fixed)]
        clash = any(a[0] == b[0] and max(a[1], b[1]) < min(a[2], b[2]) for a, b in pairs)
        return not clash and fit_the_line(case, trains)

    monkeypatch.setattr(brute, "_fit_the_line", fit_the_shunter_too)
    monkeypatch.setattr(sections, "PASSAGE_RULES", [*sections.PASSAGE_RULES, shunter])
    agrees(case)


def day():
    """Three units, 13 minutes each way and 10 to turn: each has two round trips that leave within 90 minutes."""
    both = [service("out", "ABC", fleet="E", count=7), service("home", "CBA", fleet="E", count=7)]
    return LINE.replace(services=both).with_units(3, "E")


def test_rolling_keeps_the_depot_rule_and_repeats():
    first, second = (saturate(day(), method="rolling", iterations=2, seed=3) for _ in range(2))
    assert first.details["windows"] > 1
    assert first.schedule == second.schedule
    for unit in ("E-1", "E-2", "E-3"):
        assert [train.service for train in first.schedule if train.unit == unit] == ["out", "home"] * 2


@pytest.mark.parametrize("method", ["milp", "rolling"])
def test_floors_come_before_weight(method):
    services = [
        service("fast", "ABC", latest=1800, count=9, weight=9),
        service("slow", "ABC", latest=1800, stops="B", count=5, min_count=3),
    ]
    result = saturate(LINE.replace(services=services), method=method, iterations=3)
    assert result.services.trains.tolist()[1] == 3
    impossible = replace(services[0], count=14, min_count=14)
    assert saturate(LINE.replace(services=[impossible]), method=method, iterations=1).status == "infeasible"


@pytest.mark.parametrize("method", ["milp", "rolling"])
def test_yards_are_refused_by_name(method):
    with pytest.raises(InputError, match=r"yards of '.'.*row_generation"):
        saturate(random_case(0, yards=True), method=method)


@pytest.mark.parametrize("method", ["milp", "rolling"])
def test_a_stop_returns_the_best_so_far(method):
    stop = threading.Event()
    case = examples.beijing_tianjin()
    result = saturate(case, 1000, method=method, stop=stop, progress=lambda p: stop.set() if p.objective else None)
    assert (result.status, "Stopped on request." in result.notes) == ("feasible", True)
    assert 0 < result.trains < 96


def test_the_warm_start_has_its_first_pass_however_small_its_share(monkeypatch):
    monkeypatch.setattr(conflict_milp, "WARM_START_SHARE", 0)
    case = LINE.replace(services=[service("fast", "ABC", latest=1800, count=20)])
    assert saturate(case, 1000, method="milp").details["start_objective"] == 6


def test_a_model_beyond_the_limit_is_not_built(monkeypatch):
    monkeypatch.setattr(builder, "MAX_ROWS", 5)
    assert saturate(SHUTTLE, method="milp", iterations=1, start=[through("a", 10)]).trains == 1
    with pytest.raises(InputError, match="rolling"):
        build_conflict_model(SHUTTLE)


def test_a_start_loses_only_what_does_not_fit():
    tour = [through("c", 40, "out", unit="u"), through("d", 70, "home", unit="u")]
    start = [through("a", 10), through("clash", 11), through("off grid", 20.5), replace(through("b", 30), service="?")]
    assert [t.name for t in sound_start(LINE, [*start, *tour])] == ["a", "c", "d"]
    assert [t.name for t in sound_start(LINE.with_fixed([through("x", 71, "up")]), [*start, *tour])] == ["x", "a"]


def test_tracks_are_left_out_only_where_headways_keep_trains_few():
    # Three minutes on a track, and a departure every three or an arrival every four: one track is enough.
    assert crowded_stations(SHUTTLE.with_tracks({"A": 1, "C": 1})) == {}
    assert crowded_stations(SHUTTLE.with_tracks({"A": 1, "C": 1}).replace(track_gap_min=2)) == {"A": ("1",)}


def test_an_added_constraint_is_honoured():
    model = build_conflict_model(SHUTTLE)
    assert solve_conflict_model(model).trains == 6
    model = model.clone()
    first = model.candidates["fast"][0]
    model.late_start = pyo.Constraint(expr=model.departure[first, 1] >= 21)
    result = solve_conflict_model(model)
    assert (result.status, result.trains, result.schedule[0].name) == ("optimal", 3, first)
    model.four = pyo.Constraint(expr=sum(model.chosen.values()) >= 4)
    assert solve_conflict_model(model).status == "infeasible"


@pytest.mark.parametrize("bad", [None, "my_line/", 3])
def test_only_a_case_is_built_and_only_its_model_solved(bad):
    with pytest.raises(InputError, match="field 'case'"):
        build_conflict_model(bad)
    with pytest.raises(InputError, match="build_conflict_model"):
        solve_conflict_model(bad)


def test_another_objective_gives_no_false_bound():
    model = build_conflict_model(SHUTTLE)
    model.total_weight.set_value(model.chosen["fast-1"] - model.chosen["fast-2"])
    result = solve_conflict_model(model)
    assert (result.status, result.objective, result.bound) == ("feasible", 1, 9)


def test_a_model_without_a_rule_is_caught_by_the_checker():
    model = build_conflict_model(SHUTTLE)
    model.headways.deactivate()
    model.capacity.deactivate()
    with pytest.raises(InputError, match="breaks a rule of its case: headway"):
        solve_conflict_model(model)


@pytest.mark.parametrize("method", ["milp", "rolling"])
def test_a_case_without_candidates(method):
    for services in (
        [],
        [service("fast", "ABC", count=0)],
        [service("late", "ABC", earliest=7000, latest=7200, count=20)],
    ):
        result = saturate(LINE.replace(services=services), method=method, iterations=1)
        assert (result.status, result.trains) == ("optimal", 0)
