"""``railcap import``"""

from pathlib import Path
from typing import Annotated

import typer

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.cli.output import Json, answer


def command(
    file: Annotated[Path, typer.Argument(help="A GTFS zip or folder, a pyETRC or qETRC diagram, or a stop list.")],
    out: Annotated[Path, typer.Option(help="The folder for the case, timetable.csv and import_notes.txt.")],
    date: Annotated[str | None, typer.Option(help="The day to take, as YYYY-MM-DD. Default: the busiest.")] = None,
    line: Annotated[str | None, typer.Option(help="Keep only the line through these stations: 'A|B|C'.")] = None,
    stations: Annotated[str | None, typer.Option(help="Keep only these stations: 'A|B|C'.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(help="The header of a stop list's field, as in train=Zug. Repeatable.")
    ] = None,
    modes: Annotated[str | None, typer.Option(help="GTFS modes, or 'all'. Default: rail,metro,tram.")] = None,
    headway: Annotated[float | None, typer.Option(help="Minutes. Default: 3, or less where trains run closer.")] = None,
    single_track: Annotated[
        bool | None, typer.Option("--single-track/--double-track", help="Default: as a diagram says, else double.")
    ] = None,
    step: Annotated[int | None, typer.Option(help="The time step in seconds. Default: that of the file.")] = None,
    kind: Annotated[str | None, typer.Option(help="gtfs, pyetrc or stop_list. Default: by content.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Needed only for an unusual one, such as shift_jis.")] = None,
    as_json: Json = False,
) -> None:
    """Make a case and its timetable.csv from a real timetable, and list what was assumed or left out."""
    from railcap_lab.files.importers import import_file
    from railcap_lab.files.importers.derive import NOTES_FILE

    if wrong := [pair for pair in column or () if not all(pair.partition("="))]:
        raise InputError(Problem(f"must be FIELD=HEADER, as in train=Zug, not '{wrong[0]}'", field="--column"))
    imported = import_file(
        file,
        date,
        kind=kind,
        columns={pair.partition("=")[0].strip(): pair.partition("=")[2] for pair in column or ()},
        modes=modes.split(",") if modes else None,
        encoding=encoding,
        line=_names(line),
        stations=_names(stations),
        headway_min=headway,
        single_track=single_track,
        step_s=step,
    )
    imported.write(out)
    answer(
        {**imported.summary(), "out": str(out)},
        as_json,
        f"{imported!r}\nWritten to {out}; {NOTES_FILE} has the full lists.",
    )


def _names(text: str | None) -> list[str] | None:
    return None if text is None else text.split("|" if "|" in text else ",")
