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
        return source, to_trains(source.fixed if timetable is None else timetable)
    case = getattr(source, "case", None)
    own = getattr(source, "schedule", None)
    if not isinstance(case, Case) or own is None:
        raise InputError(f"give a result, or a case and a timetable, not a {type(source).__name__}")
    return case, own if timetable is None else to_trains(timetable)
