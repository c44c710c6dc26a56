"""The shared graph routines, against trying every path and every loop of tiny graphs."""

import random
from fractions import Fraction

import pytest

from railcap_lab.base.graphs import least_period, longest_paths, push_later

SEEDS = range(300)


def random_graph(seed, periods=(0,)):
    """Earliest times and arcs, with parallel arcs, negative ones and loops of one arc."""
    rng = random.Random(seed)
    events = range(rng.randint(1, 5))
    arcs = [
        (rng.choice(events), rng.choice(events), rng.randint(-12, 9), rng.choice(periods))
        for _ in range(rng.randint(0, 8))
    ]
    return [rng.randint(0, 5) for _ in events], arcs


def walks(arcs, at, visited):
    """Every sequence of arcs from an event that ends, at the latest, where it comes to an event for the second time."""
    yield []
    for arc in arcs:
        if arc[0] == at:
            rests = [[]] if arc[1] in visited else walks(arcs, arc[1], visited | {arc[1]})
            yield from ([arc, *rest] for rest in rests)


def loops(arcs):
    starts = {arc[0] for arc in arcs}
    return [walk for start in starts for walk in walks(arcs, start, {start}) if walk and walk[-1][1] == start]


def length(walk, period=0):
    return sum(seconds - periods * period for _, _, seconds, periods in walk)


def brute_times(earliest, arcs, period=0):
    """The earliest times, or None if a loop is too long."""
    if any(length(loop, period) > 0 for loop in loops(arcs)):
        return None
    times = list(earliest)
    for start, time in enumerate(earliest):
        for walk in filter(None, walks(arcs, start, {start})):
            times[walk[-1][1]] = max(times[walk[-1][1]], time + length(walk, period))
    return times


def is_loop(walk):
    return [arc[1] for arc in walk] == [arc[0] for arc in [*walk[1:], walk[0]]]


def test_longest_paths_give_the_earliest_times_or_a_loop_that_is_too_long():
    outcomes = set()
    for seed in SEEDS:
        earliest, arcs = random_graph(seed, periods=(0, 0, 1, -1))
        expected = brute_times(earliest, arcs, period=3)
        found = longest_paths(arcs, earliest, 3)
        loop = [arcs[position] for position in found.loop]
        if expected is None:
            assert is_loop(loop) and length(loop, 3) > 0, seed
        else:
            assert (found.times_s, loop) == (expected, []), seed
        outcomes.add(expected is None)
    assert outcomes == {True, False}


def test_the_least_period_is_the_greatest_ratio_of_any_loop():
    outcomes = set()
    for seed in SEEDS:
        earliest, arcs = random_graph(seed, periods=(0, 1, 1, 2, -1))
        spans = [(length(loop), sum(arc[3] for arc in loop)) for loop in loops(arcs)]
        period = max([0, *(Fraction(seconds, periods) for seconds, periods in spans if periods > 0)])
        expected = brute_times(earliest, arcs, period)
        found = least_period(arcs, earliest)
        loop = [arcs[position] for position in found.loop]
        if expected is None:
            assert found.times_s is None and sum(arc[3] for arc in loop) <= 0, seed
        else:
            assert [found.period_s, *found.times_s] == pytest.approx([period, *expected]), seed
            assert bool(loop) == (period > 0), seed
            assert not loop or (is_loop(loop) and length(loop, period) == 0), seed
        outcomes.add((expected is None, period > 0))
    assert len(outcomes) == 4


def test_the_period_stays_within_its_limits():
    arcs = [(0, 1, 7, 0), (1, 0, 3, 2)]
    assert least_period(arcs, [0, 0]).period_s == 5
    assert least_period(arcs, [0, 0], from_s=6) == (6, [0, 7], [])
    assert least_period(arcs, [0, 0], below_s=5).times_s is None


def test_pushing_arc_by_arc_gives_the_longest_paths_and_the_arcs_that_cause_them():
    deadlocks = 0
    for seed in SEEDS:
        earliest, arcs = random_graph(seed)
        times = list(earliest)
        causes = [0] * len(times)
        arcs_from = [[] for _ in times]
        for position, (before, after, seconds, _) in enumerate(arcs):
            arcs_from[before].append((after, seconds, 1 << position))
            times_before = list(times)
            moved, deadlock = push_later(before, arcs_from, times, causes)
            expected = brute_times(earliest, arcs[: position + 1])
            assert (deadlock is None) == (expected is not None), seed
            if deadlock is not None:
                assert brute_times(earliest, chosen(arcs, deadlock)) is None, seed
                deadlocks += 1
                break
            assert times == expected, seed
            assert set(moved) == {event for event, time in enumerate(times) if time > times_before[event]}, seed
            for event, cause in enumerate(causes):
                assert brute_times(earliest, chosen(arcs, cause))[event] == times[event], seed
    assert deadlocks > 20


def chosen(arcs, bits):
    return [arc for position, arc in enumerate(arcs) if bits >> position & 1]
