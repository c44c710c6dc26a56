import pandas as pd
import pytest

import railcap_lab as rc
from railcap_lab.base.clock import format_clock
from railcap_lab.case.timetable import Call, Train
from railcap_lab.saturation.fill import fill
from tests.files.lists import imported

RULES = {"departure_headway_min": 5, "arrival_headway_min": 5, "track_gap_min": 0, "terminal_dwell_min": 1}
EXACT = {"method": "milp", "time_limit": 600}


def line(count=6, tracks=None):
    """A to C in 8 + 12 minutes, with departures from 06:00 to 06:20: five paths when it is empty."""
    return rc.Case(
        name="line",
        start="05:00",
        end="08:00",
        turnaround_min=0,
        **RULES,
        stations=[rc.Station(name=name, tracks=tracks) for name in "ABC"],
        sections=[rc.Section(from_station=a, to_station=b, run_min=m) for a, b, m in (("A", "B", 8), ("B", "C", 12))],
        services=[rc.Service(name="s", route="A|B|C", earliest="06:00", latest="06:20", count=count)],
    )


def train(name, service="", track="", **minutes):
    return Train(
        name, service, tuple(Call(at, *[21_600 + 60 * m] * 2, track * (at != "B")) for at, m in minutes.items())
    )


def times(result, name):
    return [(c.station, format_clock(c.arrival)[:5]) for t in result.schedule if t.name == name for c in t.calls]


def test_a_train_that_lists_only_its_stops_and_runs_beyond_the_line():
    # It leaves at 06:07, so 06:00 fits before it, and 06:12 and 06:17 after it.
    result = fill(line(), [train("real", Far=-30, A=7, C=27, Away=60)], **EXACT)
    assert times(result, "real") == [("A", "06:07"), ("B", "06:15"), ("C", "06:27")]
    assert (result.status, result.details["real_trains"], result.details["spare_paths"]) == ("optimal", 1, 3)
    assert any("not on the line" in note and "Far, Away" in note for note in result.notes)


def test_real_trains_that_break_the_rules_are_reported_and_kept():
    result = fill(line(), [train("quick", A=0, C=15), train("close", A=1, C=21)], **EXACT)
    assert times(result, "quick")[::2] == [("A", "06:00"), ("C", "06:15")]
    assert result.details["spare_paths"] == 3
    found = rc.check(result.case, result.timetable)
    assert {v.rule for v in found} == {"running_time", "headway"} and all(v.fixed for v in found)
    assert any("real trains break" in note and "headway" in note for note in result.notes)


def test_real_trains_do_not_use_up_the_candidates():
    result = fill(line(count=2), [train("a", "s", A=0, B=8, C=20), train("b", "s", A=5, B=13, C=25)], **EXACT)
    assert (result.trains, result.details["spare_paths"]) == (4, 2)


@pytest.mark.parametrize(("given", "keep", "fixed"), [("2", True, "2"), ("2", False, "*"), ("7", True, "*")])
def test_tracks_are_free_unless_kept_and_present(given, keep, fixed):
    result = fill(line(count=1, tracks=2), [train("a", track=given, A=0, B=8, C=20)], keep_tracks=keep, **EXACT)
    assert [call.track for call in result.case.fixed[0].calls] == [fixed, "", fixed]
    assert rc.check(result.case, result.timetable) == []


@pytest.mark.parametrize("options", [EXACT, {"iterations": 20}], ids=["milp", "search"])
def test_an_import_is_filled_and_the_result_passes_its_case(tmp_path, options):
    # Trains leave from 06:00 and arrive by 07:00: one fits before the train at 06:20, and 06:35 and 06:50 after it.
    real = imported(tmp_path, "T,A,,6:20; T,B,6:30,", headway_min=15)
    result = fill(real.case, real.timetable, **options)
    assert result.details["spare_paths"] == 3
    assert rc.check(real.case, result.timetable) == []
    kept = result.timetable[result.timetable["train"] == "T"].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept.drop(columns="track"), real.timetable.drop(columns="track"))


@pytest.mark.parametrize(
    ("trains", "options", "message"),
    [
        (
            [train("t", Aa=0, Cc=20)],
            {},
            "no train runs over a section of the case; unknown station 'Aa'; did you mean 'A'",
        ),
        ([train("t", A=20, C=0)], {}, "goes back in time"),
        ([], {"services": ["ss"]}, "did you mean 's'"),
    ],
)
def test_bad_input(trains, options, message):
    with pytest.raises(rc.InputError, match=message):
        fill(line(), trains, **options)
