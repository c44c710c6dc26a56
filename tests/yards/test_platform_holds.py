"""A platform is held from the setting of the route to it, whichever function is asked."""

import random
from dataclasses import replace
from itertools import product

import pytest

import railcap_lab as rc
from railcap_lab.case.timetable import Call, Train
from railcap_lab.yards import Visit, dispatch, generate_yard, yard_conflicts


def line(yard, **changes):
    """From A to B, with a stop of two minutes in the yard of M."""
    dwell = {"min_dwell_min": 2, "max_dwell_min": 2}
    fields = {
        "name": "one yard",
        "start": 0,
        "end": 7200,
        "departure_headway_min": 1,
        "arrival_headway_min": 1,
        "track_gap_min": 2,
        "terminal_dwell_min": 1,
        "turnaround_min": 1,
        "stations": [rc.Station(name=name) for name in "AMB"],
        "sections": [rc.Section(from_station=a, to_station=b, run_min=5) for a, b in ("AM", "MB")],
        "services": [rc.Service(name="local", route="A|M|B", stops="M", earliest=600, latest=600, count=2, **dwell)],
        "yards": [yard],
    }
    return rc.Case(**fields | changes)


def stopping(name, arrival, dwell_s, platform="", route_in="", route_out=""):
    departure = arrival + dwell_s
    calls = (
        Call("A", arrival - 300, arrival - 300),
        Call("M", arrival, departure, platform, route_in, route_out),
        Call("B", departure + 300, departure + 300),
    )
    return Train(name, "local", calls)


# The throat is 120 m, so with half the platform and half the train there are 120 + 225 + 200 = 545 m to the stop.
# At 80 km/h, braking at 0.5 m/s², they take 545 / 22.2 + 22.2 = 46.7 s. The route is set 120 s before that.
ONE_PLATFORM = generate_yard(
    station="M", tracks=1, left={"lines": [{"inbound": "A"}]}, right={"lines": [{"outbound": "B"}]}
)
INTERVAL_S = 167 + 120 + 120  # from the setting of the route to the arrival, the dwell, and the gap


def test_dispatch_keeps_the_interval():
    visits = [Visit(name=name, earliest=900, from_station="A", to_station="B", min_dwell_s=120) for name in "12"]
    result = dispatch(ONE_PLATFORM, visits, track_gap_s=120)
    assert (result.status, result.plan.arrival_s.tolist()) == ("optimal", [900, 900 + INTERVAL_S])


@pytest.mark.parametrize(("window_s", "trains"), [(INTERVAL_S, 2), (INTERVAL_S - 1, 1)])
def test_saturate_keeps_the_interval(window_s, trains):
    case = line(ONE_PLATFORM, step_s=1)
    case = case.replace(services=[replace(case.services[0], latest=600 + window_s)])
    result = rc.saturate(case)
    assert (result.status, result.trains) == ("optimal", trains)


@pytest.mark.parametrize(("interval_s", "rules"), [(INTERVAL_S, []), (INTERVAL_S - 1, ["track"]), (240, ["track"])])
def test_check_and_yard_conflicts_keep_the_interval(interval_s, rules):
    case = line(ONE_PLATFORM, step_s=1)
    case = case.replace(services=[replace(case.services[0], latest=1800)])
    routing = yard_conflicts(case, [stopping("1", 900, 120), stopping("2", 900 + interval_s, 120)])
    assert [violation.rule for violation in rc.check(case, routing)] == rules
    assert len(routing.conflicts) == len(rules)


def route(name, kind, platform, circuit, take_s, release_s):
    neighbour = {"from_station": "A"} if kind == "arrival" else {"to_station": "B"}
    holds = [rc.Hold(circuit=circuit, take_s=take_s, release_s=release_s)]
    return rc.Route(name=name, kind=kind, platform=platform, holds=holds, **neighbour)


def yard_with(routes):
    platforms = [rc.Platform(name=name) for name in sorted({route.platform for route in routes})]
    return rc.Yard(station="M", platforms=platforms, circuits=[rc.Circuit(name=name) for name in "abc"], routes=routes)


def test_a_route_that_is_set_later_spares_the_platform_at_the_cost_of_a_circuit():
    # The first train leaves over b until 1110, and its platform is free from 1080. The second arrives at 1140.
    slow = route("slow", "arrival", "1", "a", -90, -30)
    quick = route("quick", "arrival", "1", "b", -60, -30)
    case = line(yard_with([slow, quick, route("out", "departure", "1", "b", 0, 90)]), track_gap_min=1)
    routing = yard_conflicts(case, [stopping("1", 900, 120), stopping("2", 1140, 120)])
    assert routing.schedule[1].calls[1].route_in == "quick"
    assert routing.conflicts.overlaps.tolist() == ["b (00:18:00–00:18:30)"]


def random_problem(seed):
    """Two platforms, each with two routes in that are set at different times, four trains, and perhaps a closure."""
    rng = random.Random(seed)
    routes = []
    for platform in "12":
        for n, take_s in enumerate(rng.sample(range(-240, 0, 30), 2)):
            routes.append(route(f"in {platform}.{n}", "arrival", platform, rng.choice("abc"), take_s, take_s + 90))
        routes.append(route(f"out {platform}", "departure", platform, rng.choice("abc"), -30, 60))
    start = rng.randrange(600, 1500, 60)
    closed = rng.choice([{}, {"track": "1"}, {"circuit": "a"}])
    closures = [rc.Closure(station="M", start=start, end=start + 120, **closed)] if closed else []
    case = line(yard_with(routes), track_gap_min=rng.randint(0, 1), closures=closures)
    arrivals = rng.sample(range(900, 1500, 30), 4)
    return case, [stopping(str(arrival), arrival, rng.choice([30, 120])) for arrival in arrivals]


def every_routing(yard, train):
    origin, stop, destination = train.calls
    for way_in in yard.routes_for("arrival", "A"):
        platform = way_in.platform
        routed = replace(stop, track=platform, route_in=way_in.name, route_out=f"out {platform}")
        yield replace(train, calls=(origin, routed, destination))


def faults(case, trains):
    """By the checker: the last resorts, and then the movements that meet."""
    rules = [violation.rule for violation in rc.check(case, trains) if violation.place == "M"]
    assert "yard_route" not in rules
    return rules.count("track") + rules.count("closure"), rules.count("circuit")


@pytest.mark.parametrize("seed", range(25))
def test_the_fewest_conflicts_equal_enumeration_when_routes_are_set_at_different_times(seed):
    case, trains = random_problem(seed)
    choices = [every_routing(case.yard["M"], train) for train in trains]
    fewest = min(faults(case, routed) for routed in product(*choices))
    routing = yard_conflicts(case, trains)
    assert routing.status == "optimal"
    assert faults(case, routing.schedule) == fewest
    assert routing.conflicts.empty == (fewest == (0, 0))
