"""The conflicts that a timetable has in the yards when it was made without them (Liao's thesis, Table C-12)."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from railcap_lab.base.clock import format_clock
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Timetable, Train, to_frame, to_trains
from railcap_lab.case.yard import Yard
from railcap_lab.solving.solver import Status
from railcap_lab.yards.occupation import PLATFORM, Held, holdings, yards_of
from railcap_lab.yards.routing import best_routes, closed_spans

CLOSED = "out of use"


@dataclass(frozen=True, eq=False, repr=False)
class Routing:
    """A timetable with platforms and routes, and the conflicts that are left in it.

    Attributes
    ----------
    status
        ``optimal`` when no other choice of routes has fewer conflicts, else ``feasible``;
        ``no_solution`` when time ran out first, and then there are no trains and ``conflicts`` is None.
    conflicts
        A row for each two movements that meet: ``station``, ``first`` and ``second`` train, and the ``overlaps``.
    """

    case: Case
    status: Status
    schedule: tuple[Train, ...]
    conflicts: pd.DataFrame | None

    @cached_property
    def timetable(self) -> pd.DataFrame:
        return to_frame(self.schedule)

    def __repr__(self) -> str:
        if self.conflicts is None:
            return "No routes were found in time."
        proof = "the fewest possible" if self.status == "optimal" else "not proved to be the fewest"
        return f"Conflicts in the yards: {len(self.conflicts)}, {proof}."


def yard_conflicts(case: Case, timetable: Timetable, time_limit: float = 30, *, solver: str = "auto") -> Routing:
    """Give a timetable the platforms and routes with the fewest conflicts, and list those that remain.

    Parameters
    ----------
    case
        The case with its yards.
    timetable
        Its times are kept. Its tracks and routes at the yards are chosen anew, except those of fixed trains.
    time_limit
        Seconds for all yards together.
    """
    if not time_limit > 0:
        raise InputError(Problem(f"must be a positive number of seconds, not {time_limit}", field="time_limit"))
    deadline, yards = time.monotonic() + time_limit, yards_of(case)
    trains: Sequence[Train] = to_trains(timetable)
    overall: Status = "optimal"
    for n, yard in enumerate(yards):
        status, trains = best_routes(case, trains, yard, (deadline - time.monotonic()) / (len(yards) - n), solver)
        if status == "no_solution":
            return Routing(case, status, (), None)
        overall = overall if status == "optimal" else status
    rows = [row for yard in yards for row in _rows(case, trains, yard)]
    return Routing(case, overall, tuple(trains), pd.DataFrame(rows, columns=["station", "first", "second", "overlaps"]))


def overlaps(case: Case, trains: Sequence[Train], yard: Yard) -> list[tuple[int, int, tuple[str, str], Held, Held]]:
    """Begin, end, platform or circuit, and the two holders of each overlap. A closure is held by train −1."""
    closed = list(closed_spans(case, yard))
    found = []
    for (area, name), spans in holdings(case, trains, yard).items():
        gap = seconds(case.track_gap_min) * (area == PLATFORM)
        held = [span._replace(end=span.end + gap) for span in spans]
        held += [Held(start, end, -1, "") for *what, start, end in closed if what == [area == PLATFORM, name]]
        present: list[Held] = []
        for span in sorted(span for span in held if span.end > span.begin):
            present = [other for other in present if other.end > span.begin]
            met = (other for other in present if max(other.train, span.train) >= 0)
            found += [(span.begin, min(span.end, other.end), (area, name), other, span) for other in met]
            present.append(span)
    return sorted(found, key=lambda overlap: overlap[0])


def _rows(case: Case, trains: Sequence[Train], yard: Yard) -> list[tuple[str, str, str, str]]:
    texts = defaultdict(list)
    holders: dict[frozenset, tuple[Held, Held]] = {}
    for begin, end, (area, name), *pair in overlaps(case, trains, yard):
        first, second = sorted(pair, key=lambda held: held.train < 0)
        key = frozenset((held.train, held.route) for held in pair)
        holders.setdefault(key, (first, second))
        texts[key].append(f"{'platform ' * (area == PLATFORM)}{name} ({format_clock(begin)}–{format_clock(end)})")
    return [
        (yard.station, trains[a.train].name, CLOSED if b.train < 0 else trains[b.train].name, "; ".join(texts[key]))
        for key, (a, b) in holders.items()
    ]
