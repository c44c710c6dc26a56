"""What every analysis checks before it begins."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Timetable, Train, to_trains

if TYPE_CHECKING:
    from railcap_lab.saturation.result import Result


def case_and_trains(source: Result | Case, timetable: Timetable | None) -> tuple[Case, tuple[Train, ...]]:
    """The case, and trains that run on its railway: those given, or else the result's, or else the fixed ones."""
    case = source if isinstance(source, Case) else source.case
    if timetable is None:
        if not isinstance(source, Case):
            return case, source.schedule
        if not case.fixed:
            raise InputError("give a timetable, or a result: the case has no trains of its own")
        return case, case.fixed
    trains = to_trains(timetable)
    try:
        # The demands on a fixed train are just those needed here: known places, and times that go forward.
        case.with_fixed(trains)
    except InputError as error:
        raise InputError(replace(problem, file="timetable") for problem in error.problems) from None
    return case, trains


def broken_rules(case: Case, trains: tuple[Train, ...]) -> str | None:
    """A sentence on the rules that the timetable breaks, if it breaks any."""
    from railcap_lab.checker import check

    counts = Counter(violation.rule for violation in check(case, trains))
    if not counts:
        return None
    rules = ", ".join(f"{rule.replace('_', ' ')} {count}" for rule, count in counts.most_common())
    return f"The timetable breaks the case's rules ({rules}); `check` lists them."
