"""The order in which a cycle's trains use each track, and moving the trains within that order."""

import math
from dataclasses import replace
from itertools import product
from typing import Literal, NamedTuple

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.turnback.constraints import Arc, link, node, settle
from railcap_lab.turnback.layout import ENTRY, EXIT
from railcap_lab.turnback.plan import Plan

TIGHT_S = 1e-4


class Precedence(NamedTuple):
    """One (event, train) comes at least ``seconds`` after another. The first train is one of the first cycle.

    A gap on ``track`` runs from the end of use number ``leaves`` of the first train to use ``takes`` of the second.
    """

    kind: Literal["gap", "turn", "order"]
    first: tuple[int, int]
    second: tuple[int, int]
    seconds: float
    track: str = ""
    leaves: int = 0
    takes: int = 0


def precedences(plan: Plan) -> list[Precedence]:
    """Everything that holds a train of the cycle back."""
    layout, count = plan.scheme.layout, len(plan.platforms)
    period_s = count * (plan.interval_s or 0)
    uses = [layout._uses(platform) for platform in plan.platforms]
    times = list(zip(plan.entries_s, plan.exits_s, strict=True))
    found = []
    for i, j in product(range(count), repeat=2):
        for (leaves, one), (takes, other) in product(enumerate(uses[i]), enumerate(uses[j])):
            if one.track == other.track:
                seconds = one.end_s + layout._gap_s(one, other) - other.begin_s
                early_s = times[i][one.ends_from] + seconds - times[j][other.begins_from]
                cycles = 1 if (i, leaves) == (j, takes) else math.ceil((early_s - TIGHT_S) / period_s)
                events = (one.ends_from, i), (other.begins_from, j + cycles * count)
                found.append(Precedence("gap", *events, seconds, one.track, leaves, takes))
    for i, platform in enumerate(plan.platforms):
        found.append(Precedence("turn", (ENTRY, i), (EXIT, i), sum(layout._running_s(platform)) + plan.scheme.dwell_s))
        found += [Precedence("order", (event, i), (event, i + 1), 0) for event in (ENTRY, EXIT)]
    return found


def without_idling(plan: Plan) -> Plan:
    """The same order and interval, with no train entering sooner or leaving later than it must."""
    arcs, times, interval_s = _system(plan)
    backward = [(after, before, seconds, trains) for before, after, seconds, trains in arcs]
    for event, system, sign in ((ENTRY, backward, -1), (EXIT, arcs, 1)):
        start = [-math.inf if at % 2 == event else sign * time for at, time in enumerate(times)]
        if settled := settle(system, start, interval_s, math.inf):
            times = [sign * time for time in settled[1]]
    return _with_times(plan, times, interval_s)


def stretched(plan: Plan, interval_s: float) -> Plan:
    """The same order at a longer interval, with the spare time spread over gaps and dwells in proportion."""
    arcs, times, least_s = _system(plan)
    settled = settle(arcs, [time * interval_s / least_s for time in times], interval_s, interval_s + TIGHT_S)
    if settled is None:
        raise InputError(Problem(f"the plan's order cannot be kept at {interval_s:g} s", field="intervals_s"))
    return _with_times(plan, settled[1], interval_s)


def _system(plan: Plan) -> tuple[list[Arc], list[float], float]:
    free = 1 if plan.scheme.even else len(plan.platforms)
    arcs = [link(rule.first, rule.second, rule.seconds, free) for rule in precedences(plan)]
    return arcs, [time for train in range(free) for time in plan._train(train)[1]], plan.interval_s or 0


def _with_times(plan: Plan, times: list[float], interval_s: float) -> Plan:
    events = ([node(event, train, len(times) // 2) for train in range(len(plan.platforms))] for event in (ENTRY, EXIT))
    entries_s, exits_s = (tuple(times[at] - times[0] + later * interval_s for at, later in row) for row in events)
    return replace(plan, interval_s=interval_s, entries_s=entries_s, exits_s=exits_s)
