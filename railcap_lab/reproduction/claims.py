"""What a study claims: the content of its ``published*.toml`` files."""

import math
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railcap_lab.base import bundle
from railcap_lab.base.errors import InputError, Problem, unknown

ORDER = ("dishuihu", "shaoguan", "beijing_tianjin", "zhengzhou")
TEXTS = ("notebook", "claim", "source", "note", "trend")
NUMBERS = ("published", "tolerance", "differs", "pinned_tolerance")
TRENDS = ("rising", "falling")


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A published value, or a direction, that one notebook computes again.

    ``differs`` pins the computed value of a known difference, which may drift by ``pinned_tolerance``.
    """

    id: str
    notebook: str
    claim: str
    source: str
    published: float | None = None
    tolerance: float = 0
    note: str = ""
    differs: float | None = None
    pinned_tolerance: float | None = None
    trend: str | None = None


def published(study: str) -> dict[str, float]:
    """A study's published values by claim id, to draw or tabulate beside the computed ones."""
    here = Path.cwd()
    folder = here if here.name == study and claim_files(here) else find_study(study)
    return {claim.id: claim.published for claim in read_claims(folder) if claim.published is not None}


def claim_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("published*.toml"))


def shipped_studies() -> list[str]:
    """From the smallest railway to the largest, then any that were added."""
    found = sorted(folder.name for folder in bundle.STUDIES.glob("*") if claim_files(folder))
    return sorted(found, key=lambda name: ORDER.index(name) if name in ORDER else len(ORDER))


def find_study(study: str | Path) -> Path:
    """The folder of a shipped study, or any folder that holds notebooks and claims."""
    if isinstance(study, str) and study.isidentifier() and claim_files(bundle.STUDIES / study):
        return bundle.STUDIES / study
    if claim_files(Path(study)):
        return Path(study).resolve()
    if Path(study).is_dir():
        raise InputError(Problem("a study's folder needs a published.toml", file=str(study)))
    names = shipped_studies()
    raise InputError(f"{unknown('study', str(study), names)} (the studies are {', '.join(names)})")


def read_tables(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(Problem(str(error), file=str(path))) from None


def read_claims(folder: Path) -> list[Claim]:
    """All claims of a study, in the order written."""
    claims: dict[str, Claim] = {}
    problems = []
    for path in claim_files(folder):
        tables = read_tables(path)
        problems += [
            Problem(unknown("table", name, ("study", "claims")), str(path))
            for name, table in tables.items()
            if name not in ("study", "claims") or not isinstance(table, dict)
        ]
        for name, fields in tables["claims"].items() if isinstance(tables.get("claims"), dict) else ():
            faults = ["is claimed twice"] if name in claims else list(_faults(fields))
            problems += [Problem(fault, str(path), field=f"claims.{name}") for fault in faults]
            if not faults:
                claims[name] = Claim(id=name, **fields)
    if problems:
        raise InputError(problems)
    return list(claims.values())


def _faults(fields: Any) -> Iterator[str]:
    if not isinstance(fields, dict):
        yield "must be a table"
        return
    yield from (f"needs '{name}'" for name in ("notebook", "claim", "source") if name not in fields)
    for name, value in fields.items():
        if name not in TEXTS + NUMBERS:
            yield unknown("field", name, TEXTS + NUMBERS)
        elif name in TEXTS and not isinstance(value, str):
            yield f"'{name}' must be text"
        elif name in NUMBERS and not (type(value) in (int, float) and math.isfinite(value)):
            yield f"'{name}' must be a number"
        elif name.endswith("tolerance") and value < 0:
            yield f"'{name}' must not be negative"
    if ("published" in fields) == ("trend" in fields):
        yield "needs either 'published' or 'trend'"
    if fields.get("trend", TRENDS[0]) not in TRENDS:
        yield "'trend' must be rising or falling"
    if "differs" in fields and not (fields.get("note") and "published" in fields):
        yield "a known difference needs the 'published' value, and its reason in 'note'"
