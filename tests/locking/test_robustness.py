import pytest

from railcap_lab import InputError
from railcap_lab import locking as lk

SHAOGUAN = lk.shaoguan()


def test_no_primary_delay_gives_no_delay():
    table = lk.delays(SHAOGUAN, [119, 300], late_share=0, days=2)
    assert (table.delay_min.tolist(), table.punctuality_percent.tolist()) == ([0] * 4, [100] * 4)


def test_two_trains_on_one_track_by_hand():
    row = lk.analyse(SHAOGUAN, 300).iloc[0]
    station = SHAOGUAN.replace(tracks=1, period_min=2 * (row.fixed_holding_min + 1))
    table = lk.delays(station, 2, speed_kmh=300, primary_min=[5], late_share=0.5, days=20_000).set_index("mode")
    # On a quarter of days only the first is late, and hands on what the spare minute does not absorb.
    for mode, handed_on in (("fixed", 5 - 1), ("variable", 5 - 1 - row.later_s / 60)):
        assert table.knock_on_min[mode] == pytest.approx(handed_on / 4 / 2, rel=0.04)


def test_a_seed_repeats_and_variable_locking_saves_delay():
    first, again, other = (lk.delays(SHAOGUAN, 300, days=50, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)
    assert 0 < first.saved_min_low[1] < first.delay_min[0] - first.delay_min[1] < first.saved_min_high[1]


@pytest.mark.parametrize("options", [{"trains": 1000}, {"late_share": 30}, {"primary_min": -1}, {"days": 0}])
def test_bad_requests_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        lk.delays(SHAOGUAN, **options)
