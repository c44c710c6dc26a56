from dataclasses import replace

import pytest

from railcap_lab.analysis.why_not import why_not
from railcap_lab.base.errors import InputError
from railcap_lab.case.parts import Closure, Depot
from railcap_lab.checker import check
from railcap_lab.rules.units import duties
from tests.analysis.small import at, into_terminus, line, service, terminus, train
from tests.brute import completed
from tests.tiny import best_timetable, mixed_case


def blockers(case, trains, name="new"):
    return [(b.kind, b.place, b.trains) for b in why_not(case, name, trains).blockers.itertuples()]


def test_the_best_path_meets_the_fewest_trains():
    case = line(services=[service("new", "AB", 1, 6)])
    trains = [train("one", "AB", 0, 10), train("two", "AB", 3, 13), train("three", "AB", 7, 17)]
    trains.append(train("four", "AB", 0.5, 10.5))
    found = why_not(case, "new", trains)
    assert (found.trains, found.path["departure"][0]) == (["two"], "06:04:00")
    assert "headway, A -> B 06:04:00: too close to two" in repr(found)


def test_a_free_path_waits_to_be_overtaken():
    case = line("ABC", services=[service("new", "ABC", 0, 0, stops=("B",), min_dwell_min=2, max_dwell_min=9)])
    found = why_not(case, "new", [train("fast", "ABC", 3, 13, 23)])
    assert (found.blockers.empty, found.path["departure"][1]) == (True, "06:16:00")
    short = case.replace(services=[replace(case.services[0], max_journey_min=25)])
    assert blockers(short, [train("fast", "ABC", 3, 13, 23)]) == [("headway", "B -> C", ("fast",))]


def test_quota_and_horizon():
    case = line(services=[service("new", "AB", count=1), service("late", "AB", 55, 59)])
    trains = [train("one", "AB", 0, 10, service="new")]
    assert blockers(case, trains) == [("quota", "new", ("one",))]
    assert blockers(case, trains, "late") == [("horizon", "late", ())]


def test_single_track():
    case = line(section={"AB": {"single_track": True}}, services=[service("new", "AB", 0, 12)])
    assert blockers(case, [train("up", "BA", 0, 10)]) == [("single_track", "A -> B", ("up",))]


def test_pooled_tracks_block_only_when_all_are_taken():
    case = line(
        "ABC", {"B": 2}, services=[service("new", "ABC", 10, 10, stops=("B",), min_dwell_min=9, max_dwell_min=9)]
    )
    early, late = train("early", "CBA", 0, (10, 21), 31), train("late", "CBA", 15, (25, 35), 45, track="2")
    assert blockers(case, [early, late]) == []
    assert blockers(case, [train("early", "CBA", 0, (10, 26), 36), late]) == [("track", "B", ("early", "late"))]


def test_circuits_and_platforms():
    case = line(yards=[terminus()], services=[service("new", "AB", 4, 4)])
    found = why_not(case, "new", [into_terminus("one", 0, "1")])
    assert found.blockers[["kind", "place"]].values.tolist() == [["circuit", "X at B"]]
    slow = case.replace(terminal_dwell_min=20, yards=[terminus("1", take_s=-60)])
    assert blockers(slow, [into_terminus("one", 0, "1")]) == [("track", "B", ("one",))]


@pytest.mark.parametrize(
    ("where", "place"),
    [
        ({"from_station": "A", "to_station": "B"}, "A -> B"),
        ({"station": "A", "track": "1"}, "A"),
        ({"station": "B", "switch": "9"}, "X at B"),
    ],
)
def test_closures(where, place):
    closure = Closure(**where, start=at(0), end=at(60))
    case = line(tracks={"A": 1}, yards=[terminus()], closures=[closure], services=[service("new", "AB", 5, 30)])
    assert blockers(case, []) == [("closure", place, ())]


def fleet_case(units, back=(0, 60), **settings):
    services = [service("new", "AB", 0, 15, fleet="F"), service("back", "BA", *back, fleet="F")]
    return line(depots=[Depot(fleet="F", station="A", units=units)], services=services, **settings)


ROUND_TRIP = [train("out", "AB", 0, 10, service="new", unit="u"), train("in", "BA", 25, 35, service="back", unit="u")]


def test_no_unit_is_spare():
    assert blockers(fleet_case(1), ROUND_TRIP) == [("unit", "F at A", ("out",))]
    assert blockers(fleet_case(2), ROUND_TRIP) == []


def test_the_unit_must_get_back_and_keeps_its_track_meanwhile():
    assert blockers(fleet_case(2, back=(0, 15)), []) == [("unit", "F", ())]
    found = why_not(fleet_case(2, tracks={"B": 1}), "new", ROUND_TRIP)
    assert ("track", "B", ("out", "in")) in [(b.kind, b.place, b.trains) for b in found.blockers.itertuples()]
    assert [path.service for path in why_not(fleet_case(2), "back", ROUND_TRIP).paths] == ["back", "new"]


