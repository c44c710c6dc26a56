"""``railcap pareto``"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.cli.output import Json, answer

if TYPE_CHECKING:
    from railcap_lab.saturation.frontier.pareto import FrontProgress

FLOW_SHARE = 0.05


def _show(progress: "FrontProgress") -> None:
    print(f"{progress.seconds:6.1f} s  solves {progress.solves}  points {progress.points}", file=sys.stderr)


def _pairs(text: str, field: str) -> dict[str, float]:
    pairs = [part.rpartition("=") for part in text.split(",") if part.strip()]
    try:
        return {name.strip(): float(value) for name, _, value in pairs}
    except ValueError:
        raise InputError(Problem(f"'{text}' is not like express=20,local=4", field=field)) from None


def command(
    case: Annotated[Path, typer.Argument(help="A case folder or workbook.")],
    categories: Annotated[str, typer.Option(metavar="A,B", help="Two or more. Others are left out.")],
    out: Annotated[Path, typer.Option(help="A folder for front.csv, front.html and a folder for each point.")],
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the whole front.  [default: 60]")] = None,
    method: Annotated[str, typer.Option(help="A method of 'saturate'.")] = "search",
    seed: int = 0,
    iterations: Annotated[int | None, typer.Option(help="Iterations a solve, so that a seed repeats.")] = None,
    solver: Annotated[str, typer.Option(help="auto, highs or gurobi.")] = "auto",
    mix: Annotated[str, typer.Option(metavar="A=3,B=1", help="Name the point that best carries this mix.")] = "",
    as_json: Json = False,
) -> None:
    """Find the best mixes of trains of several categories, each with a checked timetable."""
    from railcap_lab.files.case_files import read_case
    from railcap_lab.reports.front_files import write_front
    from railcap_lab.saturation.frontier.pareto import flow_front, pareto
    from railcap_lab.saturation.run import make_run

    railway, shares = read_case(case), _pairs(mix, "mix")
    names = [name.strip() for name in categories.split(",") if name.strip()]
    limit = make_run(time_limit, seed, iterations, solver).time_limit
    flow = flow_front(railway, names, FLOW_SHARE * (limit or 60), solver=solver)
    flow.narrow(mix=shares)  # A bad mix, like a bad folder, should fail before the long solve.
    out.mkdir(parents=True, exist_ok=True)
    limit = limit and max(limit - flow.seconds, limit / 2)
    front = pareto(
        railway, names, limit, method=method, seed=seed, iterations=iterations, solver=solver, progress=_show
    )
    write_front(front, out, flow)
    preferred = next(iter(front.narrow(mix=shares).results), None) if shares else None
    values = {
        "status": front.status,
        "categories": names,
        "points": front.points.to_dict("records"),
        "preferred": preferred,
        "seconds": front.seconds + flow.seconds,
        "method": method,
        "solves": front.solves,
    }
    answer(values, as_json, repr(front) + (f"\nBest for the mix: point {preferred}" if preferred else ""))
    if front.points.empty:
        raise typer.Exit(1)
