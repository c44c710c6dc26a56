"""What a plot or an analysis is about: a result, or a case and a timetable."""

from typing import Protocol

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Timetable, Train, WithSchedule, to_trains


class Scheduled(WithSchedule, Protocol):
    """A result: anything with a case and its trains."""

    @property
    def case(self) -> Case: ...


def subject(source: Scheduled | Case, timetable: Timetable | None) -> tuple[Case, tuple[Train, ...]]:
    """The case and its trains: those given, else the result's, else the case's fixed trains."""
    if isinstance(source, Case):
        case, own = source, source.fixed
    elif hasattr(source, "schedule"):
        case, own = source.case, source.schedule
    else:
        raise InputError(f"give a result, or a case and a timetable, not a {type(source).__name__}")
    return case, own if timetable is None else to_trains(timetable)
