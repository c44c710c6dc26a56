"""What `saturate`, `fill`, `pareto` and `flow_front` make of their arguments, and what their results share."""

import json
import math
import pickle
import threading

import numpy as np
import pytest

import railcap_lab as rc
from tests.saturation.test_pareto import MIXED

CALLS = {
    rc.saturate: {"case": MIXED},
    rc.fill: {"case": MIXED, "timetable": []},
    rc.pareto: {"case": MIXED, "categories": ["x", "y"]},
    rc.flow_front: {"case": MIXED, "categories": ["x", "y"]},
}
WITH_A_METHOD = (rc.saturate, rc.fill, rc.pareto)
BAD = [
    (CALLS, "case", [None, "cases/line", 3]),
    (CALLS, "time_limit", ["5", 0, -1, math.nan, math.inf, [5]]),
    (CALLS, "solver", [None, "cplex", 1, ["highs"]]),
    (WITH_A_METHOD, "method", [None, "anneal", 2]),
    (WITH_A_METHOD, "seed", [None, "1", -1, 0.5, 2**31, math.nan]),
    (WITH_A_METHOD, "iterations", ["many", 0, 1.5, math.inf]),
    (WITH_A_METHOD, "progress", [True, "bar"]),
    (WITH_A_METHOD, "stop", [True, 5]),
    ((rc.saturate, rc.fill), "start", ["timetable.csv", 5, MIXED]),
    ((rc.pareto, rc.flow_front), "categories", [None, 2, [None, "x"], [["x"], "y"]]),
    ((rc.fill,), "timetable", [None, "timetable.csv", MIXED]),
    ((rc.fill,), "services", [5, [None], [["fast"]]]),
    ((rc.fill,), "keep_tracks", ["no", None]),
    ((rc.fill,), "sead", [1]),
]


@pytest.mark.parametrize(("functions", "name", "values"), BAD, ids=[name for _, name, _ in BAD])
def test_a_bad_value_is_refused_by_name(functions, name, values):
    for function in functions:
        for value in values:
            with pytest.raises(rc.InputError) as caught:
                function(**CALLS[function] | {name: value})
            assert caught.value.problems[0].field == name, (function, value)


def test_a_result_serves_as_a_timetable():
    first = rc.saturate(MIXED, method="milp", solver="highs")
    again = rc.saturate(MIXED, method="milp", start=first)
    filled = rc.fill(MIXED, first, method="milp", solver="highs")
    assert (again.settings["warm_start"], again.objective) == (True, first.objective)
    assert (filled.details["real_trains"], filled.solver) == (first.trains, "highs")


def test_numbers_from_numpy_leave_a_summary_fit_for_json():
    result = rc.saturate(MIXED, method="milp", seed=np.int64(3), iterations=np.int64(5))
    assert json.loads(json.dumps(result.summary()))["settings"]["seed"] == 3


def test_a_front_summarises_itself_and_says_that_it_was_stopped():
    stop = threading.Event()
    front = rc.pareto(MIXED, ["x", "<z>"], method="milp", stop=stop, progress=lambda _: stop.set())
    summary = json.loads(json.dumps(front.summary()))
    assert (summary["status"], summary["solves"], summary["points"][0]["x"]) == ("approximate", 1, 4)
    assert front.notes == ("Stopped on request.",)
    assert repr(front).endswith("Stopped on request.")
    assert "&lt;z&gt;" in front._repr_html_()


@pytest.mark.parametrize("wish", [["x"], 3, {"x": "many"}, {"x": None}, {"x": -1}, {0: 1}])
@pytest.mark.parametrize("name", ["floors", "mix"])
def test_a_bad_wish_is_refused_by_name(name, wish):
    with pytest.raises(rc.InputError, match=f"field '{name}'"):
        rc.flow_front(MIXED, ["x", "y"]).narrow(**{name: wish})


@pytest.mark.parametrize(("module", "name"), [("run", "Progress"), ("pareto", "FrontProgress")])
def test_progress_pickled_by_the_release_loads(module, name):
    pickled = f"crailcap_lab.saturation.{module}\n{name}\n(I1\nI2\nI3\ntR.".encode()
    progress = pickle.loads(pickled)
    assert (progress.seconds, type(progress).__name__) == (1, name)
