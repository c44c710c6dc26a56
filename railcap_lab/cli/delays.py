"""``railcap delays``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.cli.bottlenecks import show_step
from railcap_lab.cli.output import Json, answer

if TYPE_CHECKING:
    from railcap_lab.analysis.primary import Primary

FORM = "PROBABILITY,MEAN_MIN[,SHAPE[,SD_MIN]]"


def command(
    case: Annotated[Path, typer.Argument(help="A case folder or workbook.")],
    timetable: Annotated[Path | None, typer.Argument(help="A timetable.csv; not needed with --practical.")] = None,
    seed: int = 0,
    days: Annotated[int, typer.Option(help="Days to simulate.")] = 1000,
    departure: Annotated[str | None, typer.Option(help=f"Delay at the origin: {FORM}, or 0.  [default: 0.2,3]")] = None,
    dwell: Annotated[str | None, typer.Option(help="Delay at each stop on the way.  [default: 0.1,1]")] = None,
    running: Annotated[str | None, typer.Option(help="Delay on each section.  [default: 0.02,2]")] = None,
    observed: Annotated[Path | None, typer.Option(help="A table of observed delays to draw from instead.")] = None,
    margin: Annotated[float, typer.Option(help="Percent of running time that a late train can make up.")] = 5,
    on_time: Annotated[float, typer.Option(help="The most minutes that a punctual train is late.")] = 5,
    practical: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Find how many trains run with this punctuality.")
    ] = None,
    buffer: Annotated[list[float] | None, typer.Option(help="With --practical: minutes to try; repeat it.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="With --practical: seconds in all.  [default: 60]")] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for the tables and a page with the picture.")] = None,
    as_json: Json = False,
) -> None:
    """Spread random delays through a timetable: knock-on delay, punctuality, and what spreads most."""
    from railcap_lab.analysis.delays import delays
    from railcap_lab.files.case_files import read_case
    from railcap_lab.files.timetable_files import read_timetable

    if practical is not None and timetable:
        raise InputError("--practical makes its own timetables: leave the timetable out")
    if practical is None and (buffer or time_limit is not None):
        raise InputError("--buffer and --time-limit go with --practical")
    primary = _primary({"departure": departure, "dwell": dwell, "running": running}, observed)
    settings: dict[str, Any] = {"primary": primary, "days": days, "seed": seed}
    settings |= {"running_margin_percent": margin, "on_time_min": on_time}
    railway = read_case(case)
    if out:
        from railcap_lab.pictures.delays import plot_delays
        from railcap_lab.pictures.practical import plot_practical_capacity
        from railcap_lab.reports.analysis_files import write_analysis

        out.mkdir(parents=True, exist_ok=True)
    if practical is None:
        found = delays(railway, read_timetable(timetable) if timetable else None, **settings)
        if out:
            tables = {"delays_by_train": found.trains, "delays_by_place": found.places}
            write_analysis(out, "delays", found, tables, [plot_delays(found)])
        answer(found.summary(), as_json, repr(found))
        return

    from railcap_lab.analysis.practical import practical_capacity

    curve = practical_capacity(
        railway, time_limit, target_percent=practical, buffers_min=buffer or None, progress=show_step, **settings
    )
    if out:
        figures = [plot_practical_capacity(curve)]
        write_analysis(out, "practical_capacity", curve, {"practical_capacity": curve.points}, figures)
    answer(curve.summary(), as_json, repr(curve))


def _primary(options: dict[str, str | None], observed: Path | None) -> "Primary":
    from dataclasses import replace

    from railcap_lab.analysis.primary import ASSUMED, Distribution

    given = {kind: text for kind, text in options.items() if text is not None}
    if observed and given:
        raise InputError(f"give either --observed or --{next(iter(given))}")
    primary = dict(ASSUMED)
    for kind, text in given.items():
        if text.strip() == "0":
            del primary[kind]
            continue
        parts = enumerate(text.split(","))
        try:
            values: list[Any] = [part.strip() if i == 2 else float(part) for i, part in parts]
            primary[kind] = Distribution(*values)
        except InputError as error:
            raise InputError(replace(problem, file=f"--{kind}") for problem in error.problems) from None
        except (TypeError, ValueError):
            raise InputError(Problem(f"'{text}' is not {FORM}, such as 0.2,3", f"--{kind}")) from None
    return observed or primary
