"""The spreading of delays, against pushing the events of one day at a time until nothing moves."""

import numpy as np
import pytest

from railcap_lab.base.spreading import (
    NO_EVENT,
    NO_LINKS,
    DeadlockError,
    Links,
    delay_graph,
    levels_in_order,
    spread,
    waiting,
)

EVENTS = 7
DAYS = 3


def random_days(seed):
    """Trains of a few events with any links between them, loops included. Slack may differ from day to day."""
    rng = np.random.default_rng(seed)
    previous = np.where(rng.random(EVENTS) < 0.4, NO_EVENT, np.arange(EVENTS) - 1)
    count = rng.integers(0, 8)
    slack = rng.integers(0, 6, (count, rng.choice([1, DAYS]))).astype(float)
    links = Links(rng.integers(0, EVENTS, count), rng.integers(0, EVENTS, count), slack)
    return previous, rng.integers(0, 4, EVENTS), links, rng.integers(0, 9, (EVENTS, DAYS)).astype(float)


def one_day(previous, margin, links, primary, day):
    """The delays, or None if they never settle."""
    late = [0] * EVENTS
    for _ in range(100):
        before = list(late)
        for event in range(EVENTS):
            brought = 0 if previous[event] == NO_EVENT else before[previous[event]]
            late[event] = max(0, brought + primary[event, day] - margin[event])
        for first, second, slack in zip(*links, strict=True):
            late[second] = max(late[second], before[first] - slack[day % len(slack)])
        if late == before:
            return late
    return None


def test_delays_are_those_of_one_day_at_a_time_in_any_order_of_events():
    outcomes = set()
    for seed in range(200):
        previous, margin, links, primary = random_days(seed)
        order = np.random.default_rng(seed).permutation(EVENTS) if seed % 2 else range(EVENTS)
        graph = delay_graph(previous, margin, links, levels_in_order(order, previous, links))
        expected = [one_day(previous, margin, links, primary, day) for day in range(DAYS)]
        if None in expected:
            with pytest.raises(DeadlockError):
                spread(graph, primary)
        else:
            assert spread(graph, primary).T.tolist() == expected, seed
        outcomes.add((graph.needs_repeating, None in expected))
    assert outcomes == {(False, False), (True, False), (True, True)}


def test_links_that_bind_together_share_the_wait():
    links = Links(np.array([0, 1]), np.array([2, 2]), np.array([[1.0], [3.0]]))
    graph = delay_graph(np.full(3, NO_EVENT), np.zeros(3), links, np.array([0, 0, 1]))
    # On the first day both hand on 6, of which 2 are the train's own. On the second, only the first hands on 4.
    primary = np.array([[7.0, 5], [9, 4], [2, 0]])
    assert waiting(graph, primary, spread(graph, primary)).tolist() == [2 + 4, 2]


def test_no_events_have_no_delays():
    nothing = np.zeros(0, dtype=int)
    assert spread(delay_graph(nothing, nothing, NO_LINKS, nothing), np.zeros((0, DAYS))).shape == (0, DAYS)
