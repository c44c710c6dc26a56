"""``railcap saturate``"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import railcap_lab as rc
from railcap_lab.cli.output import Json, answer

# Kept back from the time limit for writing the results: a part for the report, and a part for each candidate.
WRITING_S, WRITING_S_A_TRAIN = 0.5, 7e-4


@contextmanager
def _progress(time_limit: float | None) -> Iterator[Callable[[Any], None]]:
    """A bar on a terminal, and elsewhere a line every few seconds."""
    from tqdm import tqdm

    with tqdm(
        total=time_limit, bar_format="{desc} {bar}" if time_limit else "{desc}", leave=False, disable=None
    ) as bar:
        due = 0.0

        def show(progress: Any) -> None:
            nonlocal due
            seconds, objective, bound = progress
            if seconds >= due:
                objective, bound = ("unknown" if value is None else f"{value:.10g}" for value in (objective, bound))
                text = f"{seconds:5.1f} s  objective {objective}  bound {bound}"
                due = seconds + (5 if bar.disable else 0.2)
                if bar.disable:
                    typer.echo(text, err=True)
                else:
                    bar.n = min(seconds, time_limit or 0)
                    bar.set_description_str(text)

        yield show


def command(
    case: Annotated[Path, typer.Argument(help="A case folder or workbook.")],
    out: Annotated[Path, typer.Option(help="The folder for timetable.csv, summary.json and report.html.")],
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the whole run.  [default: 60]")] = None,
    method: Annotated[
        str, typer.Option(help="search, lagrangian, milp, rolling, network or row_generation.")
    ] = "search",
    seed: int = 0,
    iterations: Annotated[int | None, typer.Option(help="Stop after so many, so that a seed repeats exactly.")] = None,
    solver: Annotated[str, typer.Option(help="auto, highs or gurobi.")] = "auto",
    start: Annotated[Path | None, typer.Option(help="A timetable.csv to begin from.")] = None,
    fixed: Annotated[Path | None, typer.Option(help="A timetable.csv of real trains to keep and fill around.")] = None,
    as_json: Json = False,
) -> None:
    """Fill a case with the most valuable set of trains. Ctrl-C keeps the best timetable so far."""
    begun = time.monotonic()
    from railcap_lab.files.case_files import read_case
    from railcap_lab.files.timetable_files import read_timetable
    from railcap_lab.reports.result_files import write_result
    from railcap_lab.saturation.run import make_run
    from railcap_lab.saturation.saturate import saturate

    limit = make_run(time_limit, seed, iterations, solver).time_limit
    railway = read_case(case)
    first, real = (read_timetable(path) if path else None for path in (start, fixed))
    # A folder that cannot be made should fail now, not after the search.
    out.mkdir(parents=True, exist_ok=True)
    writing = WRITING_S + WRITING_S_A_TRAIN * min(5_000, sum(service.count for service in railway.services))
    reading = time.monotonic() - begun
    left = None if limit is None else max(limit - reading - writing, min(limit, max(1.0, limit / 2)))
    with _progress(left) as show:
        options: dict[str, Any] = {"method": method, "seed": seed, "iterations": iterations, "solver": solver}
        options |= {"start": first, "progress": show}
        result = saturate(railway, left, **options) if real is None else rc.fill(railway, real, left, **options)
    result = replace(result, seconds=result.seconds + reading, settings={**result.settings, "time_limit": limit})
    write_result(result, out)
    answer(result.summary(), as_json, f"{result!r}\nWritten to {out}")
    if result.trains is None:
        raise typer.Exit(1)
