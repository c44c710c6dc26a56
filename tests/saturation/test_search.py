"""The default method on cases of real size, and the promises that `saturate` makes of any run."""

import os
import signal
import threading
from dataclasses import replace

import pytest

import railcap_lab as rc
from railcap_lab.saturation.conclusion import conclude, tighten
from railcap_lab.saturation.run import Outcome, Run
from tests.saturation.lines import service, shuttle


@pytest.fixture(scope="module")
def day():
    return rc.examples.benchmark("corridor_day")


@pytest.fixture(scope="module")
def solved(day):
    return rc.saturate(day, iterations=8_000, seed=1)


def test_a_seed_repeats_on_two_cores(day, solved):
    again, other = (rc.saturate(day, iterations=8_000, seed=seed) for seed in (1, 2))
    assert again.timetable.equals(solved.timetable)
    assert (again.bound, again.details["iterations"]) == (solved.bound, 8_000)
    assert not other.timetable.equals(solved.timetable)


def test_progress_only_improves_and_ends_at_the_result(solved):
    history = solved.history
    assert history["objective"].dropna().is_monotonic_increasing
    assert history["bound"].is_monotonic_decreasing
    assert history.iloc[-1][["objective", "bound"]].tolist() == [solved.objective, solved.bound]


def test_a_start_is_never_lost(day, solved):
    assert rc.saturate(day, iterations=1, start=solved.timetable).objective >= solved.objective


def test_a_start_is_cut_down_to_a_smaller_fleet(day, solved):
    smaller = rc.saturate(day.with_units(28), iterations=1, start=solved)
    assert smaller.timetable["unit"].nunique() <= 28
    assert smaller.objective > 0.6 * solved.objective


@pytest.mark.parametrize("method", ["search", "lagrangian", "network"])
@pytest.mark.parametrize("how", ["event", "signal"])
def test_an_interrupt_returns_the_best_so_far(day, method, how):
    stop, seen = threading.Event(), []

    def interrupt(progress):
        if progress.objective and not seen:
            seen.append(progress.objective)
            stop.set() if how == "event" else os.kill(os.getpid(), signal.SIGINT)

    result = rc.saturate(day, 3_600, method=method, progress=interrupt, stop=stop if how == "event" else None)
    assert result.status == "feasible"
    assert result.objective >= seen[0]
    assert "Stopped on request." in result.notes


def test_an_error_in_the_progress_callback_ends_the_run(day):
    def broken(_):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        rc.saturate(day, 3_600, progress=broken)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("railcap-search")]


def test_every_feature_at_once_on_a_whole_day():
    case = rc.examples.beijing_tianjin_day(yards=True)
    services = [
        replace(s, optional_stops=("Yongle",), max_journey_min=48, min_count=1) if s.category == "express" else s
        for s in case.services
        if s.earliest < 21 * 3600
    ]
    closures = [
        rc.Closure(from_station="Tanggu", to_station="Binhai", start="12:00", end="13:30"),
        rc.Closure(station="Wuqing", track="1", start="09:00", end="11:00"),
        rc.Closure(station="Tianjin", circuit=case.yard["Tianjin"].circuits[0].name, start="15:00", end="15:10"),
    ]
    depots = [replace(depot, min_stay_min=90) for depot in case.depots]
    result = rc.saturate(case.replace(services=services, closures=closures, depots=depots), iterations=30_000)
    assert result.status == "feasible"
    assert rc.check(result.case, result.timetable) == []
    assert result.trains > 150


def test_prices_point_at_what_is_scarce():
    services = [service(fleet="E"), service("up", "B|A", fleet="E")]
    case = shuttle(*services, tracks=9, end="09:00", depots=[rc.Depot(fleet="E", station="A", units=2)])
    prices = rc.saturate(case, iterations=20_000).prices
    # A unit makes two round trips within the services' hour.
    assert prices["unit", "E at A"] == pytest.approx(4, abs=0.1)
    assert prices["track", "B"] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "serch"}, "did you mean 'search'"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"iterations": 0}, "iterations"),
        ({"seed": -1}, "seed"),
        ({"solver": "cplex"}, "unknown solver"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.saturate(shuttle(), **options)


def test_a_graph_too_large_is_refused_before_it_is_laid_out():
    with pytest.raises(rc.InputError, match="use the method 'search'"):
        rc.saturate(rc.examples.zhengzhou(), method="network")


@pytest.mark.parametrize(
    ("weights", "bound", "expected"),
    [((4, 6), 17.9, 16), ((4, 6), 17.9999999, 18), ((0.5, 1.5), 2.9, 2.5), ((1 / 3, 1), 2.9, 2.9), ((1, 1), 999, 200)],
)
def test_a_bound_is_lowered_to_what_the_weights_can_make(weights, bound, expected):
    case = shuttle(service(weight=weights[0]), service("up", "B|A", weight=weights[1]))
    assert tighten(case, bound) == expected


def test_a_broken_timetable_or_a_false_bound_never_becomes_a_result():
    trains = rc.saturate(shuttle(), iterations=1_000).schedule
    with pytest.raises(RuntimeError, match="breaks a rule"):
        conclude(shuttle(departure_headway_min=4), Run(), Outcome(trains), "test")
    with pytest.raises(RuntimeError, match="below its own"):
        conclude(shuttle(), Run(), Outcome(trains, bound=3), "test")
