"""In a yard, a platform is held from the setting of the route to it: for the checker and for every method."""

import pytest

import railcap_lab as rc
from tests.analysis.small import at, into_terminus, line, service, terminus
from tests.released import stored
from tests.tiny import brute_force, mixed_case

METHODS = {"search": 3_000, "network": None, "row_generation": None}


def one_platform(take_s, *services, **settings):
    """The route to B's only platform is set ``take_s`` before the arrival, and its circuit is free 60 s before."""
    return line(yards=[terminus("1", take_s, release_s=-60)], services=list(services), **settings)


def solve(case, method):
    return rc.saturate(case, 600, method=method, iterations=METHODS[method], solver="highs")


@pytest.mark.parametrize(("apart_s", "rules"), [(406, ["track"]), (407, [])])
def test_the_checker_counts_to_the_second(apart_s, rules):
    # 227 s from setting the route to the arrival, 60 s at the platform, and a gap of 120 s.
    case = one_platform(-227, service("s", "AB"))
    trains = [into_terminus("one", 0, "1"), into_terminus("two", apart_s / 60, "1")]
    assert [violation.rule for violation in rc.check(case, trains)] == rules


@pytest.mark.parametrize("method", METHODS)
def test_trains_follow_at_the_next_whole_step(method):
    # 407 s become 7 minutes: departures at 0, 7, ... 49.
    result = solve(one_platform(-227, service("s", "AB")), method)
    assert (result.status, result.trains) == ("optimal", 8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("free_from_s", "trains"), [(10, 1), (13, 1), (14, 0)])
def test_a_platform_that_is_freed_between_two_steps(method, free_from_s, trains):
    # The one train arrives at minute 10, so its route is set 13 s after minute 6.
    closure = rc.Closure(station="B", track="1", start=at(0), end=at(4) + free_from_s)
    result = solve(one_platform(-227, service("s", "AB", 0, 0), closures=[closure]), method)
    assert (result.status, result.trains) == ("optimal", trains)


@pytest.mark.parametrize("seed", range(16))
def test_yards_around_closures_and_fixed_trains_agree_with_brute_force(seed):
    case = mixed_case(seed, yards=True, closures=True, fixed=True)
    assert solve(case, "network").objective == brute_force(case)


def test_a_stored_result_opens_and_the_checker_says_what_it_breaks():
    result = stored.read("yard")
    found = [(violation.rule, violation.place) for violation in rc.check(result.case, result)]
    assert (result.trains, found) == (3, [("track", "M")] * 2)
