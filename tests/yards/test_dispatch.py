import json
import random
import runpy
import subprocess
import sys
import threading
from itertools import product
from pathlib import Path

import pytest

from railcap_lab.base.errors import InputError
from railcap_lab.case.yard import Circuit, Hold, Platform, Route, Yard
from railcap_lab.yards import Visit, Way, dispatch, generate_yard
from railcap_lab.yards.dispatching.checker import Passage, broken_rules
from railcap_lab.yards.dispatching.visits import ways

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "station_dispatch.py"
HORIZON = 24


def route(name, kind, platform, holds, origin="", target=""):
    holds = [Hold(circuit=c, take_s=take, release_s=release) for c, take, release in holds]
    return Route(name=name, kind=kind, platform=platform, from_station=origin, to_station=target, holds=holds)


def make_yard(routes, release="sectional"):
    platforms = [Platform(name=name) for name in sorted({r.platform for r in routes} - {""})]
    circuits = [Circuit(name=name) for name in "abcd"]
    return Yard(station="S", platforms=platforms, circuits=circuits, routes=routes, release=release)


def terminal(*platforms):
    """One line in and out, over the circuit a."""
    inward = [route(f"in{p}", "arrival", p, [("a", -30, -10)], origin="W") for p in platforms]
    return make_yard(inward + [route(f"out{p}", "departure", p, [("a", -5, 20)], target="W") for p in platforms])


def turning(name, earliest, **fields):
    return Visit(name=name, earliest=earliest, from_station="W", to_station="W", min_dwell_s=60, **fields)


def test_two_platforms_worked_by_hand():
    # Arrivals are 20 s apart on a. The first leaves at 160 and frees a at 180, so the second leaves at 185.
    result = dispatch(terminal("1", "2"), [turning("A", 100), turning("B", 100)])
    assert (result.status, result.makespan_s, result.bound_s) == ("optimal", 205, 205)
    assert result.plan.arrival_s.tolist() == [100, 120]
    assert set(result.plan.platform) == {"1", "2"}


@pytest.mark.parametrize(("gap", "makespan"), [(0, 290), (90, 360)])
def test_one_platform_waits_for_the_throat_or_the_gap(gap, makespan):
    assert dispatch(terminal("1"), [turning("A", 100), turning("B", 100)], track_gap_s=gap).makespan_s == makespan


def test_two_trains_that_stay_on_one_platform_are_infeasible():
    visits = [Visit(name=name, earliest=0, from_station="W", stays=True) for name in "AB"]
    result = dispatch(terminal("1"), visits)
    assert (result.status, result.makespan_s, result.bound_s, len(result.plan)) == ("infeasible", None, None, 0)


def test_a_stopped_search_claims_nothing_but_its_bound():
    stop = threading.Event()
    stop.set()
    result = dispatch(terminal("1"), [turning("A", 100), turning("B", 100)], stop=stop)
    assert (result.status, result.makespan_s) == ("no_solution", None)
    assert 180 <= result.bound_s <= 290
    assert result.notes == ("The search ended before it had found a plan.",)


def test_the_summary_has_the_plan_as_plain_values():
    result = dispatch(terminal("1"), [turning("A", 100)], solver="highs")
    summary = json.loads(json.dumps(result.summary()))
    assert (summary["status"], summary["makespan_s"], summary["notes"]) == ("optimal", 180, [])
    assert [(row["train"], row["departure_s"]) for row in summary["plan"]] == [("A", 160)]
    assert repr(result) == "Dispatch(optimal: makespan_s=180, bound_s=180)"


def test_a_generated_yard_takes_stopping_and_passing_trains():
    ends = {"left": {"lines": [{"inbound": "W", "outbound": "W"}]}, "right": {"lines": [{"outbound": "E"}]}}
    yard = generate_yard(station="S", tracks=["I", 1], through=["I"], **ends)
    local = Visit(name="local", earliest="08:00", from_station="W", to_station="E", min_dwell_s=600)
    express = Visit(name="express", earliest="08:01", from_station="W", to_station="E", stops=False)
    plan = dispatch(yard, [local, express]).plan.set_index("train")
    assert plan.arrival_s["local"] < plan.arrival_s["express"] < plan.departure_s["local"] == 8 * 3600 + 600


