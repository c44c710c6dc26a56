"""``railcap bottlenecks``"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.cli.output import Json, answer


def show_step(done: int, total: int, label: str) -> None:
    print(f"[{done + 1}/{total}] {label}", file=sys.stderr)


def command(
    case: Annotated[Path, typer.Argument(help="A case folder or workbook.")],
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for the whole run.  [default: 120, or 60 with --why-not]")
    ] = None,
    start: Annotated[
        Path | None, typer.Option(help="A timetable.csv to begin from, or for --why-not to explain.")
    ] = None,
    why_not: Annotated[
        str | None, typer.Option(metavar="SERVICE", help="Say instead what blocks one more train of this service.")
    ] = None,
    changes: Annotated[int, typer.Option(help="The length of the shortlist.")] = 10,
    headway_step: Annotated[float, typer.Option(help="Minutes by which a headway is shortened.")] = 1,
    turnaround_step: Annotated[float, typer.Option(help="Minutes by which the turnaround is shortened.")] = 5,
    method: Annotated[str, typer.Option(help="A method of 'saturate'.")] = "search",
    seed: int = 0,
    iterations: Annotated[int | None, typer.Option(help="Iterations a solve, so that a seed repeats.")] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for the table and a page with the picture.")] = None,
    as_json: Json = False,
) -> None:
    """Rank one more track or unit, and a shorter headway or turnaround, by the total weight that each gains."""
    from railcap_lab.analysis.bottlenecks import bottlenecks
    from railcap_lab.analysis.why_not import why_not as explain
    from railcap_lab.files.case_files import read_case
    from railcap_lab.files.timetable_files import read_timetable
    from railcap_lab.pictures.bottlenecks import plot_bottlenecks
    from railcap_lab.pictures.why_not import plot_why_not
    from railcap_lab.reports.analysis_files import write_analysis
    from railcap_lab.saturation.saturate import saturate

    railway, timetable = read_case(case), read_timetable(start) if start else None
    if out:
        out.mkdir(parents=True, exist_ok=True)
    if why_not is not None:
        if why_not not in railway.service:
            raise InputError(Problem(unknown("service", why_not, railway.service), field="why_not"))
        if timetable is None:
            timetable = saturate(railway, time_limit, method=method, seed=seed, iterations=iterations).timetable
        blocked = explain(railway, why_not, timetable)
        if out:
            tables = {"blockers": blocked.blockers, "path": blocked.path}
            write_analysis(out, "why_not", blocked, tables, [plot_why_not(blocked)])
        answer(blocked.summary(), as_json, repr(blocked))
        return
    found = bottlenecks(
        railway,
        time_limit,
        start=timetable,
        changes=changes,
        headway_step_min=headway_step,
        turnaround_step_min=turnaround_step,
        method=method,
        seed=seed,
        iterations=iterations,
        progress=show_step,
    )
    if out:
        write_analysis(out, "bottlenecks", found, {"ranking": found.ranking}, [plot_bottlenecks(found)])
    answer(found.summary(), as_json, repr(found))
