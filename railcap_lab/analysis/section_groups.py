"""The sections whose headways are shortened together.

A headway may bind on several sections at once, so that none of them gains alone.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.case.parts import SectionKey
from railcap_lab.rules.sections import opposing_section

Stations = tuple[str, ...]


class SectionGroup(NamedTuple):
    """Directed sections along these stations."""

    stations: Stations
    sections: tuple[SectionKey, ...]

    @property
    def length(self) -> int:
        """The number of sections in one direction."""
        return len(self.stations) - 1

    @property
    def arrow(self) -> str:
        return " <-> " if len(self.sections) > self.length else " -> "


def section_groups(case: Case) -> list[SectionGroup]:
    """Each section that a service uses, with its other direction on single track, and then the larger groups.

    These are a section, a run of sections that the same services use, and a service's route, each in both directions,
    since units must come back.
    """
    users = _services_by_section(case)
    routes = list(dict.fromkeys(service.route for service in case.services))
    legs = [leg for route in routes for leg in _legs(route, users)]
    groups = [_alone(case, section) for section in users]
    groups += [_both_directions(stations, users) for stations in (*users, *legs, *routes)]
    distinct: dict[frozenset[SectionKey], SectionGroup] = {}
    for group in groups:
        distinct.setdefault(frozenset(group.sections), group)
    return list(distinct.values())


def _services_by_section(case: Case) -> dict[SectionKey, set[str]]:
    users = defaultdict(set)
    for service in case.services:
        for section in pairwise(service.route):
            users[section].add(service.name)
    return dict(users)


def _legs(route: Stations, users: Mapping[SectionKey, set[str]]) -> Iterator[Stations]:
    """A route cut wherever a service joins or leaves it."""
    first = 0
    for i, (before, after) in enumerate(pairwise(pairwise(route)), 1):
        if users[before] != users[after]:
            yield route[first : i + 1]
            first = i
    yield route[first:]


def _alone(case: Case, section: SectionKey) -> SectionGroup:
    back = opposing_section(case, section)
    return SectionGroup(section, (section, back) if back else (section,))


def _both_directions(stations: Stations, users: Mapping[SectionKey, set[str]]) -> SectionGroup:
    sections = []
    for a, b in pairwise(stations):
        sections += [section for section in ((a, b), (b, a)) if section in users]
    return SectionGroup(stations, tuple(dict.fromkeys(sections)))