def random_problem(seed):
    rng = random.Random(seed)

    def holds():
        return [
            (c, take := rng.randint(-2, 1), take + rng.randint(0, 3)) for c in rng.sample("abcd", rng.randint(1, 2))
        ]

    routes = [route(f"{s}{p}", "arrival", p, holds(), origin=s) for s, p in product("WE", "12")]
    routes += [route(f"{p}{s}", "departure", p, holds(), target=s) for s, p in product("WE", "12")]
    yard = make_yard([*routes, route("by", "pass", "", holds(), "W", "E")], rng.choice(["sectional", "simultaneous"]))
    visits = []
    for name in "ABCD"[: rng.randint(3, 4)]:
        least, platform = rng.randint(0, 2), rng.choice("12")
        dwell = {"min_dwell_s": least, "max_dwell_s": rng.choice([None, least, least + 1])}
        under = yard.route[f"W{platform}"].holds[0].circuit
        standing = Way(route_in=f"W{platform}", route_out=f"{platform}E", stands_on=under, exit_s=1, **dwell)
        kinds = [
            *[{"from_station": rng.choice("WE"), "to_station": rng.choice("WE"), **dwell}] * 4,
            {"to_station": "E", "platforms": platform},
            {"from_station": "W", "stays": rng.random() < 0.5, **dwell},
            {"from_station": "W", "to_station": "E", "stops": False},
            {"from_station": "W", "ways": [standing, Way(route_in="by", max_dwell_s=0, exit_s=5)]},
        ]
        visits.append(Visit(name=name, earliest=rng.randint(0, 3), **rng.choice(kinds)))
    return yard, visits, rng.randint(0, 1)


def placements(yard, visit, gap):
    """Every way, arrival and departure, with its end and the seconds of each resource that it fills."""
    for way, arrival in product(ways(yard, visit), range(visit.earliest, HORIZON)):
        most = HORIZON - arrival if way.max_dwell_s is None else way.max_dwell_s
        for departure in range(arrival + way.min_dwell_s, arrival + most + 1):
            cells, ends = [], [departure]
            if platform := yard.route[way.route_in or way.route_out].platform:
                until = 2 * HORIZON if visit.stays else departure + gap
                leads = [hold.take_s for hold in yard.route[way.route_in].holds] if way.route_in else [-99]
                cells += product([platform], range(arrival + min(0, *leads), until))
            for hold in yard.holds(yard.route[way.route_in]) if way.route_in else ():
                last = departure if hold.circuit in way.stands_on else arrival
                cells += product([hold.circuit], range(arrival + hold.take_s, last + hold.release_s))
                ends += [] if way.route_out else [departure - way.min_dwell_s + hold.release_s]
            for hold in yard.holds(yard.route[way.route_out]) if way.route_out else ():
                cells += product([hold.circuit], range(departure + hold.take_s, departure + hold.release_s))
                ends.append(departure + hold.release_s)
            if len(set(cells)) == len(cells):
                yield max(ends) if way.exit_s is None else departure + way.exit_s, arrival, frozenset(cells)


def brute_force(yard, visits, gap):
    visits = sorted(visits, key=lambda visit: visit.earliest)

    def fits(choices, k):
        if not all(choices):
            return False
        for _, arrival, cells in choices[0] if choices else ():
            firsts = [arrival if v.from_station == visits[k].from_station != "" else 0 for v in visits[k + 1 :]]
            rest = zip(choices[1:], firsts, strict=True)
            if fits([[c for c in own if c[1] >= first and cells.isdisjoint(c[2])] for own, first in rest], k + 1):
                return True
        return not choices

    every = [list(placements(yard, visit, gap)) for visit in visits]
    return next((end for end in range(HORIZON) if fits([[c for c in own if c[0] <= end] for own in every], 0)), None)


