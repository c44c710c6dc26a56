"""``railcap locking``"""

from pathlib import Path
from typing import Annotated

import typer

from railcap_lab.cli.options import Json
from railcap_lab.cli.output import answer, tell

_FIRST = ("braking_m", "locked_blocks", "trigger_blocks", "gain_percent")


def command(
    speed: Annotated[float, typer.Option(metavar="KMH", help="Approach speed in km/h.")],
    station: Annotated[Path | None, typer.Argument(help="A station file in TOML. Default: Shaoguan, down.")] = None,
    train: Annotated[str | None, typer.Option(help="CRH3C, EMU250, or a train file in TOML.")] = None,
    level: Annotated[str | None, typer.Option(help="Train control: CTCS-2 or CTCS-3.")] = None,
    switches: Annotated[int | None, typer.Option(help="Switches that move in the receiving route.")] = None,
    switch_machine: Annotated[str | None, typer.Option(help="ZYJ7, S700K, or the seconds a switch takes.")] = None,
    triggering: Annotated[str | None, typer.Option(help="space or time.")] = None,
    as_json: Json = False,
) -> None:
    """What variable approach locking locks, and gains over fixed locking. Options override the station's file."""
    from railcap_lab import locking

    options = {
        "train": train,
        "level": level,
        "switches": switches,
        "switch_machine": switch_machine,
        "triggering": triggering,
    }
    chosen = locking.read_station(station) if station else locking.shaoguan()
    chosen = chosen.replace(**{name: value for name, value in options.items() if value is not None})
    (row,) = locking.analyse(chosen, speed).to_dict("records")
    if not row["fixed_suffices"]:
        tell("warning: this train needs a longer approach than the fixed mode gives it")
    settings = {
        "station": chosen.name,
        "train": chosen.train.name,
        "level": chosen.level.name,
        "triggering": chosen.triggering,
        "route_s": chosen.route_s,
    }
    answer({name: row[name] for name in _FIRST} | row | settings, as_json)
