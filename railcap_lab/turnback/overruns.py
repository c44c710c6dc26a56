"""A pattern of trains as a graph through which overruns of the dwell spread."""

from collections.abc import Iterator

import numpy as np

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.spreading import NO_EVENT, DeadlockError, DelayGraph, Links, delay_graph, levels_in_order, spread
from railcap_lab.turnback.pattern import Event, Pattern
from railcap_lab.turnback.precedence import Precedence, precedences, slack_s
from railcap_lab.turnback.uses import ENTRY, EXIT

# Each train has its entry and then its exit.
_ENTRIES = slice(ENTRY, None, 2)
_EXITS = slice(EXIT, None, 2)


def unroll(pattern: Pattern, trains: int) -> DelayGraph:
    """The entries and exits of so many trains. A train's margin is the part of its dwell beyond the least."""
    rules = precedences(pattern)
    events = np.arange(2 * trains)
    previous = np.full(len(events), NO_EVENT)
    previous[_EXITS] = events[_ENTRIES]

    spare_s = [slack_s(pattern, rule) for rule in rules if rule.kind == "turn"]
    margin_s = np.zeros(len(events))
    margin_s[_EXITS] = np.resize(spare_s, trains)

    links = _links(pattern, [rule for rule in rules if rule.kind != "turn"], trains)
    planned_s = [pattern.time_s(kind, train) for train in range(trains) for kind in (ENTRY, EXIT)]
    planned_order = np.argsort(planned_s, kind="stable").tolist()
    return delay_graph(previous, margin_s, links, levels_in_order(planned_order, previous, links))


def exit_delays_s(graph: DelayGraph, overruns_s: np.ndarray) -> np.ndarray:
    """How late each train leaves the terminal in each run."""
    trains, runs = overruns_s.shape
    primary_s = np.zeros((2 * trains, runs))
    primary_s[_EXITS] = overruns_s
    try:
        return spread(graph, primary_s)[_EXITS]
    except DeadlockError:
        cause = "when a dwell overruns, this order of trains locks the terminal"
        raise InputError(Problem(cause, field="plans")) from None


def _links(pattern: Pattern, rules: list[Precedence], trains: int) -> Links:
    """The rules in every cycle. Two events may be held apart on several tracks; only the tightest counts."""
    tightest_s: dict[tuple[Event, Event], float] = {}
    for rule in rules:
        pair = (rule.first, rule.second)
        tightest_s[pair] = min(slack_s(pattern, rule), tightest_s.get(pair, np.inf))

    firsts = []
    seconds = []
    slacks_s = []
    for (first, second), least_s in tightest_s.items():
        for later in _repetitions(first, second, pattern.length, trains):
            firsts.append(2 * (first.train + later) + first.kind)
            seconds.append(2 * (second.train + later) + second.kind)
            slacks_s.append(least_s)
    return Links(np.array(firsts, dtype=int), np.array(seconds, dtype=int), np.array(slacks_s)[:, None])


def _repetitions(first: Event, second: Event, cycle: int, trains: int) -> Iterator[int]:
    """How many trains later both events recur within a run."""
    for later in range(0, trains - max(first.train, second.train), cycle):
        if second.train + later >= 0:
            yield later
