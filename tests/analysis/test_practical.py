import json
import math
import threading
from unittest.mock import Mock

import pytest

from railcap_lab.analysis import series
from railcap_lab.analysis.practical import practical_capacity
from railcap_lab.analysis.primary import Distribution
from railcap_lab.base.errors import InputError
from railcap_lab.case.adjustments import with_buffer
from railcap_lab.checker import check
from tests.analysis.small import line, service, terminus
from tests.tiny import best_timetable, mixed_case

CASE = line(services=[service("s", "AB", 0, 12, 6)])
# One train in ten leaves 6 minutes late, and a buffer absorbs its length of that for each follower.
OPTIONS = {
    "primary": {"departure": Distribution(0.1, 6, "fixed")},
    "running_margin_percent": 0,
    "on_time_min": 2,
    "days": 20_000,
    "method": "milp",
    "iterations": 100,
}


def test_trains_against_punctuality_by_hand():
    found = practical_capacity(CASE, buffers_min=[0, 3, 9], target_percent=84, **OPTIONS)
    assert found.points["trains"].tolist() == [5, 3, 2]
    # A train is late if any before it is; if the one before it is; or only of itself.
    by_hand = [math.fsum(0.9**n for n in range(1, 6)) / 5, (0.9 + 2 * 0.81) / 3, 0.9]
    assert found.points["punctuality_percent"].tolist() == pytest.approx([100 * p for p in by_hand], abs=0.8)
    assert [found.trains_at(percent) for percent in (70, 80, 88, 95)] == [5, 3, 2, None]
    assert found.trains_at(found.points["punctuality_percent"][1], confident=True) == 2
    assert all(check(CASE, result.schedule) == [] for result in found.results.values())


def test_the_default_buffers_are_refined_where_they_cross_the_target():
    found = practical_capacity(CASE, target_percent=80, **OPTIONS | {"days": 4000})
    # With 1 minute of buffer a delay reaches the next three trains, with 2 only the next.
    assert found.points["buffer_min"].tolist() == [0, 1, 1.5, 2, 3, 4, 6, 9]
    assert found.trains_at() == 3


def test_a_target_that_primary_delays_rule_out_is_explained():
    found = practical_capacity(CASE, buffers_min=[9], **OPTIONS)
    assert found.summary()["trains"] is None
    assert "primary delays alone leave" in repr(found)


def test_stop_keeps_the_points_so_far():
    stop = threading.Event()
    found = practical_capacity(CASE, stop=stop, progress=lambda done, *_: done and stop.set(), **OPTIONS)
    assert found.points["buffer_min"].tolist() == [6, 9]


def test_the_buffer_reaches_every_separation():
    case = line(section={"AB": {"single_track": True, "crossing_min": 1, "arrival_headway_min": 5}}, yards=[terminus()])
    more = with_buffer(case, 0.5)
    assert [more.headway_s("A", "B", event, True, True) for event in ("departure", "arrival")] == [210, 330]
    assert (more.crossing_s("A", "B"), more.track_gap_min, more.turnaround_min) == (90, 2.5, 10.5)
    assert {route.holds[0].release_s for route in more.yards[0].routes} == {90}


@pytest.mark.parametrize("seed", range(8, 20))
def test_a_buffered_timetable_keeps_the_true_rules(seed):
    case = mixed_case(seed, without=("floors",))
    assert [v for v in check(case, best_timetable(with_buffer(case, 1))) if not v.fixed] == []


@pytest.mark.parametrize("options", [{"buffers_min": []}, {"buffers_min": [-1]}, {"buffers_min": [0.01]}, {"days": 0}])
def test_bad_input(options):
    with pytest.raises(InputError):
        practical_capacity(CASE, **options)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("case", None),
        ("buffers_min", 3),
        ("buffers_min", "12"),
        ("buffers_min", [1, None]),
        ("target_percent", float("nan")),
        ("progress", "bar"),
    ],
)
def test_a_bad_value_is_named(field, value):
    with pytest.raises(InputError, match=f"field '{field}'"):
        practical_capacity(**{"case": CASE, field: value}, **OPTIONS)


@pytest.mark.parametrize(("field", "values"), [("shape", (0.1, 1, None)), ("sd_min", (0.1, 1, "gamma", ""))])
def test_a_bad_distribution_is_named(field, values):
    with pytest.raises(InputError, match=f"field '{field}'"):
        Distribution(*values)


def test_the_answer_keeps_its_solver_and_assumptions(monkeypatch):
    spy = Mock(wraps=series.saturate)
    monkeypatch.setattr(series, "saturate", spy)
    found = practical_capacity(CASE, buffers_min=[9], solver="highs", **OPTIONS | {"days": 10})
    assert spy.call_args.kwargs["solver"] == "highs"
    assert found.notes == ("Primary delays: departure 10 % by 6 min (fixed). Running margin: 0 %.",)
    assert json.loads(json.dumps(found.summary()))["notes"] == list(found.notes)
    with pytest.raises(InputError, match="field 'percent'"):
        found.trains_at("95")
