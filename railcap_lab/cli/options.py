"""The arguments and options that several subcommands take."""

from pathlib import Path
from typing import Annotated

import typer

CasePath = Annotated[Path, typer.Argument(help="A case folder or workbook.")]
TimetablePath = Annotated[Path, typer.Argument(help="A timetable.csv.")]
Method = Annotated[str, typer.Option(help="A method of 'saturate'.")]
Iterations = Annotated[int | None, typer.Option(help="Iterations a solve, so that a seed repeats.")]
Solver = Annotated[str, typer.Option(help="auto, highs or gurobi.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