def test_a_unit_leaves_from_the_platform_it_came_to():
    closed = [
        Closure(station="B", track=track, start=at(a), end=at(b)) for track, a, b in (("1", 0, 30), ("2", 30, 60))
    ]
    case = fleet_case(1, back=(40, 45), yards=[terminus()], closures=closed)
    found = why_not(case, "new", [])
    assert found.paths[0].calls[-1].track == found.paths[1].calls[0].track
    assert set(found.blockers["kind"]) == {"closure"}


def test_a_train_towards_the_depot_leaves_late_enough_for_its_unit_to_come():
    assert blockers(fleet_case(1), [], "back") == []


@pytest.mark.parametrize("seed", [*range(8, 16), *range(18, 24)])
def test_an_optimum_leaves_nothing_free_and_a_removed_train_is_free_again(seed):
    case = mixed_case(seed, without=("fleets", "depots", "min_stay", "fixed", "floors", "repeats"))
    trains = best_timetable(case)
    for wanted in case.services:
        assert not wanted.weight or blockers(case, trains, wanted.name)
    for gone in trains:
        rest = [train for train in trains if train is not gone]
        found = why_not(case, gone.service, rest)
        assert found.blockers.empty
        faults = check(case, [*rest, *found.paths])
        assert [v for v in faults if "names no" not in v.message] == []


def closed(station, track, start, end):
    return Closure(station=station, track=track, start=at(start), end=at(end))


def test_a_turn_too_short_for_the_depot_needs_its_platform():
    """The unit is at B from minute 10 to 40. With a least stay of an hour it must stand on the closed track."""

    def with_least_stay(minutes):
        depots = [Depot(fleet="F", station="A", units=1), Depot(fleet="F", station="B", units=0, min_stay_min=minutes)]
        services = [service("new", "AB", 0, 0, fleet="F"), service("back", "BA", 40, 40, fleet="F")]
        return line(tracks={"B": 1}, depots=depots, services=services, closures=[closed("B", "1", 25, 30)])

    assert blockers(with_least_stay(60), []) == [("closure", "B", ())]
    assert blockers(with_least_stay(30), []) == []


def test_a_borrowed_unit_makes_its_least_stay_before_it_is_needed():
    """It is back at minute 30, and leaves on another train at 45."""
    later = [train("out", "AB", 45, 55, service="later", unit="u"), train("in", "BA", 65, 75, service="back", unit="u")]
    services = [service("new", "AB", 0, 0, fleet="F"), service("later", "AB", 45, 45, fleet="F")]
    services.append(service("back", "BA", 20, 65, fleet="F"))
    for least_stay, expected in ((15, []), (16, [("unit", "F at A", ("out",))])):
        depot = Depot(fleet="F", station="A", units=1, min_stay_min=least_stay)
        assert blockers(line(end=at(90), depots=[depot], services=services), later) == expected


def test_a_stop_needs_one_track_for_all_its_time():
    """At every moment one of the two tracks is open, but neither is from minute 10 to 30."""
    stopping = service("new", "ABC", 0, 0, stops=("B",), min_dwell_min=20, max_dwell_min=20)
    closures = [closed("B", "1", 0, 15), closed("B", "2", 25, 60)]
    assert blockers(line("ABC", {"B": 2}, services=[stopping], closures=closures), []) == [("closure", "B", ())]


def test_a_train_and_its_partner_keep_the_rules_between_them():
    single = {"AB": {"single_track": True, "crossing_min": 15}}
    found = why_not(fleet_case(1, section=single), "new", [])
    assert (found.blockers.empty, found.paths[1].calls[0].departure) == (True, at(25))


def test_a_unit_is_not_assumed_where_neither_end_has_a_depot():
    services = [service("new", "BC", fleet="F"), service("back", "CB", fleet="F")]
    found = why_not(line("ABC", depots=[Depot(fleet="F", station="A", units=1)], services=services), "new", [])
    assert list(found.blockers["kind"]) == ["unit"]
    assert "one round trip from a depot" in repr(found)


def round_trips(trains):
    days = [[trains[k] for k in duty] for duty in duties(trains).values()]
    return [day for day in days if len(day) == 2 and day[0].calls[0].station == day[1].calls[-1].station]


@pytest.mark.parametrize("seed", range(30, 66))
def test_with_units_what_is_called_free_can_run_and_a_removed_round_trip_is_free_again(seed):
    features = {"fleets": True, "depots": seed % 2 == 0, "min_stay": seed % 3 > 0, "closures": seed % 4 > 0}
    case = mixed_case(seed, without=("floors", "repeats"), **features)
    best = best_timetable(case)
    fixed, new = best[: len(case.fixed)], best[len(case.fixed) :]
    for gone in [[], new, *round_trips(new)]:
        rest = [train for train in new if train not in gone]
        answers = {wanted.name: why_not(case, wanted.name, fixed + rest) for wanted in case.services}
        for found in answers.values():
            assert not found.blockers.empty or completed(case, [*rest, *found.paths])
        if gone in round_trips(new):
            assert all(answers[train.service].blockers.empty for train in gone)


def test_an_unknown_service():
    with pytest.raises(InputError, match="did you mean 'new'"):
        why_not(fleet_case(1), "neww", [])
