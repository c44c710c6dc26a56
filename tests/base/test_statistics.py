import numpy as np
import pytest
from scipy import stats

from railcap_lab.base.statistics import estimate, mean_interval, percent_interval


@pytest.mark.parametrize("count", [2, 3, 4, 30, 1000])
def test_both_intervals_of_a_mean_are_students(count):
    runs = np.random.default_rng(count).normal(100, 2, count)
    low, high = stats.t.interval(0.95, count - 1, runs.mean(), stats.sem(runs))
    assert estimate("x", runs) == pytest.approx({"x": runs.mean(), "x_low": low, "x_high": high})
    assert mean_interval(runs) == pytest.approx((low, high), abs=0.001 * (high - low))


def test_intervals_stay_within_what_is_possible():
    runs = np.array([0.0, 100.0])
    assert estimate("x", runs, 0, 100) == {"x": 50, "x_low": 0, "x_high": 100}
    assert mean_interval(runs)[0] == 0


@pytest.mark.parametrize("punctual", [1500, 1990, 2000])
def test_with_one_train_a_run_the_interval_of_a_share_is_wilsons(punctual):
    runs = 100.0 * (np.arange(2000) < punctual)
    wilson = stats.binomtest(punctual, 2000).proportion_ci(method="wilson")
    assert percent_interval(runs, trains=1) == pytest.approx((100 * wilson.low, 100 * wilson.high), abs=0.005)
