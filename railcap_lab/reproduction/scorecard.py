"""Verdicts on claims, and what moved between two scorecards."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from railcap_lab.base.atomic import write_text
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.reproduction.claims import Claim
from railcap_lab.reproduction.records import Value
from railcap_lab.reproduction.studies import Study

VERDICTS = ("match", "differs", "trend", "fail")
ROUNDING = 1e-9
LONGEST_SERIES = 10
DIRECTION_ONLY = "No published number to compare, so the direction is checked."


class Row(NamedTuple):
    """A line of ``scorecard.csv``. A trend has its direction as ``published``, and its series as ``computed``."""

    study: str
    claim: str
    source: str
    published: str
    computed: str
    tolerance: str
    verdict: str
    note: str


ABSENT = Row._make("" for _ in Row._fields)


class Move(NamedTuple):
    """A claim whose value or verdict is not the previous scorecard's; empty where it was or is absent."""

    study: str
    claim: str
    computed_before: str
    computed: str
    verdict_before: str
    verdict: str


def judge(claim: Claim, value: Value) -> tuple[str, str]:
    """The verdict, and for a failure its reason."""
    if value is None or (isinstance(value, list) and None in value):
        return "fail", "The computed value is unknown."
    if claim.published is None:
        series = [v for v in value if v is not None] if isinstance(value, list) else []
        return _judge_trend(claim, series)
    if isinstance(value, list):
        return "fail", "A list was recorded where a number is claimed."
    return _judge_number(claim, claim.published, value)


def _judge_number(claim: Claim, published: float, value: float) -> tuple[str, str]:
    if claim.differs is not None:
        drift = claim.tolerance if claim.pinned_tolerance is None else claim.pinned_tolerance
        if abs(value - claim.differs) > drift + ROUNDING:
            return "fail", f"Drifted from the pinned {shown(claim.differs)} ± {shown(drift)}."
    if abs(value - published) <= claim.tolerance + ROUNDING:
        return "match", ""
    if claim.differs is not None:
        return "differs", ""
    return "fail", f"Off by {value - published:+.6g}."


def _judge_trend(claim: Claim, series: list[float]) -> tuple[str, str]:
    if len(series) < 2:
        return "fail", "A trend needs a list of two numbers or more."
    rising = series if claim.trend == "rising" else [-value for value in series]
    # Measured from the best so far, so that small steps the wrong way cannot add up unseen.
    setback = max(best - value for best, value in zip(accumulate(rising, max), rising, strict=True))
    if setback > claim.tolerance + ROUNDING:
        return "fail", f"Goes the other way by {shown(setback)}."
    if rising[-1] <= rising[0] + ROUNDING:
        return "fail", f"Not {claim.trend} from first to last."
    return "trend", ""


def score(study: Study, records: Mapping[str, Mapping[str, Value]], errors: Mapping[str, str]) -> Iterator[Row]:
    """A row for each claim, and one for each notebook that stopped. Both mappings go by notebook."""
    for claim in study.claims:
        value = records[claim.notebook].get(claim.id)
        if claim.id in records[claim.notebook]:
            verdict, reason = judge(claim, value)
        else:
            verdict, reason = "fail", f"The notebook {claim.notebook} recorded no value for '{claim.id}'."
        pinned = f"Pinned at {shown(claim.differs)}." if verdict == "differs" else ""
        note = " ".join(filter(None, (reason, DIRECTION_ONLY if claim.trend else "", claim.note, pinned)))
        expected = claim.trend or shown(claim.published)
        yield Row(study.name, claim.claim, claim.source, expected, shown(value), shown(claim.tolerance), verdict, note)
    for notebook, error in errors.items():
        yield Row(study.name, f"The notebook {notebook} runs to its end", "", "", "", "", "fail", error)


def shown(value: Value) -> str:
    if isinstance(value, list):
        return "; ".join(shown(item) or "unknown" for item in value)
    return "" if value is None else f"{value + 0.0:.7g}"


def abridged(computed: str) -> str:
    """A long series by its ends, for reading; ``scorecard.csv`` has all of it."""
    values = computed.split("; ")
    return computed if len(values) <= LONGEST_SERIES else f"{values[0]} … {values[-1]} ({len(values)} values)"


def moves(before: Sequence[Row], now: Sequence[Row]) -> list[Move]:
    """What differs from an earlier scorecard, in the studies that were run now."""
    studies = {row.study for row in now}
    old = _by_claim(row for row in before if row.study in studies)
    new = _by_claim(now)
    found = []
    for key, row in (new | old).items():
        was = old.get(key, ABSENT)
        has = new.get(key, ABSENT)
        if was.computed != has.computed or was.verdict != has.verdict:
            found.append(Move(row.study, row.claim, was.computed, has.computed, was.verdict, has.verdict))
    return found


def _by_claim(rows: Iterable[Row]) -> dict[tuple[str, str, str], Row]:
    return {(row.study, row.claim, row.source): row for row in rows}


def write_scorecard(rows: Sequence[Row], path: Path) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([Row._fields, *(_guarded(row) for row in rows)])
    write_text(path, text.getvalue())


def read_scorecard(path: Path) -> list[Row]:
    try:
        header, *rows = csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig")))
        if tuple(header) == Row._fields:
            return [Row(*(cell[1:] if _is_formula(cell[1:], cell[:1]) else cell for cell in r)) for r in rows if r]
    except (ValueError, TypeError, csv.Error):
        pass
    raise InputError(Problem(f"not a scorecard with the columns {', '.join(Row._fields)}", file=str(path)))


def _is_formula(text: str, guard: str = "'") -> bool:
    return guard == "'" and text.startswith(("=", "+", "-", "@"))


def _guarded(row: Row) -> Row:
    """Text stays text in a spreadsheet."""
    texts = {name: getattr(row, name) for name in ("study", "claim", "source", "note")}
    return row._replace(**{name: f"'{text}" for name, text in texts.items() if _is_formula(text)})
