"""What every method is given and what it gives back."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.timetable import Timetable, Train, to_trains
from railcap_lab.solving.solver import SOLVERS


class Progress(NamedTuple):
    """The best total weight and the tightest bound after some seconds; None while unknown."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass
class Run:
    """The budget and settings of one solve, and the record of its progress."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    solver: str = "auto"
    start: Sequence[Train] = ()
    stop: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[Progress], None] | None = None
    begun: float = field(default_factory=time.monotonic)
    history: list[Progress] = field(default_factory=list)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.begun

    @property
    def remaining(self) -> float:
        return float("inf") if self.time_limit is None else self.time_limit - self.elapsed

    @property
    def over(self) -> bool:
        """Whether the time is up or the user has asked to stop."""
        return self.stop.is_set() or self.remaining <= 0

    def report(self, objective: float | None = None, bound: float | None = None) -> None:
        """Record the value of a feasible timetable, or a true bound, fixed trains included."""
        _, best, tightest = self.history[-1] if self.history else Progress(0, None, None)
        progress = Progress(
            self.elapsed,
            max((v for v in (best, objective) if v is not None), default=None),
            min((v for v in (tightest, bound) if v is not None), default=None),
        )
        if progress[1:] != (best, tightest):
            self.history.append(progress)
        if self.listener:
            self.listener(progress)


@dataclass(frozen=True)
class Outcome:
    """A method's answer. ``trains`` has tracks and units, includes the fixed trains, and is None if none was found.

    ``prices`` gives the summed Lagrangian price of one more of a resource, by kind and name.
    """

    trains: Sequence[Train] | None
    bound: float | None = None
    infeasible: bool = False
    solver: str | None = None
    details: Mapping[str, float] = field(default_factory=dict)
    prices: Mapping[tuple[str, str], float] = field(default_factory=dict)


def make_run(
    time_limit: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
    solver: str = "auto",
    start: Timetable | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Run:
    """Validate the settings that all methods share."""
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(Problem(f"must be a positive number of seconds, not {time_limit}", field="time_limit"))
    if iterations is not None and iterations < 1:
        raise InputError(Problem(f"must be 1 or more, not {iterations}", field="iterations"))
    if not 0 <= seed < 2**31:
        raise InputError(Problem(f"must be from 0 to {2**31 - 1}, not {seed}", field="seed"))
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    if time_limit is None and iterations is None:
        time_limit = 60
    trains = () if start is None else to_trains(start)
    return Run(time_limit, iterations, seed, solver, trains, stop or threading.Event(), progress)
