"""``railcap check``"""

from pathlib import Path
from typing import Annotated

import typer

from railcap_lab.cli.output import Json, answer


def command(
    case: Annotated[Path, typer.Argument(help="A case folder or workbook.")],
    timetable: Annotated[Path, typer.Argument(help="A timetable.csv.")],
    as_json: Json = False,
) -> None:
    """List each rule that a timetable breaks, with trains, place and time. Exits 1 if there is any."""
    from dataclasses import asdict

    from railcap_lab.base.clock import format_clock
    from railcap_lab.case.timetable import to_trains
    from railcap_lab.checker import check
    from railcap_lab.files.case_files import read_case
    from railcap_lab.files.timetable_files import read_timetable

    railway, trains = read_case(case), to_trains(read_timetable(timetable), timetable.name)
    found = check(railway, trains)
    faults, notes = [v for v in found if not v.fixed], [v for v in found if v.fixed]
    values: dict[str, object] = {"ok": not faults, "trains": len(trains)}
    for name, own in (("violations", faults), ("notes", notes)):
        values[name] = [
            asdict(v)
            | {"time": None if v.time is None else format_clock(v.time)}
            | {"spans": [(circuit, format_clock(begin), format_clock(end)) for circuit, begin, end in v.spans]}
            for v in own
        ]
    verdict = f"Trains checked: {len(trains)}. " + (f"Violations: {len(faults)}." if faults else "No violations.")
    verdict += f" Notes on fixed trains: {len(notes)}." if notes else ""
    answer(values, as_json, "\n".join([*(f"note, {v}" for v in notes), *map(str, faults), verdict]))
    if faults:
        raise typer.Exit(1)
