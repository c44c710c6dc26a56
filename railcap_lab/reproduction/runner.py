"""Running studies, from their names to the report."""

import json
import os
import platform
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from tqdm import tqdm

from railcap_lab.base.atomic import write_text
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.version import __version__
from railcap_lab.reproduction.claims import shipped_studies
from railcap_lab.reproduction.execution import Executed, Kernels, execute
from railcap_lab.reproduction.notebooks import PRESETS, Notebook, check_parameters
from railcap_lab.reproduction.report import render_report
from railcap_lab.reproduction.scorecard import VERDICTS, Move, Row, moves, read_scorecard, score, write_scorecard
from railcap_lab.reproduction.studies import Study, read_study

PACKAGES = ("pyomo", "highspy", "gurobipy", "numba", "numpy", "scipy", "pandas", "plotly", "papermill")


@dataclass(frozen=True, eq=False)
class Reproduction:
    """The outcome of `reproduce`.

    Attributes
    ----------
    scorecard
        The rows of ``scorecard.csv``.
    moved
        The claims whose value or verdict changed; None without a previous scorecard.
    summary
        The content of ``run.json``: verdicts, versions, solver, and each notebook's parameters, seeds and time.
    """

    scorecard: pd.DataFrame
    moved: pd.DataFrame | None
    summary: dict[str, Any]

    @property
    def passed(self) -> bool:
        return bool(self.summary["passed"])


def reproduce(
    studies: str | Path | Sequence[str | Path] = (),
    out: str | Path = "out",
    *,
    preset: str = "default",
    parameters: Mapping[str, Any] | None = None,
    previous: str | Path | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Reproduction:
    """Execute the studies' notebooks and write ``index.html``, ``scorecard.csv`` and ``run.json``.

    Parameters
    ----------
    studies
        Names of shipped studies, or folders. All shipped ones by default.
    preset
        ``default`` for short budgets, ``full`` for long ones, or ``small`` for a trial on which claims may fail.
    parameters
        Values for every notebook that declares them. One that none declares is an error.
    previous
        The scorecard to compare with; by default the one in ``out``, if any.
    jobs
        Notebooks side by side: two by default, and one for ``full``, whose solvers should have the machine.
    """
    begun, out, given = time.monotonic(), Path(out), dict(parameters or {})
    if preset not in PRESETS:
        raise InputError(unknown("preset", preset, PRESETS))
    if jobs is not None and jobs < 1:
        raise InputError(Problem(f"must be 1 or more, not {jobs}", field="jobs"))
    chosen = _read_studies([studies] if isinstance(studies, str | Path) else studies, out)
    notebooks = [notebook for study in chosen for notebook in study.notebooks]
    check_parameters(notebooks, given)
    before = _previous(previous, out)
    for study in chosen:
        (out / study.name).mkdir(parents=True, exist_ok=True)

    jobs = jobs or (1 if preset == "full" else min(2, os.cpu_count() or 1))
    executed = _execute_all({n.label: (n, n.changes(preset, given)) for n in notebooks}, out, jobs, progress)
    rows: list[Row] = []
    for study in chosen:
        own = {notebook.path.stem: executed[notebook.label] for notebook in study.notebooks}
        errors = {name: run.error for name, run in own.items() if run.error}
        rows += score(study, {name: run.records for name, run in own.items()}, errors)
    moved = None if before is None else moves(before, rows)
    summary = {
        "passed": all(row.verdict != "fail" for row in rows),
        "verdicts": {verdict: sum(row.verdict == verdict for row in rows) for verdict in VERDICTS},
        "report": str(out / "index.html"),
        "scorecard": str(out / "scorecard.csv"),
        "preset": preset,
        "parameters": {name: repr(value) for name, value in given.items()},
        "jobs": jobs,
        "seconds": round(time.monotonic() - begun, 1),
        **_environment(),
        "notebooks": [_notebook_summary(run) for run in executed.values()],
        "failed": [row._asdict() for row in rows if row.verdict == "fail"],
        "moved": None if moved is None else [move._asdict() for move in moved],
    }
    write_scorecard(rows, out / "scorecard.csv")
    write_text(out / "run.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
    write_text(out / "index.html", render_report(chosen, executed, rows, summary))
    table = None if moved is None else pd.DataFrame(moved, columns=list(Move._fields))
    return Reproduction(pd.DataFrame(rows, columns=list(Row._fields)), table, summary)


def _read_studies(names: Sequence[str | Path], out: Path) -> list[Study]:
    studies = [read_study(name) for name in dict.fromkeys(names or shipped_studies())]
    for study in studies:
        if sum(other.name == study.name for other in studies) > 1:
            raise InputError(f"two of the studies are called '{study.name}'")
        if (out / study.name).resolve() == study.notebooks[0].path.parent.resolve():
            raise InputError(f"the results in '{out}' would overwrite the notebooks of '{study.name}'")
    return studies


def _previous(previous: str | Path | None, out: Path) -> list[Row] | None:
    if previous is not None:
        return read_scorecard(Path(previous))
    try:
        return read_scorecard(out / "scorecard.csv")
    except (InputError, FileNotFoundError):
        return None


def _execute_all(
    work: Mapping[str, tuple[Notebook, dict[str, Any]]], out: Path, jobs: int, progress: bool
) -> dict[str, Executed]:
    kernels = Kernels()
    bar = tqdm(
        total=sum(notebook.code_cells for notebook, _ in work.values()),
        bar_format="{percentage:3.0f}%|{bar:20}| {n}/{total} cells, {elapsed}",
        disable=None if progress else True,  # a log gets the lines below and no bar
        leave=False,
    )

    def say(text: str) -> None:
        if progress and not kernels.stopped.is_set():
            bar.write(text, file=sys.stderr)

    def run(number: int, label: str) -> Executed:
        say(f"[{number}/{len(work)}] {label} ...")
        done = execute(*work[label], kernels, bar.update)
        if not kernels.stopped.is_set():
            write_text(out / f"{label}.ipynb", nbformat.writes(done.node))
        outcome = f"FAILED: {done.error}" if done.error else f"done in {done.seconds:.0f} s"
        say(f"[{number}/{len(work)}] {label} {outcome}")
        return done

    with bar, ThreadPoolExecutor(jobs) as pool:
        try:
            return dict(zip(work, pool.map(run, range(1, len(work) + 1), work), strict=True))
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()
            raise


def _notebook_summary(run: Executed) -> dict[str, Any]:
    values = {name: repr(value) for name, value in run.parameters.items()}
    return {
        "notebook": run.notebook.label,
        "seconds": round(run.seconds, 1),
        "error": run.error,
        "parameters": values,
        "seeds": {name: value for name, value in values.items() if "seed" in name.split("_")},
    }


def _environment() -> dict[str, Any]:
    installed = {d.name.lower(): d.version for name in PACKAGES for d in metadata.distributions(name=name)}
    solver = f"HiGHS {installed['highspy']}"
    if "gurobipy" in installed:
        solver = f"Gurobi {installed['gurobipy']} where its licence covers the model, otherwise {solver}"
    return {
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "solver": solver,
        "versions": {"railcap-lab": __version__, "python": platform.python_version(), **installed},
    }
