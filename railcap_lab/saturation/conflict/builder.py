"""A model under construction, and the one shape that its conflicts share: one thing waits for another."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import pyomo.environ as pyo

from railcap_lab.case.case import Case
from railcap_lab.case.parts import Service
from railcap_lab.case.timetable import Train

# About 400 MB. No solver makes headway on a big-M model of this size.
MAX_ROWS = 300_000
T = TypeVar("T")


class Abandoned(Exception):
    """The model grew too large, or time ran out, before it was whole."""


class Moment(NamedTuple):
    """A time in seconds: ``offset`` plus, unless it is None, a variable in steps. It lies from ``low`` to ``high``."""

    variable: Any
    offset: int
    low: int
    high: int

    def later(self, seconds: int) -> "Moment":
        return Moment(self.variable, self.offset + seconds, self.low + seconds, self.high + seconds)


def at(time: int) -> Moment:
    return Moment(None, time, time, time)


class Wait(NamedTuple):
    """``after`` is no earlier than ``before``, provided that all the 0-1 expressions in ``when`` are 1."""

    before: Moment
    after: Moment
    when: tuple[Any, ...] = ()

    @property
    def margins(self) -> tuple[int, int]:
        """The least and the most seconds by which it can hold; negative when it fails."""
        if self.before.variable is self.after.variable:
            return (self.after.offset - self.before.offset,) * 2
        return self.after.low - self.before.high, self.after.high - self.before.low


@dataclass(eq=False)
class Movement:
    """A candidate train, or a ``given`` one whose times are settled.

    ``chosen`` is 1 or a variable, and each of ``stops`` is True, False or a variable.
    Candidates of one ``group`` are interchangeable, and so are numbered in order of departure.
    """

    name: str
    service: Service | None
    stations: Sequence[str]
    chosen: Any
    stops: list[Any]
    arrivals: list[Moment]
    departures: list[Moment]
    given: Train | None = None
    fixed: bool = False
    group: int | None = None
    # A given train that has lost the partner of its turn on a track needs another, like a candidate.
    open_start: bool = True
    open_end: bool = True

    @property
    def fleet(self) -> str:
        return self.service.fleet if self.service and not self.fixed else ""


@dataclass(eq=False)
class Builder:
    """The Pyomo model, its trains, and how each of its lesser variables follows from a timetable."""

    case: Case
    model: Any
    over: Callable[[], bool]
    movements: list[Movement] = field(default_factory=list)
    alternatives: list[tuple[Any, Sequence[Wait]]] = field(default_factory=list)
    # By name, the turns on a track between two given trains.
    settled: dict[str, str] = field(default_factory=dict)
    weight: Any = 0
    rows: int = 0

    def watch(self, rows_to_come: int = 0) -> None:
        if self.rows + rows_to_come > MAX_ROWS or self.over():
            raise Abandoned

    def add(self, rule: str, row: Any) -> None:
        """Add a row to the model's list of that name. Rows without variables arrive as True or False."""
        if row is True:
            return
        if not hasattr(self.model, rule):
            self.model.add_component(rule, pyo.ConstraintList())
        getattr(self.model, rule).add(self.model.never >= 1 if row is False else row)
        self.rows += 1
        if not self.rows % 64:
            self.watch()

    def require(self, rule: str, wait: Wait, *when: Any) -> None:
        """The big-M row of a wait, in whole steps, with the least M that the bounds allow."""
        shortfall, step = -wait.margins[0], self.case.grid_s
        if shortfall <= 0:
            return
        before, after = (0 if m.variable is None else m.variable for m in wait[:2])
        steps, big_m = -((wait.after.offset - wait.before.offset) // step), -(-shortfall // step)
        conditions = (*wait.when, *when)
        self.add(rule, after - before - big_m * sum(conditions) >= steps - big_m * len(conditions))

    def either(self, rule: str, options: Sequence[Sequence[Wait]]) -> Any:
        """An expression that can reach 1 only if all the waits of one option hold; None if one option always does."""
        options = [[wait for wait in option if wait.margins[0] < 0] for option in options]
        if not all(options):
            return None
        total = 0
        for option in options:
            if all(wait.when or wait.margins[1] >= 0 for wait in option):
                order = self.model.order.add()
                self.alternatives.append((order, option))
                for wait in _strongest(option):
                    self.require(rule, wait, order)
                total += order
        return total

    def near(self, items: list[tuple[int, int, bool, T]]) -> Iterator[tuple[T, T]]:
        """The pairs whose ranges of time overlap and that are not both settled. Items: low, high, settled, thing."""
        free = [item for item in items if not item[2]]
        low, high = min((item[0] for item in free), default=0), max((item[1] for item in free), default=0)
        items = sorted((item for item in items if item[0] <= high and item[1] >= low), key=lambda item: item[0])
        for i, (_, end, settled, first) in enumerate(items):
            self.watch()
            for j in range(i + 1, len(items)):
                if items[j][0] >= end:
                    break
                if not (settled and items[j][2]):
                    yield first, items[j][3]

    def value(self, moment: Moment) -> int:
        return moment.offset + (0 if moment.variable is None else round(moment.variable.value) * self.case.grid_s)


def _strongest(waits: Sequence[Wait]) -> list[Wait]:
    """Of the waits between the same two variables, only the longest matters."""
    kept = {}
    for wait in sorted(waits, key=lambda w: w.before.offset - w.after.offset):
        kept[id(wait.before.variable), id(wait.after.variable), id(wait.when)] = wait
    return list(kept.values())
