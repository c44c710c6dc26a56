"""Whatever is passed to the functions that read, write and change a case, they answer or raise `InputError`."""

from contextlib import suppress
from pathlib import Path

import pytest

import railcap_lab as rc

CASE = rc.examples.beijing_tianjin_yards()
YARD = CASE.yards[0]
A, B, C = CASE.services[0].route[:3]
STOPS = rc.examples.sample_timetable()
REAL = rc.import_file(STOPS)
ODD = [None, float("nan"), -1, 1.5, "nonsense", ["nonsense"], [None], {"nonsense": None}, {B: [[]]}, object(), CASE]
# Each function, with good values for all that it takes.
CALLS = {
    CASE.running_s: {"a": A, "b": B, "from_stop": True, "to_stop": True, "speed_class": ""},
    CASE.headway_s: {"a": A, "b": B, "event": "arrival", "first_stops": True, "second_stops": True},
    CASE.crossing_s: {"a": A, "b": B},
    CASE.track_names: {"station": A},
    CASE.replace: {"end": CASE.end, "stations": CASE.stations, "min_trains": {}, "fixed": ()},
    CASE.with_units: {"units": 4, "fleet": None},
    CASE.with_tracks: {"tracks": {B: 3}},
    CASE.with_closures: {"closures": []},
    REAL.case.with_fixed: {"timetable": REAL},
    YARD.holds: {"route": YARD.routes[0]},
    YARD.routes_for: {"kind": "arrival", "from_station": B, "to_station": ""},
    rc.with_stops: {"case": CASE, "station": B, "halt": "stop", "category": None},
    rc.with_stop_patterns: {"case": CASE, "patterns": {"local": [B]}, "shares": [1]},
    rc.with_window: {"case": CASE, "line": [A, C], "start": "9:00", "minutes": 30, "shape": "slanted"},
    rc.with_regular_service: {
        **{"case": CASE, "runs": {"local": [B, C]}, "periods": 1, "period_min": 60},
        **{"count": 1, "fleet": "", "dwell_min": (2, 6)},
    },
    rc.write_case: {"case": REAL.case, "path": "case"},
    rc.read_case: {"path": STOPS.parents[1] / "beijing_tianjin"},
    rc.write_timetable: {"timetable": REAL, "path": "timetable.csv"},
    rc.read_timetable: {"path": Path(__file__).parents[1] / "files" / "format_1"},
    rc.export: {
        "case": REAL.case,
        "timetable": REAL,
        "path": "a.zip",
        "kind": None,
        "date": None,
        "timezone": "Etc/UTC",
    },
    rc.import_file: {
        "path": STOPS,
        **dict.fromkeys(("date", "kind", "columns", "modes", "encoding", "line", "stations")),
        **dict.fromkeys(("headway_min", "single_track", "step_s")),
    },
    REAL.write: {"folder": "import"},
    rc.examples.benchmark: {"name": "corridor_3h"},
}


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__name__)
def test_no_other_error_escapes(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    good = CALLS[function]
    function(**good)
    for name in good:
        for value in ODD:
            with suppress(rc.InputError):
                function(**good | {name: value})


@pytest.mark.parametrize(
    ("function", "field", "value"),
    [
        (CASE.with_units, "units", 1.5),
        (CASE.with_tracks, "tracks", {B: "two"}),
        (CASE.running_s, "b", C),
        (CASE.headway_s, "event", "pass"),
        (YARD.routes_for, "kind", "arival"),
        (rc.with_window, "case", "my_line"),
        (rc.with_window, "start", "soon"),
        (rc.with_window, "minutes", float("inf")),
        (rc.with_regular_service, "dwell_min", (2,)),
        (rc.with_stop_patterns, "shares", [0.5]),
        (rc.write_timetable, "path", "."),
        (rc.read_case, "path", CASE),
        (rc.import_file, "single_track", "no"),
        (rc.import_file, "step_s", 1.5),
    ],
)
def test_the_error_names_the_field(function, field, value):
    with pytest.raises(rc.InputError) as caught:
        function(**CALLS[function] | {field: value})
    assert [problem.field for problem in caught.value.problems] == [field]
