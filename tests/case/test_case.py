from dataclasses import FrozenInstanceError

import pytest

import railcap_lab as rc
from railcap_lab.case.timetable import Call, Train
from railcap_lab.rules.numbering import number_tracks
from tests.saturation.lines import service, shuttle


def test_a_case_is_immutable():
    with pytest.raises(FrozenInstanceError):
        shuttle().turnaround_min = 1


@pytest.mark.parametrize(("units", "shares"), [(32, [24, 8]), (10, [8, 2]), (1, [1, 0]), (0, [0, 0])])
def test_units_are_shared_in_proportion(units, shares):
    assert [d.units for d in rc.examples.benchmark("corridor_day").with_units(units).depots] == shares


def test_units_by_station_replace_the_depots():
    case = rc.examples.benchmark("corridor_day").with_units({"Tianjin": 5})
    assert [(d.station, d.units) for d in case.depots] == [("Tianjin", 5)]


@pytest.mark.parametrize(("minutes", "step"), [(3, 60), (2.5, 30), (2.25, 15), (0.333, 20)])
def test_the_step_is_the_longest_that_fits_every_duration(minutes, step):
    assert shuttle(departure_headway_min=minutes).grid_s == step


def test_the_most_specific_headway_counts():
    rows = [
        rc.Headway(event="departure", first="stop", headway_min=4),
        rc.Headway(event="departure", first="stop", second="pass", headway_min=5),
        rc.Headway(from_station="B", to_station="A", event="departure", headway_min=6),
    ]
    case = shuttle(headways=rows)
    pairs = [(False, True), (True, True), (True, False)]
    assert [case.headway_s("A", "B", "departure", *pair) for pair in pairs] == [180, 240, 300]
    assert case.headway_s("B", "A", "departure", True, False) == 360
    assert case.headway_s("A", "B", "arrival", True, False) == 180


def test_a_stop_can_name_one_of_two_visits():
    assert service(route="A|B|A|B|A", stops="B#2").halts == ("stop", "pass", "pass", "stop", "stop")
    assert service(route="A|B|A|B|A", stops="B").halts == ("stop", "stop", "pass", "stop", "stop")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"end": "05:00"}, "field 'end': 05:00:00 is not after the start"),
        ({"turnaround_min": 1.99}, "119.4 seconds, not a whole number; did you mean 2"),
        ({"turnaround_min": 1.95}, "needs a time step of 3 s"),
        ({"step_s": 45}, "600 seconds is no multiple of step_s = 45"),
        ({"turnaround": 3}, "field 'turnaround': there is no such field"),
        ({"end": "999:00"}, "above the limit of 168 hours"),
        ({"services": [service(count=10**9)]}, "above the limit of 200,000"),
        ({"services": [service(route="A|b")]}, "unknown station 'b'; did you mean 'B'"),
        ({"services": [service(route="A|A")]}, "no section from 'A' to 'A'"),
        ({"services": [service(fleet="E")]}, "not in depots.csv"),
        ({"services": [service(), service()]}, "'down' is listed twice"),
        ({"min_trains": {"fast": 1}}, "unknown category 'fast'"),
        ({"stations": [rc.Station(name="A"), rc.Station(name="B", tracks=0)]}, "'B' has 0 tracks"),
        ({"closures": [rc.Closure(station="B", track="1", start=0, end=1)]}, "unknown track '1'"),
    ],
)
def test_bad_changes_are_refused_by_name(changes, message):
    with pytest.raises(rc.InputError, match=message):
        shuttle().replace(**changes)


def test_the_track_that_has_rested_longest_is_taken():
    trains = [Train(str(t), "down", (Call("A", t, t), Call("B", t + 600, t + 600))) for t in (0, 600, 1200)]
    assert [train.calls[1].track for train in number_tracks(shuttle(tracks=2), trains)] == ["1", "2", "1"]
