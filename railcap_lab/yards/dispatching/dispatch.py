"""From a yard and its trains to a checked plan."""

import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from railcap_lab.base import summaries
from railcap_lab.base.arguments import require_seconds, require_type, require_whole
from railcap_lab.case.yard import Yard
from railcap_lab.solving.budget import require_solver, require_watchers
from railcap_lab.solving.interrupts import stop_on_interrupt
from railcap_lab.solving.solver import Status
from railcap_lab.yards.dispatching.checker import Passage, broken_rules
from railcap_lab.yards.dispatching.options import options
from railcap_lab.yards.dispatching.search import Choice, Search
from railcap_lab.yards.dispatching.validation import validate
from railcap_lab.yards.dispatching.visits import Visit, platform_of, queues

COLUMNS = ("train", "platform", "route_in", "route_out", "arrival_s", "departure_s", "end_s")
NOTES = {
    "feasible": "The search ended before it had proved this plan the earliest.",
    "no_solution": "The search ended before it had found a plan.",
    "infeasible": "No plan exists.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch:
    """A checked plan for a yard.

    Attributes
    ----------
    status
        ``optimal`` only when proved; else ``feasible``, ``infeasible``, or ``no_solution`` when time ran out.
    makespan_s, bound_s
        When the last train has gone, and a time before which no plan ends. None when unknown.
    seconds
        The time that it took.
    plan
        A row for each train: ``platform``, ``route_in``, ``route_out``, ``arrival_s``, ``departure_s``, ``end_s``.
    """

    status: Status
    makespan_s: int | None
    bound_s: int | None
    seconds: float
    plan: pd.DataFrame

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know about a plan that is not proved the earliest."""
        return (NOTES[self.status],) if self.status in NOTES else ()

    def summary(self) -> dict[str, Any]:
        """The result as plain values.

        Returns
        -------
        dict
            The attributes and ``notes``, with the ``plan`` as a list of rows; fit for `json.dumps`.
        """
        return {
            "status": self.status,
            "makespan_s": self.makespan_s,
            "bound_s": self.bound_s,
            "seconds": self.seconds,
            "plan": summaries.records(self.plan),
            "notes": list(self.notes),
        }

    def outline(self) -> list[summaries.Part]:
        """What the result shows of itself.

        Returns
        -------
        list
            One line, with the status, the makespan and the bound.
        """
        return [f"Dispatch({self.status}: makespan_s={self.makespan_s}, bound_s={self.bound_s})"]

    __repr__ = summaries.as_text
    _repr_html_ = summaries.as_html


def dispatch(
    yard: Yard,
    trains: Iterable[Visit],
    time_limit: float = 60,
    *,
    track_gap_s: int = 0,
    stop: threading.Event | None = None,
    solver: str = "auto",
) -> Dispatch:
    """Route the given trains through a yard so that the last has gone as early as possible.

    Parameters
    ----------
    yard
        The layout, as from `generate_yard`.
    trains
        Each takes one way through the yard, and may wait before it or at its platform.
    time_limit
        Seconds, after which the best plan so far is returned.
    track_gap_s
        Seconds from a train's departure until a route to its platform may be set again.
    stop
        Set it, from any thread, to get the best plan so far. Ctrl-C does the same.
    solver
        ``"auto"``, ``"highs"`` or ``"gurobi"``, as for every solve. The exact search of this function is its own and
        needs none, so the choice changes nothing.

    Returns
    -------
    Dispatch
        The plan, its makespan, and a bound on that.

    Raises
    ------
    InputError
        If an argument is bad, or the yard has no way for a train.

    Examples
    --------
    >>> from railcap_lab.yards import generate_yard
    >>> yard = generate_yard(station="A", tracks=2, right={"lines": [{"outbound": "B"}, {"inbound": "B"}]})
    >>> turning = Visit(name="G1", earliest="08:00", from_station="B", to_station="B", min_dwell_s=600)
    >>> result = dispatch(yard, [turning])
    >>> result.status, result.plan.departure_s.tolist()
    ('optimal', [29400])
    """
    begun = time.monotonic()
    require_type("yard", yard, Yard, "a yard, as from `generate_yard`")
    visits = _visits(trains)
    require_seconds("time_limit", time_limit)
    require_whole("track_gap_s", track_gap_s, 0)
    require_solver(solver)
    require_watchers(progress=None, stop=stop)
    validate(yard, visits)

    stop = stop or threading.Event()
    search = Search(
        options=[options(yard, visit, int(track_gap_s)) for visit in visits],
        earliest=[visit.earliest for visit in visits],
        queues=queues(visits),
    )
    with stop_on_interrupt(stop):
        exhausted = search.run(over=lambda: stop.is_set() or time.monotonic() > begun + time_limit)

    best = search.best
    makespan_s = best.makespan_s if best else None
    bound_s = makespan_s if exhausted else search.bound_s()
    rows = _checked_rows(yard, visits, best.choices, track_gap_s) if best else []
    plan = pd.DataFrame(rows, columns=list(COLUMNS))
    return Dispatch(_status(makespan_s, bound_s), makespan_s, bound_s, time.monotonic() - begun, plan)


def _visits(trains: Iterable[Visit]) -> list[Visit]:
    require_type("trains", trains, Iterable, "a list of `Visit`")
    visits = list(trains)
    for visit in visits:
        require_type("trains", visit, Visit, "a `Visit` for each train")
    return visits


def _status(makespan_s: int | None, bound_s: int | None) -> Status:
    if makespan_s is None:
        return "infeasible" if bound_s is None else "no_solution"
    return "optimal" if bound_s == makespan_s else "feasible"


def _checked_rows(yard: Yard, visits: Sequence[Visit], choices: Sequence[Choice], track_gap_s: int) -> list[tuple]:
    passages = [Passage(option.way, arrival, departure) for option, arrival, departure in choices]
    if fault := next(broken_rules(yard, visits, passages, track_gap_s), None):
        raise RuntimeError(f"the plan breaks a rule, a fault of ours: {fault}")
    rows = []
    for visit, (option, arrival, departure) in zip(visits, choices, strict=True):
        way = option.way
        gone = departure + option.exit_s
        rows.append((visit.name, platform_of(yard, way), way.route_in, way.route_out, arrival, departure, gone))
    return rows
