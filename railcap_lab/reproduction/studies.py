"""A study: a folder of notebooks, and the claims that they test."""

from dataclasses import dataclass
from pathlib import Path

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.reproduction.claims import Claim, claim_files, find_study, read_claims, read_tables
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
        about |= read_tables(path).get("study", {})
    found = sorted(path.stem for path in folder.glob("*.ipynb"))
    claimed = list(dict.fromkeys(claim.notebook for claim in claims))
    causes = [f"{unknown('field', name, FIELDS)} (in [study])" for name in about if name not in FIELDS]
    causes += [unknown("notebook", name, found) for name in claimed if name not in found]
    causes += [] if claims else ["has no claims"]
    if causes:
        raise InputError(Problem(cause, file=str(claim_files(folder)[0])) for cause in causes)
    notebooks = [read_notebook(folder / f"{name}.ipynb") for name in dict.fromkeys(claimed + found)]
    return Study(name=folder.name, claims=tuple(claims), notebooks=tuple(notebooks), **about)
