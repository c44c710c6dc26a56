import json
import random
from dataclasses import replace
from itertools import pairwise, product

import pytest
from scipy.optimize import linprog

from railcap_lab.analysis.compression import compress
from railcap_lab.base.errors import InputError
from railcap_lab.case.parts import Closure, Headway, RunningTime
from railcap_lab.case.timetable import Train
from railcap_lab.pictures.compression import plot_compression, plot_occupancy
from railcap_lab.rules import sections
from railcap_lab.rules.occupation import Event, Moment, Occupation, Resource
from tests.analysis.small import at, line, service, terminus, train

SINGLE = {"single_track": True, "crossing_min": 2}


def first_row(*arguments, **options):
    return compress(*arguments, **options).sections.iloc[0]


def test_like_trains_take_one_headway_each():
    case = line(services=[service("s", "AB")])
    found = compress(case, [train(f"T{n}", "AB", 10 * n, 10 * n + 10) for n in range(5)])
    assert found.sections[["section", "trains", "occupied_min", "occupancy_percent"]].values.tolist() == [
        ["A -> B", 5, 15, 25],
        ["B -> A", 0, 0, 0],
    ]
    assert found.sections["critical_chain"].tolist() == [("T0", "T1", "T2", "T3", "T4"), ()]
    assert found.warnings == ()


def test_a_fast_train_behind_a_slow_one_waits_for_the_arrival_headway():
    slow = RunningTime(speed_class="slow", from_station="A", to_station="B", run_min=16)
    case = line(running_times=[slow], services=[service("s", "AB"), service("slow", "AB", speed_class="slow")])
    trains = [train("slow", "AB", 0, 16, service="slow"), train("fast", "AB", 30, 40)]
    # Fast leaves 16 + 3 - 10 = 9 minutes after slow, and slow again 3 after that.
    assert first_row(case, trains).occupied_min == 12


def test_single_track_is_shared_by_both_directions():
    trains = [train("down1", "AB", 0, 10), train("down2", "AB", 15, 25), train("up", "BA", 40, 50)]
    found = compress(line(section={"AB": SINGLE}), trains).sections
    # 3 behind the first, 10 + 2 until the up train enters, 10 + 2 until the first may again.
    assert found[["section", "single_track", "trains", "occupied_min"]].values.tolist() == [["A <-> B", True, 3, 27]]


def test_a_headway_binds_across_the_neighbour():
    case = line("ABC", headways=[Headway(event="departure", first="pass", second="pass", headway_min=9)])
    trains = [train("p", "ABC", 0, 10, 20), train("stop", "BC", 20, 30), train("q", "ABC", 20, 30, 40)]
    row = compress(case, trains).sections.set_index("section").loc["B -> C"]
    assert (row.occupied_min, row.critical_chain) == (18, ("p", "q"))


def test_a_line_is_fuller_than_its_sections():
    trains = [train("stops", "ABC", 0, (10, 15), 25), train("passes", "ABC", 20, 30, 40)]
    assert compress(line("ABC"), trains).sections["occupied_min"].max() == 6
    whole = compress(line("ABC"), trains, line=["A", "C"]).sections
    assert whole[["section", "occupied_min"]].values.tolist() == [["A -> C", 11], ["C -> A", 0]]


def test_an_overtaking_stays_and_a_short_run_is_not_critical():
    trains = [
        train("slow", "ABCD", 0, (10, 18), 28, 38),
        train("fast", "ABCD", 4, 14, 24, 34),
        train("short", "AB", 30, 40),
        train("next", "ABCD", 40, 50, 60, 70),
    ]
    row = first_row(line("ABCD"), trains, line="A|D")
    # fast is 3 to 5 after slow, next 11 after slow, and slow again 3 later.
    assert (row.occupied_min, row.critical_chain) == (14, ("slow", "next"))


def test_a_line_includes_the_tracks_of_its_stations():
    trains = [train(f"T{t}", "ABC", t, (t + 10, t + 14), t + 24) for t in (0, 20)]
    assert first_row(line("ABC"), trains, line="A|C").occupied_min == 6
    assert first_row(line("ABC", {"B": 1}), trains, line="A|C").occupied_min == 2 * (4 + 2)


