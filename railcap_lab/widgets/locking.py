"""The approach-locking explorer."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as w
import pandas as pd

from railcap_lab import locking
from railcap_lab.base.arguments import require
from railcap_lab.widgets.controls import choice, heading, slider, title
from railcap_lab.widgets.curve import Curve
from railcap_lab.widgets.explorer import Explorer
from railcap_lab.widgets.question import Question
from railcap_lab.widgets.scene import Scene, Settings, Tab, Watch, call, origin

FIELDS = ("train", "level", "switch_machine", "switches", "triggering")


class _Answer(NamedTuple):
    station: locking.Station
    row: pd.DataFrame
    curve: pd.DataFrame


def explore_locking(station: locking.Station | str | Path | None = None, speed_kmh: int = 200) -> Explorer:
    """Explore a station approach: speed, train, control level and switches give the blocks locked, and the gain.

    The controls are ``speed_kmh``, ``train``, ``level``, ``switch_machine``, ``switches`` and ``triggering``.

    Parameters
    ----------
    station
        A station or its file; by default Shaoguan.
    speed_kmh
        Where the slider starts.

    Returns
    -------
    Explorer
        The widget. It starts to solve at once, in the background.

    Raises
    ------
    InputError
        If an argument is bad, or its file cannot be read.
    """
    require("speed_kmh", speed_kmh, 1)
    given, statement = _given_station(station)
    trains = locking.trains()
    top_kmh = int(max(train.top_speed_kmh for train in (given.train, *trains.values())))
    controls = {
        "speed_kmh": slider("Speed (km/h)", speed_kmh, 100, top_kmh, live=True),
        "train": _named("Train", trains, given.train),
        "level": _named("Control level", locking.LEVELS, given.level),
        "switch_machine": _named("Switch machine", locking.SWITCH_MACHINES, given.switch_machine),
        "switches": slider("Switches", given.switches, 0, 12, live=True),
        "triggering": choice("Triggered by", ["space", "time"], given.triggering),
    }

    def solve(settings: Settings, _: Watch) -> Iterator[_Answer]:
        changed = given.replace(**_changes(settings))
        row = locking.analyse(changed, settings["speed_kmh"])
        yield _Answer(changed, row, locking.analyse(changed, locking.speed_range(changed)))

    speed, train, *signalling = controls.values()
    question = Question(
        name="locking",
        controls=controls,
        form=[title(given.name), heading("Train"), speed, train, heading("Signalling"), *signalling],
        solve=solve,
        show=lambda answer, settings: _show(answer, settings, statement),
    )
    return Explorer(question)


def _given_station(station: locking.Station | str | Path | None) -> tuple[locking.Station, str]:
    if station is None:
        return locking.shaoguan(), "station = rc.locking.shaoguan()"
    return origin("station", station, locking.Station, locking.read_station, "rc.locking.read_station")


def _named(description: str, shipped: Mapping[str, Any], own: Any) -> w.Dropdown:
    """A choice of the shipped names, led by the station's own value if that has none of them."""
    name = next((name for name, value in shipped.items() if value == own), "")
    options = [(one, one) for one in shipped]
    if not name:
        options.insert(0, ("the station's own", ""))
    return choice(description, options, name)


def _changes(settings: Settings) -> dict[str, Any]:
    return {field: settings[field] for field in FIELDS if settings[field] != ""}


def _show(answer: _Answer, settings: Settings, statement: str) -> Scene:
    station = answer.station
    curve = answer.curve
    speed_kmh = settings["speed_kmh"]
    (row,) = answer.row.to_dict("records")
    label = f"{station.train.name}, {station.level.name}"
    marked = Curve(locking.plot_gain, label, curve, (speed_kmh, row["gain_percent"]))

    fixed = f"Fixed locking takes {row['fixed_locked_blocks']} blocks, and triggers {row['fixed_trigger_blocks']} out."
    if not row["fixed_suffices"]:
        fixed += " That is too little for this train."
    return Scene(
        result=answer.row,
        numbers={
            "Braking (m)": round(row["braking_m"]),
            "Blocks locked": row["locked_blocks"],
            "Trigger blocks": row["trigger_blocks"],
            "Set later by (s)": round(row["later_s"]),
            "Gain η (%)": row["gain_percent"],
        },
        notes=[fixed],
        tabs={
            "Blocks and gain": Tab(
                lambda: [locking.plot_blocks(station, speed_kmh), marked.figure()],
                [
                    f"rc.locking.plot_blocks(changed, {speed_kmh})",
                    marked.python("rc.locking.plot_gain", "result.gain_percent[0]"),
                ],
            ),
            "Lengths": Tab(lambda: [locking.plot_approach(station)], ["rc.locking.plot_approach(changed)"]),
            "Capacity": Tab(
                lambda: [locking.plot_capacity(station), locking.utilisation(station, speed_kmh)],
                ["rc.locking.plot_capacity(changed)"],
            ),
        },
        code=[
            statement,
            call("changed = station.replace", **_changes(settings)),
            call("result = rc.locking.analyse", "changed", speed_kmh=speed_kmh),
            "curve = rc.locking.analyse(changed, rc.locking.speed_range(changed))",
        ],
        tables=lambda: {"this speed": answer.row, "all speeds": curve},
        curve=marked,
    )
