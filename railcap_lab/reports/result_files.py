"""A result on disk: ``timetable.csv``, ``summary.json``, ``report.html``, and the case that was solved."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any, get_args

from railcap_lab.analysis.bottlenecks import Bottlenecks
from railcap_lab.analysis.delays import Delays
from railcap_lab.base.arguments import require_path, require_type
from railcap_lab.base.atomic import replacing, write_text
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.tables import csv_text, read_sheets
from railcap_lab.case.timetable import Train
from railcap_lab.files.case_files import read_case, write_case
from railcap_lab.files.timetable_files import read_trains, timetable_rows
from railcap_lab.reports.result_page import report_html
from railcap_lab.saturation.result import FORMAT_VERSION, Result
from railcap_lab.saturation.run import Progress
from railcap_lab.solving.solver import Status

SUMMARY = "summary.json"
TIMETABLE = "timetable.csv"
REPORT = "report.html"
# Not "case", which may well be the user's own folder when results go to the current one.
CASE = "solved_case"


def write_result(
    result: Result,
    folder: str | Path,
    bottlenecks: Bottlenecks | None = None,
    delays: Delays | None = None,
    *,
    report: bool = True,
) -> None:
    """Write ``timetable.csv``, ``summary.json``, ``report.html`` and the folder ``solved_case``.

    An earlier result in the folder is replaced, and its timetable is removed when this result has none.
    A ``timetable.csv`` that belongs to no result is kept as ``timetable.1.csv``.

    Parameters
    ----------
    result
        A result of `saturate` or `fill`.
    folder
        It is made if it is missing.
    bottlenecks, delays
        Analyses for the report. Without them it lists candidate bottlenecks and simulates a few days of delays.
    report
        False leaves the report out, which is by far the largest file.

    Raises
    ------
    InputError
        If an argument is of another kind, or ``folder`` is a file. Nothing is written then.
    """
    require_type("result", result, Result, "a result, as from `saturate`")
    if bottlenecks is not None:
        require_type("bottlenecks", bottlenecks, Bottlenecks, "a ranking, as from `bottlenecks`")
    if delays is not None:
        require_type("delays", delays, Delays, "a simulation, as from `delays`")
    folder = output_folder(folder, "a result")
    _replace_result(result, folder)
    if report:
        write_text(folder / REPORT, report_html(result, bottlenecks, delays))


def output_folder(folder: str | Path, content: str) -> Path:
    """The path of a folder to write in, which need not exist yet."""
    path = require_path("folder", folder)
    if path.exists() and not path.is_dir():
        raise InputError(Problem(f"is a file; {content} goes in a folder", str(path)))
    return path


def _replace_result(result: Result, folder: Path) -> None:
    """The summary goes first and comes last, so that it never describes other files than those beside it."""
    texts = {SUMMARY: _summary_json(result)}
    if result.trains is not None:
        texts[TIMETABLE] = csv_text(timetable_rows(result.schedule))
    with ExitStack() as on_success:
        for name, text in texts.items():
            scratch = on_success.enter_context(replacing(folder / name))
            scratch.write_text(text, encoding="utf-8", newline="")
        _keep_the_users_timetable(folder)
        for name in (SUMMARY, TIMETABLE, REPORT):
            (folder / name).unlink(missing_ok=True)
        write_case(result.case, folder / CASE)


def _keep_the_users_timetable(folder: Path) -> None:
    timetable = folder / TIMETABLE
    if timetable.exists() and not (folder / SUMMARY).exists():
        numbered = (folder / f"timetable.{n}.csv" for n in count(1))
        timetable.rename(next(path for path in numbered if not path.exists()))


def _summary_json(result: Result) -> str:
    progress = [point._asdict() for point in result.progress]
    prices = [{"kind": kind, "resource": name, "price": price} for (kind, name), price in result.prices.items()]
    summary = result.summary() | {"progress": progress, "prices": prices}
    return json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False, default=float) + "\n"


def read_result(folder: str | Path) -> Result:
    """Open what `write_result` wrote.

    Parameters
    ----------
    folder
        The folder that holds ``summary.json``.

    Returns
    -------
    Result
        The result with its case, progress and prices.

    Raises
    ------
    InputError
        If the folder holds no result, or its files are damaged, disagree, or are of a later format.
    """
    folder = require_path("folder", folder)
    path = folder / SUMMARY
    with _explaining(path):
        summary = json.loads(path.read_bytes())
        _check_summary(summary, path)
        trains = summary["trains"]
        fields = _fields(summary)
    schedule = _read_schedule(folder / TIMETABLE, trains)
    return Result(case=read_case(folder / CASE), schedule=schedule, **fields)


@contextmanager
def _explaining(summary: Path) -> Iterator[None]:
    """Turn whatever goes wrong in reading a summary into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(Problem("holds no result: there is no summary.json in it", str(summary.parent))) from None
    except KeyError as error:
        raise InputError(Problem("a value is needed", str(summary), field=error.args[0])) from None
    except (ValueError, TypeError) as error:
        raise InputError(Problem(f"is not the summary of a result: {error}", str(summary))) from None


def _check_summary(summary: dict[str, Any], path: Path) -> None:
    version = summary["format_version"]
    if version != FORMAT_VERSION:
        cause = f"this release reads format {FORMAT_VERSION}, not {version}; a later one needs a newer railcap-lab"
        raise InputError(Problem(cause, str(path), field="format_version"))
    statuses = get_args(Status)
    if summary["status"] not in statuses:
        raise InputError(Problem(f"must be one of {', '.join(statuses)}", str(path), field="status"))


def _fields(summary: dict[str, Any]) -> dict[str, Any]:
    """The fields of a `Result` that its summary holds."""
    return {
        "status": summary["status"],
        "method": summary["method"],
        "solver": summary["solver"],
        "objective": _number_or_none(summary["objective"]),
        "bound": _number_or_none(summary["bound"]),
        "settings": dict(summary["settings"]),
        "details": dict(summary["details"]),
        "clashes": tuple(summary["clashes"]),
        "notes": tuple(summary["notes"]),
        "seconds": float(summary["seconds"]),
        "progress": tuple(Progress(**point) for point in summary["progress"]),
        "prices": {(row["kind"], row["resource"]): float(row["price"]) for row in summary["prices"]},
    }


def _number_or_none(value: Any) -> float | None:
    return None if value is None else float(value)


def _read_schedule(path: Path, trains: int | None) -> tuple[Train, ...]:
    if not trains:
        return ()
    schedule = read_trains(read_sheets(path))
    if len(schedule) != trains:
        cause = f"has {len(schedule)} trains where summary.json says {trains}; `read_timetable` opens an edited one"
        raise InputError(Problem(cause, str(path)))
    return schedule
