"""A study: a folder of notebooks, and the claims that they test."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.text import read_toml
from railcap_lab.reproduction.claims import Claim, claim_files, find_study, read_claims
from railcap_lab.reproduction.notebooks import Notebook, read_notebook

FIELDS = ("title", "reference", "not_compared")


@dataclass(frozen=True, kw_only=True)
class Study:
    """``notebooks`` come in the order of their first claim; ``not_compared`` says what the source no longer gives."""

    name: str
    title: str
    reference: str = ""
    not_compared: str = ""
    claims: tuple[Claim, ...]
    notebooks: tuple[Notebook, ...]


def read_study(study: str | Path) -> Study:
    folder = find_study(study)
    claims = read_claims(folder)
    about = {"title": folder.name.replace("_", " ").title()}
    for path in claim_files(folder):
        about |= read_toml(path).get("study", {})
    found = sorted(path.stem for path in folder.glob("*.ipynb"))
    claimed = list(dict.fromkeys(claim.notebook for claim in claims))
    if causes := list(_faults(about, claimed, found)):
        raise InputError(Problem(cause, file=str(claim_files(folder)[0])) for cause in causes)
    notebooks = [read_notebook(folder / f"{name}.ipynb") for name in dict.fromkeys(claimed + found)]
    return Study(name=folder.name, claims=tuple(claims), notebooks=tuple(notebooks), **about)


def _faults(fields: Iterable[str], claimed: list[str], found: list[str]) -> Iterator[str]:
    """What is wrong with the fields of ``[study]``, and with the notebooks that the claims name."""
    for name in fields:
        if name not in FIELDS:
            yield f"{unknown('field', name, FIELDS)} (in [study])"
    for name in claimed:
        if name not in found:
            yield unknown("notebook", name, found)
    if not claimed:
        yield "has no claims"
