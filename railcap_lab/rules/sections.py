"""Between stations: how long a train takes, and what it occupies (rules 2 and 3, and single track)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.case.parts import SectionKey, Service
from railcap_lab.rules.occupation import HEADWAY, SINGLE_TRACK, Event, Moment, Occupation, Resource

ENTERS = Moment(Event.DEPARTURE)
LEAVES = Moment(Event.ARRIVAL)


class Passage(NamedTuple):
    """A train's run over a directed section, and whether it stops at either end."""

    section: SectionKey
    from_stop: bool
    to_stop: bool


def running_s(case: Case, passage: Passage, service: Service | None = None) -> int:
    """Rule 2: the running time of the service's speed class, with the supplements for starting and stopping."""
    speed_class = service.speed_class if service else ""
    return case.running_s(*passage.section, passage.from_stop, passage.to_stop, speed_class)


def is_single_track(case: Case, section: SectionKey) -> bool:
    return case.section[section].single_track


def opposing_section(case: Case, section: SectionKey) -> SectionKey | None:
    """The other direction, if it runs on the same track."""
    back = (section[1], section[0])
    return back if is_single_track(case, section) and back in case.section else None


def section_resource(section: SectionKey) -> Resource:
    return Resource(HEADWAY, *section)


def _follows_at_a_headway(case: Case, passage: Passage) -> Iterator[Occupation]:
    """Rule 3. Several trains may be on a section at once; `separation` keeps them apart at both its ends."""
    yield Occupation(section_resource(passage.section), ENTERS, LEAVES, manner=passage)


def _takes_the_single_track(case: Case, passage: Passage) -> Iterator[Occupation]:
    """Both directions occupy one resource, on which `separation` keeps opposing trains apart."""
    if opposing_section(case, passage.section):
        track = Resource(SINGLE_TRACK, *sorted(passage.section))
        yield Occupation(track, ENTERS, LEAVES, manner=passage.section)


PASSAGE_RULES: list[Callable[[Case, Passage], Iterator[Occupation]]] = [
    _follows_at_a_headway,
    _takes_the_single_track,
]


def passage_occupations(case: Case, passage: Passage) -> tuple[Occupation, ...]:
    """All that a train occupies by running over a section."""
    return tuple(occupation for rule in PASSAGE_RULES for occupation in rule(case, passage))
