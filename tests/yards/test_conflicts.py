"""Routing, occupation, movements and pictures, on a terminal T with two platforms.

Platform 1 lies on the outbound line and platform 2 on the inbound one; the other moves cross on the circuit x.
"""

import json
import random
from dataclasses import replace
from itertools import product

import pytest

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Closure
from railcap_lab.case.timetable import Call, Train
from railcap_lab.case.yard import Circuit, Hold, Platform, Route, Yard
from railcap_lab.checker import check
from railcap_lab.yards import (
    circuit_occupation,
    count_movements,
    generate_yard,
    plot_circuits,
    plot_yard,
    yard_conflicts,
)


def route(name, circuits):
    kind, end, take, release = ("arrival", "from", -120, 0) if "in" in name else ("departure", "to", -30, 90)
    holds = [Hold(circuit=circuit, take_s=take, release_s=release) for circuit in circuits]
    return Route(name=name, kind=kind, platform=name[-1], holds=holds, **{f"{end}_station": "B"})


YARD = Yard(
    station="T",
    platforms=[Platform(name="1"), Platform(name="2")],
    circuits=[Circuit(name="i"), Circuit(name="o"), Circuit(name="x", switches="S1")],
    routes=[route("in1", "ix"), route("in2", "i"), route("out1", "o"), route("out2", "xo")],
)
CASE = Case(
    name="terminal",
    start="00:00",
    end="01:40",
    departure_headway_min=2,
    arrival_headway_min=2,
    track_gap_min=1,
    terminal_dwell_min=5,
    turnaround_min=5,
    stations=[{"name": "T"}, {"name": "B"}],
    sections=[{"from_station": a, "to_station": b, "run_min": 10} for a, b in ("TB", "BT")],
    services=[{"name": s, "route": tuple(s), "earliest": 0, "latest": 5000, "count": 9} for s in ("TB", "BT")],
    yards=[YARD],
)


def arriving(name, minute, track=""):
    return Train(name, "BT", (Call("B", *[60 * minute - 600] * 2, name), Call("T", 60 * minute, 60 * minute, track)))


def leaving(name, minute, track=""):
    return Train(name, "TB", (Call("T", 60 * minute, 60 * minute, track), Call("B", *[60 * minute + 600] * 2, name)))


def test_the_best_routes_avoid_a_conflict_that_the_given_tracks_have():
    routing = yard_conflicts(CASE, [arriving("A", 20, "1"), leaving("D", 19, "2")])
    assert (routing.status, len(routing.conflicts)) == ("optimal", 0)
    assert [v for v in check(CASE, routing.timetable) if v.place != "B"] == []


def test_a_conflict_that_is_left_has_its_trains_circuit_and_times():
    trains = [arriving("A", 20, "1"), leaving("D", 19, "2")]
    routing = yard_conflicts(CASE.with_fixed(trains), trains)
    assert routing.conflicts.values.tolist() == [["T", "A", "D", "x (00:18:30–00:20:00)"]]
    assert repr(routing) == "Conflicts in the yards: 1, the fewest possible."
    crosses = next(trace for trace in plot_circuits(routing).data if trace.name == "conflict")
    assert crosses.x[0].endswith("00:19:15")


def test_a_routing_is_a_result_like_any_other():
    trains = [arriving("A", 20, "1"), leaving("D", 19, "2")]
    case = CASE.with_fixed(trains)
    routing = yard_conflicts(case, yard_conflicts(case, trains))
    row = {"station": "T", "first": "A", "second": "D", "overlaps": "x (00:18:30–00:20:00)"}
    expected = {"status": "optimal", "trains": 2, "conflicts": [row], "notes": []}
    assert json.loads(json.dumps(routing.summary())) == expected
    assert "Conflicts in the yards: 1" in routing._repr_html_()


def test_a_routing_out_of_time_knows_no_conflicts():
    routing = yard_conflicts(CASE, [arriving("A", 20)], time_limit=1e-9)
    assert (routing.status, routing.summary()["conflicts"], len(routing.notes)) == ("no_solution", None, 1)


def test_closures_are_avoided_or_reported():
    closed = CASE.with_closures([Closure(station="T", switch="S1", start=0, end=3000)])
    assert yard_conflicts(closed, [arriving("A", 20)]).schedule[0].calls[1].route_in == "in2"
    closed = closed.with_closures([Closure(station="T", circuit="i", start=1100, end=1110)])
    assert yard_conflicts(closed, [arriving("A", 20)]).conflicts.values.tolist() == [
        ["T", "A", "out of use", "i (00:18:20–00:18:30)"]
    ]


def test_too_few_platforms_are_reported():
    routing = yard_conflicts(CASE, [arriving("A", 20), arriving("B", 22), arriving("C", 24)])
    assert [text.split()[0] for text in routing.conflicts.overlaps] == ["platform"]


