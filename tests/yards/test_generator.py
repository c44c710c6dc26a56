import random
from itertools import combinations, product

import pytest

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.yards import generate_yard

TO_B = {"lines": [{"outbound": "B"}, {"inbound": "B"}]}
FROM_W = {"lines": [{"inbound": "W"}, {"outbound": "W"}]}


def circuits(yard, name):
    return {hold.circuit for hold in yard.route[name].holds}


def times(yard, name):
    return [(hold.take_s, hold.release_s) for hold in yard.route[name].holds]


def test_times_worked_by_hand():
    # One line and two tracks: the throat is 150 m with its switch 50 m in, and trains run at 10 m/s.
    sizes = {"train_m": 200, "platform_m": 300, "switch_spacing_m": 50, "switch_kmh": 36, "through_kmh": 180}
    rates = {"braking_ms2": 1, "acceleration_ms2": 0.5, "lead_s": 100, "setting_s": 20, "release_s": 2}
    line = {"lines": [{"inbound": "B", "outbound": "B"}]}
    other = {"lines": [{"inbound": "W"}]}
    yard = generate_yard(station="A", tracks=["I", 1], through=["I"], left=other, right=line, **sizes, **rates)
    # In: 400 m to the stop take 45 s, and the tail is clear 100 m, or 15 s, before it. Out: 400 m take 50 s.
    assert times(yard, "B to 1") == [(-145, -13)]
    assert times(yard, "1 to B") == [(-20, 52)]
    # Through at 50 m/s: the head is 400 m off at entry; the tail clears at -100, 350 and 400 m.
    assert times(yard, "W to B by I") == [(-108, 0), (-108, 9), (-108, 10)]


def test_a_terminal_allows_the_parallel_moves_of_its_layout():
    yard = generate_yard(station="A", tracks=4, right=TO_B)
    free = {
        (a, b) for a, b in product("1234", repeat=2) if not circuits(yard, f"B to {a}") & circuits(yard, f"{b} to B")
    }
    assert free == set(product("34", "12"))


def test_without_crossovers_each_line_keeps_to_its_ladder():
    yard = generate_yard(station="A", tracks=3, right={**TO_B, "ladders": [1, 2], "crossovers": []})
    assert sorted(yard.route) == ["1 to B", "B to 2", "B to 3"]


def test_a_second_crossover_gives_a_second_route():
    yard = generate_yard(station="A", tracks=2, right={**TO_B, "crossovers": [[2, 1], [2, 1]]})
    assert len(yard.routes_for("arrival", "B")) == 3
    assert circuits(yard, "B to 1") != circuits(yard, "B to 1 (2)")


def test_opposing_passes_share_nothing():
    yard = generate_yard(station="A", tracks=[1, "I", "II", 2], through=["I", "II"], left=FROM_W, right=TO_B)
    assert [platform.name for platform in yard.platforms] == ["1", "2"]
    assert not circuits(yard, "W to B by I") & circuits(yard, "B to W by II")
    # The other through line is reached over crossovers, and so slowly.
    assert max(times(yard, "W to B by II"))[1] > 2 * max(times(yard, "W to B by I"))[1]


def test_simultaneous_release_frees_all_with_the_last():
    yard = generate_yard(station="A", tracks=4, right=TO_B, release="simultaneous")
    route = yard.route["B to 1"]
    assert {hold.release_s for hold in yard.holds(route)} == {route.holds[-1].release_s} != {route.holds[0].release_s}


@pytest.mark.parametrize("seed", range(20))
def test_random_layouts_are_sound(seed):
    rng = random.Random(seed)
    names = [f"N{n}" for n in range(rng.randint(1, 4))]
    end = {"lines": [{"inbound": name, "outbound": name} for name in names]}
    yard = generate_yard(station="A", tracks=rng.randint(4, 12), right=end, switches_per_circuit=rng.randint(1, 3))
    settings = dict.fromkeys(("departure_headway_min", "arrival_headway_min", "track_gap_min"), 3)
    stations = [{"name": name} for name in ("A", *names)]
    parts = {"stations": stations, "sections": [], "services": [], "yards": [yard]}
    Case(name="valid", start=0, end=60, terminal_dwell_min=5, turnaround_min=5, **settings, **parts)
    # A ladder has a switch for each track but one, and a crossover has two.
    switches = [name for circuit in yard.circuits for name in circuit.switches]
    assert len(set(switches)) == len(switches) == len(yard.platforms) - len(names) + 4 * (len(names) - 1)
    assert len(yard.routes) == 2 * len(names) * len(yard.platforms)
    for route in yard.routes:
        assert [hold.release_s for hold in route.holds] == sorted(hold.release_s for hold in route.holds)
    # Routes whose ends lie in opposite order cross, and so must share a circuit.
    for a, b in combinations([route for route in yard.routes if route.kind == "arrival"], 2):
        if (names.index(a.from_station) - names.index(b.from_station)) * (int(a.platform) - int(b.platform)) <= 0:
            assert circuits(yard, a.name) & circuits(yard, b.name)


def test_a_file_equals_keywords_and_keywords_change_it(tmp_path):
    path = tmp_path / "yard.toml"
    path.write_text('station = "A"\ntracks = 4\n[right]\nlines = [{outbound = "B"}, {inbound = "B"}]\n', "utf-16")
    assert generate_yard(path) == generate_yard(station="A", tracks=4, right=TO_B)
    assert times(generate_yard(path, lead_s=200), "B to 1")[0][0] == times(generate_yard(path), "B to 1")[0][0] - 80
    with pytest.raises(InputError, match=r"yard.toml: unknown field 'track'; did you mean 'tracks'"):
        generate_yard(path, track=4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tracks": 0}, "needs a track"),
        ({"tracks": 10**9}, "above the limit"),
        ({"tracks": [1, 1]}, "'1' is listed twice"),
        ({"tracks": 1}, "2 lines need as many tracks"),
        ({"through": ["X"]}, "unknown track 'X'"),
        ({"through": [1]}, "needs both ends"),
        ({"through": 2}, "field 'through': give a list"),
        ({"right": None}, "describe the left end"),
        ({"right": {"lines": [{}]}}, "needs an inbound or an outbound"),
        ({"right": {**TO_B, "ladders": [1, 1]}}, "right.ladders.*adding up to 4"),
        ({"right": {**TO_B, "crossovers": [[1, 3]]}}, "adjacent lines"),
        ({"right": {**TO_B, "crosovers": []}}, "right.crosovers"),
        ({"switch_kmh": 0}, "switch_kmh"),
        ({"train_m": 500}, "does not fit"),
    ],
)
def test_bad_descriptions_name_the_field(changes, message):
    with pytest.raises(InputError, match=message):
        generate_yard(**{"station": "A", "tracks": 4, "right": TO_B, **changes})
