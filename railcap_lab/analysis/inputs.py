"""What every analysis checks before it begins."""

from collections import Counter
from dataclasses import replace

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable, Train


def case_and_trains(source: Scheduled | Case, timetable: Timetable | None) -> tuple[Case, tuple[Train, ...]]:
    """The case, and trains that run on its railway: those given, or else the result's, or else the fixed ones."""
    case, trains = subject(source, timetable)
    if timetable is not None:
        _require_on_the_railway(case, trains)
    elif source is case and not trains:
        raise InputError("give a timetable, or a result: the case has no trains of its own")
    return case, trains


def _require_on_the_railway(case: Case, trains: tuple[Train, ...]) -> None:
    try:
        # The demands on a fixed train are just those needed here: known places, and times that go forward.
        case.with_fixed(trains)
    except InputError as error:
        raise InputError(replace(problem, file="timetable") for problem in error.problems) from None


def broken_rules(case: Case, trains: tuple[Train, ...]) -> str | None:
    """A sentence on the rules that the timetable breaks, if it breaks any."""
    from railcap_lab.checker import check

    counts = Counter(violation.rule for violation in check(case, trains))
    if not counts:
        return None
    rules = ", ".join(f"{rule.replace('_', ' ')} {count}" for rule, count in counts.most_common())
    return f"The timetable breaks the case's rules ({rules}); `check` lists them."
