"""The parts of a railway that are compressed as a whole: each section, or a line."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.case.case import Case
from railcap_lab.case.parts import SectionKey
from railcap_lab.case.quickest import quickest_between, quickest_route
from railcap_lab.rules.sections import is_single_track, opposing_section


class Stretch(NamedTuple):
    """Consecutive sections that are compressed together: in one direction, or in both on single track."""

    stations: tuple[str, ...]
    both_ways: bool

    @property
    def name(self) -> str:
        arrow = " <-> " if self.both_ways else " -> "
        return self.stations[0] + arrow + self.stations[-1]

    @property
    def sections(self) -> list[SectionKey]:
        forward = list(pairwise(self.stations))
        if not self.both_ways:
            return forward
        return forward + [(b, a) for a, b in forward]


def each_section(case: Case) -> Iterator[Stretch]:
    """Every direction of double track, and every section of single track."""
    seen = set()
    for section in case.section:
        if opposing_section(case, section) not in seen:
            yield Stretch(section, is_single_track(case, section))
        seen.add(section)


def directions_of_line(case: Case, line: Sequence[str]) -> list[Stretch]:
    """The quickest way through the named stations, and the way back. With any single track, the two are one."""
    stations = quickest_route(case, line, "line")
    sections = list(pairwise(stations))
    undirected = {frozenset(section) for section in sections}
    if not sections or len(undirected) < len(sections):
        raise InputError(Problem("needs two stations or more, and must not use a section twice", field="line"))
    if any(is_single_track(case, section) for section in sections):
        return [Stretch(stations, both_ways=True)]
    directions = (stations, _route_back(case, stations))
    return [Stretch(route, both_ways=False) for route in directions if len(route) > 1]


def _route_back(case: Case, stations: tuple[str, ...]) -> tuple[str, ...]:
    back = stations[::-1]
    if all(section in case.section for section in pairwise(back)):
        return back
    # Real lines have places that only one direction passes.
    return quickest_between(case, back[0], back[-1])