@pytest.mark.parametrize("seed", range(8))
def test_the_fewest_conflicts_equal_enumeration_by_the_checker(seed):
    rng = random.Random(seed)
    trains = [
        make(f"{make.__name__}{n}", 20 + 6 * n + rng.randint(0, 1)) for n in range(3) for make in (arriving, leaving)
    ]
    case = CASE.replace(terminal_dwell_min=1, track_gap_min=0)
    trains += [arriving("extra", 21 + rng.randint(0, 12))]

    def routed(train, track):
        i, field, name = (1, "route_in", "in") if train.service == "BT" else (0, "route_out", "out")
        calls = list(train.calls)
        calls[i] = replace(calls[i], track=track, **{field: name + track})
        return replace(train, calls=tuple(calls))

    def faults(timetable):
        rules = [v.rule for v in check(case, timetable) if v.place.startswith("T") and v.rule in ("circuit", "track")]
        return rules.count("track"), rules.count("circuit")

    best = min(faults(list(map(routed, trains, tracks))) for tracks in product("12", repeat=len(trains)))
    routing = yard_conflicts(case, trains)
    assert routing.status == "optimal"
    assert faults(routing.schedule) == best
    assert len(routing.conflicts) == sum(best)


def test_occupation_worked_by_hand():
    trains = [arriving("A", 20, "1"), leaving("D", 19, "2")]
    routing = yard_conflicts(CASE.with_fixed(trains), trains)
    table = circuit_occupation(routing).set_index("name")
    # Of 100 minutes. Platform 1 is held from 18:00, when the route to it is set; D starts here, and has no route in.
    # The two holds of x overlap, and cover 18:00 to 20:30.
    assert table.occupation_percent.to_dict() == {"1": 7, "2": 5, "i": 2, "o": 2, "x": 2.5}
    assert table.area.tolist() == ["platform", "platform", "plain line", "plain line", "switch area"]
    part = circuit_occupation(routing, start="00:20", end="00:30").set_index("name")
    assert part.occupation_percent.to_dict() == {"1": 50, "2": 0, "i": 0, "o": 5, "x": 5}
    assert part.uses.tolist() == [1, 0, 0, 1, 1]


def test_movements_leave_out_the_runs_between_yards():
    trains = [arriving("A", 20), arriving("B", 30), leaving("D", 19)]
    assert count_movements(CASE, trains, stations="T").values.tolist() == [["T", "B", "in", 2], ["T", "B", "out", 1]]
    assert count_movements(CASE, trains, stations=["T", "B"]).empty


def test_the_drawing_shows_shares_and_keeps_names_as_text():
    lines = [{"outbound": "B"}, {"inbound": "B"}]
    case = CASE.replace(yards=[generate_yard(station="T", tracks=["<b>", "2"], right={"lines": lines})])
    figure = plot_yard(yard_conflicts(case, [arriving("A", 20), arriving("B", 23)]))
    labels = {annotation.text for annotation in figure.layout.annotations}
    # Of 100 minutes, 5 of dwell and nearly 3 from the setting of the route.
    assert {"Platform &lt;b&gt;, 8 %", "Platform 2, 8 %", "from B", "to B", "C1"} <= labels
    assert plot_yard(case.yards[0]).layout.title.text == "Layout of T"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: circuit_occupation(CASE, [arriving("A", 20, "1")]), "train 'A' at 'T' names no route"),
        (lambda: circuit_occupation(CASE, [], start="2:00"), "must be after the start"),
        (lambda: circuit_occupation(CASE, [], start="noon"), "not a time"),
        (lambda: yard_conflicts(CASE.replace(yards=[]), []), "has no yard"),
        (lambda: circuit_occupation(CASE, [], end=float("nan")), "field 'end'"),
        (lambda: yard_conflicts(CASE, [], time_limit=0), "positive"),
        (lambda: yard_conflicts(CASE, [], time_limit=None), "field 'time_limit'"),
        (lambda: yard_conflicts(CASE, [], solver="hihgs"), "did you mean 'highs'"),
        (lambda: yard_conflicts("my_line", []), "field 'case'"),
        (lambda: yard_conflicts(CASE, None), "field 'timetable'"),
        (lambda: count_movements(CASE, [], stations=None), "field 'stations'"),
        (lambda: count_movements(CASE, [], stations=[["T"]]), "field 'stations'"),
        (lambda: generate_yard(5), "field 'path'"),
        (lambda: yard_conflicts(CASE, [Train("X", "", (Call("Z", 0, 0), Call("T", 9, 9)))]), "serves train 'X'"),
        (lambda: plot_circuits(CASE, [], "TT"), "unknown yard 'TT'; did you mean 'T'"),
        (lambda: plot_yard(YARD), "cannot be drawn"),
        (lambda: count_movements(CASE, [], stations="Z"), "unknown station 'Z'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
