"""From a yard and its trains to a checked plan."""

import math
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.case.yard import Yard
from railcap_lab.solving.interrupts import stop_on_interrupt
from railcap_lab.solving.solver import Status
from railcap_lab.yards.dispatching.checker import Passage, broken_rules
from railcap_lab.yards.dispatching.search import Search
from railcap_lab.yards.dispatching.visits import Visit, options, platform_of, queues, validate

COLUMNS = ("train", "platform", "route_in", "route_out", "arrival_s", "departure_s", "end_s")


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch:
    """A checked plan for a yard.

    Attributes
    ----------
    status
        ``optimal`` only when proved; else ``feasible``, ``infeasible``, or ``no_solution`` when time ran out.
    makespan_s, bound_s
        When the last train has gone, and a time before which no plan ends. None when unknown.
    plan
        A row for each train: ``platform``, ``route_in``, ``route_out``, ``arrival_s``, ``departure_s``, ``end_s``.
    """

    status: Status
    makespan_s: int | None
    bound_s: int | None
    seconds: float
    plan: pd.DataFrame

    def __repr__(self) -> str:
        return f"Dispatch({self.status}: makespan_s={self.makespan_s}, bound_s={self.bound_s})"


def dispatch(
    yard: Yard,
    trains: Iterable[Visit],
    time_limit: float = 60,
    *,
    track_gap_s: int = 0,
    stop: threading.Event | None = None,
) -> Dispatch:
    """Route the given trains through a yard so that the last has gone as early as possible.

    Parameters
    ----------
    trains
        Each takes one way through the yard, and may wait before it or at its platform.
    time_limit
        Seconds, after which the best plan so far is returned.
    track_gap_s
        Seconds from a train's departure until a route to its platform may be set again.
    stop
        Set it, from any thread, to get the best plan so far. Ctrl-C does the same.
    """
    begun, visits, stop = time.monotonic(), list(trains), stop or threading.Event()
    if not time_limit > 0:
        raise InputError(Problem(f"must be a positive number of seconds, not {time_limit}", field="time_limit"))
    if not 0 <= track_gap_s < math.inf or track_gap_s % 1:
        raise InputError(Problem(f"must be a whole number of seconds, not {track_gap_s}", field="track_gap_s"))
    validate(yard, visits)
    choices = [options(yard, visit, int(track_gap_s)) for visit in visits]
    search = Search(choices, [visit.earliest for visit in visits], list(queues(visits)))
    with stop_on_interrupt(stop):
        settled = search.run(lambda: stop.is_set() or time.monotonic() > begun + time_limit)
    if search.best is None:
        status: Status = "infeasible" if settled else "no_solution"
        bound = None if settled else search.bound()
        return Dispatch(status, None, bound, time.monotonic() - begun, pd.DataFrame(columns=list(COLUMNS)))

    makespan, times = search.best.makespan, search.best.times
    chosen = [own[o] for own, o in zip(choices, search.best.options, strict=True)]
    plan = [Passage(option.way, times[2 * k], times[2 * k + 1]) for k, option in enumerate(chosen)]
    if fault := next(broken_rules(yard, visits, plan, track_gap_s), None):
        raise RuntimeError(f"the plan breaks a rule, a fault of ours: {fault}")
    rows = [
        (visit.name, platform_of(yard, way), way.route_in, way.route_out, arrival, departure, departure + option.exit_s)
        for visit, option, (way, arrival, departure) in zip(visits, chosen, plan, strict=True)
    ]
    bound = makespan if settled else search.bound()
    status = "optimal" if bound == makespan else "feasible"
    return Dispatch(status, makespan, bound, time.monotonic() - begun, pd.DataFrame(rows, columns=list(COLUMNS)))
