"""A result on disk: ``timetable.csv``, ``summary.json``, ``report.html``, and the case that was solved."""

import json
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from railcap_lab.base.atomic import replacing, write_text
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.tables import csv_text, read_sheets
from railcap_lab.files.case_files import read_case, write_case
from railcap_lab.files.timetable_files import read_trains, timetable_rows
from railcap_lab.reports.result_page import report_html
from railcap_lab.saturation.result import FORMAT_VERSION, Result
from railcap_lab.saturation.run import Progress
from railcap_lab.solving.solver import Status

if TYPE_CHECKING:
    from railcap_lab.analysis.bottlenecks import Bottlenecks
    from railcap_lab.analysis.delays import Delays

# Not "case", which may well be the user's own folder when results go to the current one.
CASE = "solved_case"


def write_result(
    result: Result,
    folder: str | Path,
    bottlenecks: "Bottlenecks | None" = None,
    delays: "Delays | None" = None,
    *,
    report: bool = True,
) -> None:
    """Write ``timetable.csv``, ``summary.json``, ``report.html`` and the folder ``solved_case``.

    An earlier result in the folder is replaced, and its timetable is removed when this result has none.
    A ``timetable.csv`` that belongs to no result is kept as ``timetable.1.csv``.

    Parameters
    ----------
    bottlenecks, delays
        Analyses for the report. Without them it lists candidate bottlenecks and simulates a few days of delays.
    report
        False leaves the report out, which is by far the largest file.
    """
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem("is a file; a result goes in a folder", str(folder)))
    summary, timetable, page = (folder / name for name in ("summary.json", "timetable.csv", "report.html"))
    texts = {summary: json.dumps(_summary(result), indent=1, ensure_ascii=False, allow_nan=False, default=float) + "\n"}
    if result.trains is not None:
        texts[timetable] = csv_text(timetable_rows(result.schedule))
    # The summary goes first and comes last, so that it never describes other files than those beside it.
    with ExitStack() as stack:
        for path, text in texts.items():
            stack.enter_context(replacing(path)).write_text(text, encoding="utf-8", newline="")
        if timetable.exists() and not summary.exists():
            timetable.rename(next(p for n in count(1) if not (p := folder / f"timetable.{n}.csv").exists()))
        for path in (summary, timetable, page):
            path.unlink(missing_ok=True)
        write_case(result.case, folder / CASE)
    if report:
        write_text(page, report_html(result, bottlenecks, delays))


def _summary(result: Result) -> dict[str, Any]:
    return {
        **result.summary(),
        "progress": [point._asdict() for point in result.progress],
        "prices": [{"kind": kind, "resource": name, "price": price} for (kind, name), price in result.prices.items()],
    }


def read_result(folder: str | Path) -> Result:
    """Open what `write_result` wrote, with its case, progress and prices."""
    folder = Path(folder)
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_bytes())
        if (version := summary["format_version"]) != FORMAT_VERSION:
            cause = f"this release reads format {FORMAT_VERSION}, not {version}; a later one needs a newer railcap-lab"
            raise InputError(Problem(cause, str(path), None, "format_version"))
        if summary["status"] not in get_args(Status):
            raise InputError(Problem(f"must be one of {', '.join(get_args(Status))}", str(path), None, "status"))
        trains = summary["trains"]
        fields = {
            **{name: summary[name] for name in ("status", "method", "solver")},
            **{name: None if summary[name] is None else float(summary[name]) for name in ("objective", "bound")},
            **{name: dict(summary[name]) for name in ("settings", "details")},
            **{name: tuple(summary[name]) for name in ("clashes", "notes")},
            "seconds": float(summary["seconds"]),
            "progress": tuple(Progress(**point) for point in summary["progress"]),
            "prices": {(row["kind"], row["resource"]): float(row["price"]) for row in summary["prices"]},
        }
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(Problem("holds no result: there is no summary.json in it", str(folder))) from None
    except KeyError as error:
        raise InputError(Problem("a value is needed", str(path), None, error.args[0])) from None
    except (ValueError, TypeError) as error:
        raise InputError(Problem(f"is not the summary of a result: {error}", str(path))) from None
    schedule = read_trains(read_sheets(folder / "timetable.csv")) if trains else ()
    if len(schedule) != (trains or 0):
        cause = f"has {len(schedule)} trains where summary.json says {trains}; `read_timetable` opens an edited one"
        raise InputError(Problem(cause, str(folder / "timetable.csv")))
    return Result(case=read_case(folder / CASE), schedule=schedule, **fields)
