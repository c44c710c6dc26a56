"""What every analysis checks before it begins."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

from railcap_lab.errors import InputError, Problem
from railcap_lab.network.case import Case
from railcap_lab.network.timetable import Timetable, Train, to_trains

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


def require(field: str, value: float, least: float, most: float = math.inf) -> None:
    """Refuse a number outside its range, or one that is not finite."""
    if not (least <= value <= most and math.isfinite(value)):
        allowed = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:,.10g}"
        raise InputError(Problem(f"must be {allowed}, not {value}", field=field))


def broken_rules(case: Case, trains: tuple[Train, ...]) -> str | None:
    """A sentence on the rules that the timetable breaks, if it breaks any."""
    from railcap_lab.network.checker import check

    counts = Counter(violation.rule for violation in check(case, trains))
    if not counts:
        return None
    rules = ", ".join(f"{rule.replace('_', ' ')} {count}" for rule, count in counts.most_common())
    return f"The timetable breaks the case's rules ({rules}); `check` lists them."
