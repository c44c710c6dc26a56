import pytest

from railcap_lab import InputError
from railcap_lab import turnback as tb
from railcap_lab.turnback.order import stretched
from tests.turnback.terminals import random_layout

SINGLE = tb.steady_state(tb.dishuihu(), 60, tracks=["I"])


@pytest.mark.parametrize("seed", range(10))
def test_without_overruns_nothing_is_late_at_any_interval(seed):
    plan = tb.steady_state(random_layout(seed), 30, even=seed % 2)
    intervals_s = [plan.interval_s * factor for factor in (1, 1.07, 2)]
    table = tb.delays(plan, intervals_s, overrun_s=0, trains=12, runs=2)
    assert (table.delay_s.tolist(), table.punctuality_percent.tolist()) == ([0] * 3, [100] * 3)
    assert all(tb.check(stretched(plan, interval_s)) == [] for interval_s in intervals_s)


def test_a_steady_overrun_piles_up_as_worked_by_hand():
    # With no slack, three trains that each overrun by 10 s leave 10, 20 and 30 s late.
    row = tb.delays(SINGLE, overrun_s=[10], trains=3, on_time_s=20).iloc[0]
    assert (row.delay_s, row.knock_on_s, row.punctuality_percent) == pytest.approx((20, 10, 200 / 3))


def test_one_platform_passes_the_mean_overrun_on_to_its_interval():
    table = tb.sustained_intervals(SINGLE, [0, 30], trains=60)
    assert table.interval_s[0] == pytest.approx(164)
    assert 190 < table.interval_s_low[1] < 164 + 30 < table.interval_s_high[1] < 198


def test_a_seed_repeats_and_a_scheme_has_no_row_below_its_interval():
    plans = {"one": SINGLE, "two": tb.steady_state(tb.dishuihu(), 60, tracks="I,J")}
    first, again, other = (tb.delays(plans, [100, 200], runs=20, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)
    assert first[["scheme", "interval_s"]].values.tolist() == [["one", 200], ["two", 100], ["two", 200]]


@pytest.mark.parametrize(
    "options", [{"overrun_s": -1}, {"overrun_s": []}, {"runs": 1}, {"runs": 10**9}, {"seed": -1}, {"intervals_s": [50]}]
)
def test_bad_requests_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        tb.delays(SINGLE, **options)