def test_a_single_track_line_keeps_its_crossing():
    case = line("ABC", section={"AB": SINGLE, "BC": SINGLE})
    trains = [train("down", "ABC", 0, (10, 12), 22), train("up", "CBA", 0, (10, 12), 22, track="2")]
    row = first_row(case, trains, line="A|C")
    assert (row.section, row.occupied_min) == ("A <-> C", 24)


def test_the_way_back_may_pass_other_places():
    case = line("ABC")
    direct = replace(case.section["C", "B"], to_station="A")
    case = case.replace(sections=[case.section["A", "B"], case.section["B", "C"], direct])
    found = compress(case, [train("back", "CA", 0, 10)], line="A|C").sections
    assert found[["section", "occupied_min"]].values.tolist() == [["A -> C", 0], ["C -> A", 3]]


def test_windows_supplement_and_closures():
    closures = [Closure(from_station="A", to_station="B", start=at(a), end=at(b)) for a, b in ((45, 51), (48, 54))]
    trains = [train(f"T{t}", "AB", t, t + 10) for t in (0, 10, 29, 30)]
    found = compress(line(closures=closures), trains, window_min=30, supplement_percent=50).sections[:2]
    assert found[["start", "end", "trains"]].values.tolist() == [
        ["06:00:00", "06:30:00", 3],
        ["06:30:00", "07:00:00", 1],
    ]
    assert found["occupancy_percent"].tolist() == [30, 10]
    assert found["consumption_percent"].tolist() == [45, 15 + 30]
    assert first_row(line(), trains, start="06:10", end="06:30").occupancy_percent == 30


def test_the_period_grows_to_hold_a_train_past_midnight():
    row = first_row(line(), [train("late", "AB", 1090, 1100)])
    assert (row.trains, row.end) == (1, "24:20:00")


def test_a_timetable_that_breaks_the_rules_compresses_with_a_warning():
    found = compress(line(services=[service("s", "AB")]), [train(f"T{t}", "AB", t, t + 9) for t in range(0, 50, 2)])
    assert found.sections["occupancy_percent"][0] == 125
    assert "running time 25, headway 48" in found.warnings[0] or "headway 48, running time 25" in found.warnings[0]
    assert "warning" in repr(found)


def test_an_overtaking_too_tight_for_the_rules_is_kept_as_planned():
    trains = [train("slow", "ABC", 0, (10, 12), 22), train("fast", "ABC", 1, 11, 21)]
    found = compress(line("ABC"), trains, line="A|C")
    assert found.sections["occupied_min"][0] == 1 + 3
    assert found.warnings


