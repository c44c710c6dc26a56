"""What pydantic refuses, said as our problems."""

from collections.abc import Collection, Iterator, Sized
from dataclasses import replace
from typing import Any, Self

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from railcap_lab.base.errors import InputError, Problem, suggestion, unknown

LONGEST_VALUE_SHOWN = 60
# By pydantic's type of error, where its own words are those of a programmer.
_WANTED = {
    "too_short": "should hold at least one entry",
    "tuple_type": "should be a list in square brackets",
    "model_type": "should be a table in braces",
}


class FieldError(InputError, ValidationError):
    """The `InputError` of a constructor. It is pydantic's error too, for programs that catch that."""

    def __init__(self, *_: object) -> None:
        """pydantic passes its own findings here; `of` adds the problems."""

    @classmethod
    def of(cls, error: ValidationError, known: Collection[str]) -> Self:
        """The same error, explained. ``known`` are the fields of the class that raised it."""
        both = cls.from_exception_data(error.title, error.errors())  # type: ignore[arg-type]
        InputError.__init__(both, explain(error, known))
        return both

    def __repr__(self) -> str:
        return repr(InputError(self.problems))

    def __reduce__(self) -> tuple[Any, ...]:
        # pydantic's findings hold the refused values, which need not survive the way to another process.
        return InputError, (self.problems,)


def explain(error: ValidationError, known: Collection[str] = (), count_from: int = 1) -> Iterator[Problem]:
    """A problem for each of pydantic's findings. A misspelt field gets the nearest of those ``known``.

    People count the entries of a list from 1, and tools for JSON from 0.
    """
    for finding in error.errors():
        field = _field(finding, count_from)
        raised = finding.get("ctx", {}).get("error")
        if isinstance(raised, InputError):
            yield from (within(field, problem) for problem in raised.problems)
        elif finding["type"] == "unexpected_positional_argument":
            yield Problem(f"give {_shown(finding)} with the name of its field")
        elif not _echoes_a_refused_entry(finding):
            yield Problem(str(raised or _cause(finding, known)), field=field)


def within(field: str | None, problem: Problem) -> Problem:
    """A part's problem as one of the whole that has the part in this field, unless it lies in a file of its own."""
    if problem.file or not field:
        return problem
    return replace(problem, field=f"{field}.{problem.field}" if problem.field else field)


def _echoes_a_refused_entry(finding: ErrorDetails) -> bool:
    """pydantic finds a list too short when it has refused the entries that it had."""
    given = finding["input"]
    return finding["type"] == "too_short" and isinstance(given, Sized) and len(given) >= finding["ctx"]["min_length"]


def _field(finding: ErrorDetails, count_from: int) -> str | None:
    steps = [step + count_from if isinstance(step, int) else step for step in finding["loc"]]
    return ".".join(map(str, steps)) or None


def _cause(finding: ErrorDetails, known: Collection[str]) -> str:
    if finding["type"] == "missing":
        return "is missing"
    if finding["type"] == "extra_forbidden":
        return unknown("field", finding["loc"][-1], known)
    if finding["type"] == "unexpected_keyword_argument":
        name, *deeper = finding["loc"]
        return "there is no such field" + suggestion(str(name), () if deeper else known)
    wanted = _WANTED.get(finding["type"], finding["msg"].removeprefix("Input "))
    return f"{wanted}, not {_shown(finding)}"


def _shown(finding: ErrorDetails) -> str:
    return repr(finding["input"])[:LONGEST_VALUE_SHOWN]
