import numpy as np
import pytest

from railcap_lab import InputError
from railcap_lab import locking as lk

SHAOGUAN = lk.shaoguan()
# Round numbers: at 72 km/h (20 m/s) this train needs 400 m to brake, 100 m to react and 50 m of margin.
PLAIN = lk.Station(
    blocks_m=[500] * 10,
    safety_m=50,
    train={"rotating_mass": 0, "idle_s": 1, "braking": [{"to_kmh": 144, "intercept": 0.5}]},
    level={"route_s": 10, "command_s": 4},
    switch_machine=10,
    switches=2,
    tracks=2,
    period_min=600,
    idle_share=0.25,
    route_share=0.5,
    slow_share=0.1,
    entry_min=1,
    exit_route_min=0.25,
    exit_min=0.75,
    directions={"down": {"trains": 10, "stop_min": 10}, "up": {"trains": 30, "stop_min": 70}},
    throats={"west": {"arrivals": 30, "departures": 10, "fixed_min": 200}, "unused": {}},
)


def test_a_station_worked_by_hand():
    row = lk.analyse(PLAIN, 72).iloc[0]
    assert (row.braking_m, row.reaction_m, row.rounding_m) == pytest.approx((400, 100, 450))
    assert (row.locked_blocks, row.route_m, row.trigger_blocks) == (2, 600, 4)
    # At the top speed: 1600 + 200 + 50 m lock 4 blocks, and 1200 m more make 7.
    assert (row.fixed_locked_blocks, row.fixed_trigger_blocks) == (4, 7)
    assert (row.lead_s, row.fixed_lead_s, row.later_s) == pytest.approx((100, 175, 75))
    held, fixed_held = 100 / 60 + 4, 175 / 60 + 4
    assert (row.capacity, row.fixed_capacity) == pytest.approx((900 / held, 900 / fixed_held))
    assert row.throat_capacity == pytest.approx(40 * 400 * 0.75 / (30 * (100 / 60 + 1) + 10))
    assert row.gain_percent == pytest.approx(0.05 * 100 * (fixed_held / held - 1))


def test_time_triggering_does_not_round_twice():
    row = lk.analyse(PLAIN.replace(triggering="time"), 72).iloc[0]
    assert (row.lead_s, row.fixed_lead_s) == pytest.approx((50 + 30, 100 + 30))


def test_a_need_that_exactly_fills_a_block_takes_no_more():
    rows = [lk.analyse(PLAIN.replace(safety_m=margin), 72).iloc[0] for margin in (0, 0.01)]
    assert [row.locked_blocks for row in rows] == [1, 2]


def test_capacity_is_shared_between_directions_as_the_trains_are():
    table = lk.utilisation(PLAIN, 72).set_index(["mode", "resource"])
    tracks = table.loc[("variable", "tracks")]
    assert tracks.utilisation == pytest.approx(40 * (100 / 60 + 4) / 900)
    assert (tracks["capacity down"], tracks["capacity up"]) == pytest.approx(tracks.capacity * np.array([0.25, 0.75]))
    assert len(table) == 4


def test_table_3():
    table = lk.analyse(SHAOGUAN, [160, 180, 220, 250, 300, 320, 350])
    published = [1086.42, 1464.01, 2524.05, 3506.49, 5479.05, 6391.18, 7897.96]
    assert table.braking_m.tolist() == pytest.approx(published, abs=1.8)
    assert table.locked_blocks.tolist() == [2, 3, 3, 4, 5, 6, 7]


def test_table_4_inside_each_range_and_the_gain_of_an_independent_prototype():
    assert lk.analyse(SHAOGUAN, [250, 270, 300, 320, 337, 350]).trigger_blocks.tolist() == [8, 9, 10, 11, 12, 13]
    assert lk.analyse(SHAOGUAN, [100, 300, 350]).gain_percent.tolist() == pytest.approx([6.24, 0.81, 0.27], abs=0.005)


@pytest.mark.parametrize(
    ("level", "machine", "route_s"),
    [("CTCS-3", "ZYJ7", 98.8), ("ctcs-2", "zyj7", 87.6), (2, "S700K", 44), ("3", "5", 48.8)],
)
def test_route_building_time(level, machine, route_s):
    assert SHAOGUAN.replace(level=level, switch_machine=machine).route_s == pytest.approx(route_s)


def test_braking_is_continuous_between_whole_speeds_and_close_to_the_integral():
    train, speeds = SHAOGUAN.train, np.arange(0.05, 350, 0.1)
    assert (np.diff(train.braking_m(speeds)) > 0).all()
    assert train.braking_m(299.9999) == pytest.approx(train.braking_m(300), abs=0.01)
    integral = (1.1 * speeds * 0.1 / 3.6**2 / train.deceleration_ms2(speeds)).sum()
    assert train.braking_m(350) == pytest.approx(integral, rel=0.002)


def test_many_speeds_at_once_equal_one_at_a_time():
    speeds = [333.3, 100, 231]
    together = lk.analyse(SHAOGUAN, speeds)
    assert all(together.iloc[n].equals(lk.analyse(SHAOGUAN, speed).iloc[0]) for n, speed in enumerate(speeds))


def test_the_mix_weighs_holding_times_not_gains():
    classes = [{"from_kmh": 72, "to_kmh": 72, "trains": 1}, {"from_kmh": 144, "to_kmh": 144, "trains": 3}]
    everything = lk.analyse_mix(PLAIN.replace(speed_mix=classes)).loc["all"]
    lead_s, fixed_lead_s = (100 + 3 * 87.5) / 4, (175 + 3 * 87.5) / 4
    assert everything.later_s == pytest.approx(75 / 4)
    assert everything.raw_gain_percent == pytest.approx(100 * ((fixed_lead_s + 240) / (lead_s + 240) - 1))
    with pytest.raises(InputError, match="no mix"):
        lk.analyse_mix(PLAIN)


def test_a_fixed_mode_that_is_too_short_is_flagged():
    row = lk.analyse(PLAIN.replace(fixed_locked_blocks=1, fixed_trigger_blocks=3), 72).iloc[0]
    assert not row.fixed_suffices and row.gain_percent < 0


@pytest.mark.parametrize(
    ("changes", "speed", "message"),
    [
        ({}, 350.5, "beyond the braking data of CRH3C, which end at 350 km/h"),
        ({"train": "EMU250"}, [200, 300], "300 km/h is beyond the braking data of EMU250"),
        ({}, 0, "above 0"),
        ({}, np.nan, "above 0"),
        ({}, "fast", "numbers of km/h"),
        ({"switches": 12}, 350, "triggering needs an approach of .* longer than the 15 known blocks"),
        ({"safety_m": 30_000}, 100, "locking needs an approach"),
    ],
)
def test_what_the_data_do_not_cover_is_an_error(changes, speed, message):
    with pytest.raises(InputError, match=message):
        lk.analyse(SHAOGUAN.replace(**changes), speed)


def test_the_speed_range_ends_just_where_the_blocks_do():
    station = SHAOGUAN.replace(switches=12)
    speeds = lk.speed_range(station)
    assert len(lk.analyse(station, speeds)) == speeds[-1] - 99
    with pytest.raises(InputError, match="known blocks"):
        lk.analyse(station, speeds[-1] + 1)


def test_the_speed_range_of_a_slow_train_starts_lower():
    tram = PLAIN.train.replace(braking=[{"to_kmh": 80, "intercept": 1}])
    assert lk.speed_range(PLAIN.replace(train=tram)).tolist() == list(range(20, 81))