@pytest.mark.parametrize("seed", range(50))
def test_equals_brute_force(seed):
    yard, visits, gap = random_problem(seed)
    result = dispatch(yard, visits, track_gap_s=gap)
    assert result.status in ("optimal", "infeasible")
    within = result.status == "optimal" and result.makespan_s < HORIZON
    assert brute_force(yard, visits, gap) == (result.makespan_s if within else None)


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        (("in2", "out2", 120, 185), None),
        (("in2", "out2", 119, 185), "both hold circuit a"),
        (("in2", "out2", 120, 184), "both hold circuit a"),
        (("in1", "out1", 120, 185), "both hold platform 1"),
        (("in2", "out1", 300, 360), "changes platform"),
        (("in2", "out2", 300, 359), "dwells 59 s"),
        (("in2", "out2", 60, 185), "is too early"),
        (("in2", "out2", 60, 185), "out of order"),
        (("in2", "", 300, 360), "not its own"),
    ],
)
def test_the_check_finds_each_broken_rule(second, fault):
    plan = [
        Passage(Way(route_in=a, route_out=b, min_dwell_s=60), *t) for a, b, *t in (("in1", "out1", 100, 160), second)
    ]
    found = list(broken_rules(terminal("1", "2"), [turning("A", 100), turning("B", 100)], plan, 0))
    assert any(fault in text for text in found) if fault else found == []


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"from_station": "X"}, "train 'T': no route in the yard of 'S' lets it stop from 'X'"),
        ({"from_station": "W", "platforms": "9"}, "unknown platform '9'"),
        ({"ways": [Way(route_in="inn1")]}, "unknown route 'inn1'; did you mean 'in1'"),
        ({"ways": [Way()]}, "needs a route"),
        ({"ways": [Way(route_in="in1", stands_on="b")]}, "'in1' does not hold 'b'"),
        ({"from_station": "W", "to_station": "W", "stays": True}, "cannot leave"),
        ({"from_station": "W", "min_dwell_s": 9, "max_dwell_s": 8}, "below the least"),
    ],
)
def test_bad_trains_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        dispatch(terminal("1"), [Visit(name="T", earliest=0, **fields)])


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("yard", "yard.toml"),
        ("trains", None),
        ("trains", ["A"]),
        ("time_limit", None),
        ("time_limit", float("nan")),
        ("track_gap_s", -1),
        ("track_gap_s", 0.5),
        ("track_gap_s", "30"),
        ("stop", True),
        ("solver", "cplex"),
    ],
)
def test_bad_arguments_are_named(field, value):
    arguments = {"yard": terminal("1"), "trains": [turning("A", 100)], field: value}
    with pytest.raises(InputError, match=f"field '{field}'"):
        dispatch(**arguments)


def test_bad_fields_of_a_visit_or_a_way_are_named():
    with pytest.raises(InputError, match="field 'earliest'"):
        Visit(name="T", earliest="noon")
    with pytest.raises(InputError, match="field 'min_dwell_s'"):
        Way(route_in="in1", min_dwell_s=-1)


def test_a_route_through_an_unknown_circuit_is_named():
    with pytest.raises(InputError, match="route 'in' at 'S': unknown circuit 'z'"):
        dispatch(make_yard([route("in", "arrival", "1", [("z", 0, 1)], origin="W")]), [])


# T1 stands on p from the outset and leaves at 50; T2 then comes to stay; T3 passes by q, behind T2 on w.
INSTANCE = """
e_name = ["w", "p", "q"]; t_name = ["T1", "T2", "T3"]; % a comment
t_routes = [{1}, {2}, 3..3]; t_est = [50, 0, 10]; t_type = [origin, dest, pass];
r_name = ["out", "in", "by"]; r_dwell_min = [0, 30, 30]; r_dur_min = [10, 20, 45];
r_block_start = [1, 3, 5]; r_block_end = [2, 4, 6];
b_edge = [2, 1, 1, 2, 1, 3]; b_dur = [0, 10, 10, 20, 10, 45]; b_start_offset = [0, 0, 0, -10, 0, -10];
b_stop = [true, false, false, true, false, false];
"""


def test_the_benchmark_script_ends_with_json(tmp_path):
    (tmp_path / "tiny.dzn").write_text(INSTANCE)
    done = subprocess.run([sys.executable, SCRIPT, tmp_path / "tiny.dzn", "--time-limit", "60"], capture_output=True)
    last = json.loads(done.stdout.splitlines()[-1])
    assert (done.returncode, last["makespan"], last["status"]) == (0, 115, "optimal")


def test_the_benchmark_checks_plans_by_its_own_rules(tmp_path):
    (tmp_path / "tiny.dzn").write_text(INSTANCE)
    script = runpy.run_path(str(SCRIPT))
    data = script["read_dzn"](tmp_path / "tiny.dzn")
    assert list(script["faults"](data, [(0, 50, 0), (1, 60, 30), (2, 70, 0)], 115)) == []
    assert len(list(script["faults"](data, [(0, 50, 0), (1, 20, 29), (2, 10, 0)], 115))) == 4
    (tmp_path / "cut.dzn").write_text(INSTANCE.replace("b_dur", "other"))
    with pytest.raises(InputError, match="field 'b_dur'"):
        script["solve"](tmp_path / "cut.dzn", 1)


@pytest.mark.public
def test_the_published_optima(public):
    summary = runpy.run_path(str(SCRIPT))["solve_folder"](public / "station_dispatch", 600)
    assert summary["proved_and_equal"] == summary["instances"] == 28
