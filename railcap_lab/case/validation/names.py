"""Names that must be known, or given only once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from railcap_lab.base.errors import Problem, unknown

if TYPE_CHECKING:
    from railcap_lab.case.case import Case

Problems = Iterator[Problem]


class Place(NamedTuple):
    """Where a value stands in the files of a case."""

    file: str
    row: int | None
    field: str | None

    def problem(self, cause: str) -> Problem:
        return Problem(cause, self.file, self.row, self.field)


def listed_once(rows: Iterable[Any], key: Callable[[Any], Hashable], file: str, field: str) -> Problems:
    seen = set()
    for row in rows:
        name = key(row)
        if name in seen:
            yield Problem(f"{name!r} is listed twice", file, getattr(row, "row", None), field)
        seen.add(name)


def known_station(case: Case, name: str, place: Place) -> Problems:
    if name not in case.station:
        yield place.problem(unknown("station", name, case.station))


def known_route(case: Case, stations: Collection[str], place: Place) -> Problems:
    """The stations exist, and a section leads from each to the next."""
    for name in stations:
        yield from known_station(case, name, place)
    for a, b in pairwise(stations):
        if (a, b) not in case.section and a in case.station and b in case.station:
            yield place.problem(f"sections.csv has no section from '{a}' to '{b}'")
