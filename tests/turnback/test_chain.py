import pytest

from railcap_lab import turnback as tb
from tests.turnback.terminals import random_layout


def test_one_platform_is_limited_by_its_turn_and_the_opposing_gap():
    chain = tb.steady_state(tb.dishuihu(), 60, tracks=["I"]).chain
    assert chain[["step", "track", "seconds"]].values.tolist() == [
        ["occupation", "F", 3],
        ["occupation", "I", 98],
        ["occupation", "F", 3],
        ["gap", "F", 60],
    ]


@pytest.mark.parametrize("seed", range(40))
def test_the_chain_is_unbroken_and_adds_up_to_whole_intervals(seed):
    layout = random_layout(seed)
    plan = tb.steady_state(layout, 5 + seed, even=seed % 3 == 0)
    chain = plan.chain
    assert chain.begin_s[1:].tolist() == pytest.approx(chain.end_s[:-1].tolist(), abs=1e-4)
    intervals = chain.seconds[chain.step != "even"].sum() / plan.interval_s
    assert intervals == pytest.approx(max(round(intervals), 1), abs=1e-4)
    for gap in chain[chain.step == "gap"].itertuples():
        times = layout.tracks.get(gap.track) or layout.platforms[gap.track]
        assert round(gap.seconds, 4) in {round(s, 4) for s in (times.follow_s, getattr(times, "oppose_s", -1))}
