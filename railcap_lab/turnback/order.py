"""The order in which a cycle's trains use each track, and moving the trains within that order."""

import math
from dataclasses import replace

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.graphs import Arc, least_period
from railcap_lab.turnback.constraints import link, node
from railcap_lab.turnback.plan import Plan, pattern_of
from railcap_lab.turnback.precedence import TIGHT_S, precedences
from railcap_lab.turnback.uses import ENTRY, EXIT


def without_idling(plan: Plan) -> Plan:
    """The same order and interval, with no train entering sooner or leaving later than it must."""
    arcs, times, interval_s = _system(plan)
    backward = [(after, before, seconds, trains) for before, after, seconds, trains in arcs]
    for event, system, sign in ((ENTRY, backward, -1), (EXIT, arcs, 1)):
        start = [-math.inf if at % 2 == event else sign * time for at, time in enumerate(times)]
        if settled := least_period(system, start, interval_s).times_s:
            times = [sign * time for time in settled]
    return _with_times(plan, times, interval_s)


def stretched(plan: Plan, interval_s: float) -> Plan:
    """The same order at a longer interval, with the spare time spread over gaps and dwells in proportion."""
    arcs, times, least_s = _system(plan)
    settled = least_period(
        arcs, [time * interval_s / least_s for time in times], interval_s, interval_s + TIGHT_S
    ).times_s
    if settled is None:
        raise InputError(Problem(f"the plan's order cannot be kept at {interval_s:g} s", field="intervals_s"))
    return _with_times(plan, settled, interval_s)


def _system(plan: Plan) -> tuple[list[Arc], list[float], float]:
    free = 1 if plan.scheme.even else len(plan.platforms)
    arcs = [link(rule.first, rule.second, rule.seconds, free) for rule in precedences(pattern_of(plan))]
    return (
        arcs,
        [pattern_of(plan).time_s(kind, train) for train in range(free) for kind in (ENTRY, EXIT)],
        plan.interval_s or 0,
    )


def _with_times(plan: Plan, times: list[float], interval_s: float) -> Plan:
    events = ([node(event, train, len(times) // 2) for train in range(len(plan.platforms))] for event in (ENTRY, EXIT))
    entries_s, exits_s = (tuple(times[at] - times[0] + later * interval_s for at, later in row) for row in events)
    return replace(plan, interval_s=interval_s, entries_s=entries_s, exits_s=exits_s)