@pytest.mark.parametrize("seed", range(25))
def test_the_period_equals_that_of_a_linear_programme_over_all_pairs(seed):
    rng = random.Random(seed)
    rows = [
        Headway(event=event, first=first, second=second, headway_min=rng.randint(1, 9))
        for event, first, second in product(("departure", "arrival"), ("stop", "pass"), ("stop", "pass"))
    ]
    case = line("ABCD", section={"BC": SINGLE} if seed % 2 else None, headways=rows, end=at(900))
    trains = []
    for n in range(7):
        first = rng.randrange(3)
        route, clock = "ABCD"[first : rng.randint(first + 2, 4)][:: rng.choice((1, -1)) if seed % 2 else 1], 100 * n
        times = [clock]
        for _ in route[2:]:
            arrival = clock + rng.randint(5, 15)
            clock = arrival + rng.choice((0, 4))
            times.append((arrival, clock) if clock > arrival else clock)
        trains.append(train(f"T{n}", route, *times, clock + rng.randint(5, 15)))

    runs = [
        (k, a.station, b.station, a.departure - at(100 * k), b.arrival - at(100 * k), t.stops_at(i), t.stops_at(i + 1))
        for k, t in enumerate(trains)
        for i, (a, b) in enumerate(pairwise(t.calls))
    ]
    matrix, limits = [], []
    for (k, a, b, leave, reach, *stops), (m, c, d, leave2, reach2, *stops2) in product(runs, runs):
        if (a, b) == (c, d):
            least = max(
                leave + case.headway_s(a, b, "departure", stops[0], stops2[0]) - leave2,
                reach + case.headway_s(a, b, "arrival", stops[1], stops2[1]) - reach2,
            )
        elif (a, b) == (d, c) and case.section[a, b].single_track:
            least = reach + 120 - leave2
        else:
            continue
        matrix.append([(n == k) - (n == m) for n in range(7)] + [-(m <= k)])
        limits.append(-least)
    period_s = linprog([0] * 7 + [1], matrix, limits).fun
    assert first_row(case, trains, line="A|D").occupied_min == pytest.approx(period_s / 60)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"line": "A|Bb"}, "did you mean 'B'"),
        ({"line": "A"}, "two stations or more"),
        ({"line": "A|B|A"}, "twice"),
        ({"start": "7h"}, "field 'start'"),
        ({"start": "08:00", "end": "07:00"}, "not after"),
        ({"window_min": 0}, "window_min"),
        ({"supplement_percent": float("nan")}, "supplement_percent"),
        ({"timetable": [train("T", "AZ", 0, 10)]}, "timetable: train 'T': unknown station 'Z'"),
        ({"timetable": [train("T", "AB", 10, 0)]}, "never go back"),
        ({"timetable": None}, "give a timetable"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        compress(line(), **{"timetable": [train("T", "AB", 0, 10)]} | options)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("line", 5),
        ("line", ["A", None]),
        ("start", -60),
        ("end", float("nan")),
        ("window_min", "30"),
        ("supplement_percent", None),
        ("timetable", "timetable.csv"),
    ],
)
def test_a_bad_value_is_named(field, value):
    with pytest.raises(InputError, match=f"field '{field}'"):
        compress(line(), **{"timetable": [train("T", "AB", 0, 10)], field: value})


def test_a_path_is_no_case():
    with pytest.raises(InputError, match="not a str"):
        compress("my_line/", [train("T", "AB", 0, 10)])


def test_the_warnings_are_its_notes():
    found = compress(line(), [train("T", "AB", 0, 10), train("close", "AB", 1, 11)])
    assert "headway 2" in found.notes[0]
    assert json.loads(json.dumps(found.summary()))["notes"] == list(found.warnings)


def test_a_further_passage_rule_spaces_the_trains(monkeypatch):
    def draws_power(case, passage):
        station = passage.section[0]
        yield Occupation(Resource("power", station), Moment(Event.DEPARTURE), Moment(Event.DEPARTURE, 480))

    monkeypatch.setattr(sections, "PASSAGE_RULES", [*sections.PASSAGE_RULES, draws_power])
    assert first_row(line(), [train(f"T{t}", "AB", t, t + 10) for t in (0, 10, 20)]).occupied_min == 3 * 8
    # These two share no section, only the supply at B.
    apart = [train("west", "BA", 0, 4), train("east", "BC", 10, 14)]
    assert first_row(line("ABC", section={"AB": SINGLE}), apart, line="A|C").occupied_min == 2 * 8


def test_a_platform_inside_a_line_is_held_from_the_setting_of_its_route():
    def stopping(name, minute):
        origin, stop, destination = train(name, "ABC", minute, (minute + 10, minute + 14), minute + 24).calls
        return Train(name, "s", (origin, replace(stop, route_in="a1"), destination))

    case = line("ABC", yards=[terminus("1")])
    # The route is set 4 minutes ahead, the stop takes 4, and the gap 2.
    assert first_row(case, [stopping("T1", 0), stopping("T2", 20)], line="A|C").occupied_min == 2 * (4 + 4 + 2)


@pytest.mark.parametrize("row", [-1, 2, 0.5, "A -> B"])
def test_only_a_row_of_a_compression_is_drawn(row):
    found = compress(line(), [train("T", "AB", 0, 10)])
    with pytest.raises(InputError, match="field 'row'"):
        plot_compression(found, row)


@pytest.mark.parametrize("plot", [plot_compression, plot_occupancy])
def test_only_a_compression_is_drawn(plot):
    with pytest.raises(InputError, match="field 'compression'"):
        plot(line())
