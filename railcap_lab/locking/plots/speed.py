"""Curves over speed: Figures 6 to 9 of Wang et al. (2017)."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from railcap_lab.base import style
from railcap_lab.locking.approach import block_ends_m, speed_range
from railcap_lab.locking.capacity import analyse
from railcap_lab.locking.station import Station
from railcap_lab.pictures import curves

Points = Mapping[str, tuple[float, float]] | None

_SPEED = "Approach speed (km/h)"


def plot_approach(station: Station, speed_kmh: ArrayLike | None = None) -> go.Figure:
    """Figure 6: the lengths that are locked and triggered, and how long a train holds its track."""
    table, ends_m = _table(station, speed_kmh), block_ends_m(station)
    figure = curves.side_by_side(
        _title(station, "space and time against speed"), _SPEED, "Distance before the signal (km)", "Track held (min)"
    )
    lengths_m = {
        "Variable, from the trigger": table.lead_s * table.speed_kmh / 3.6,
        "Fixed, from the trigger": table.fixed_lead_s * table.speed_kmh / 3.6,
        "Variable, locked": table.locked_m,
        "Fixed, locked": ends_m[table.fixed_locked_blocks],
    }
    curves.add_lines(figure, {name: table.assign(y=m / 1000) for name, m in lengths_m.items()}, "speed_kmh", "y", 1)
    curves.add_lines(figure, _modes(table, "holding_min"), "speed_kmh", "y", 2)
    return figure.update_yaxes(rangemode="tozero")


def plot_time_saved(station: Station, speed_kmh: ArrayLike | None = None) -> go.Figure:
    """Figure 7: how much later one route may be set, and the track time that this frees in the period."""
    table = _table(station, speed_kmh)
    figure = curves.side_by_side(
        _title(station, "time saved by variable locking"),
        _SPEED,
        "Route set later (s)",
        f"Track time saved over {station.trains} trains (min)",
    )
    curves.add_lines(figure, table, "speed_kmh", "later_s", 1)
    curves.add_lines(figure, table.assign(y=table.later_s * station.trains / 60), "speed_kmh", "y", 2)
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=False)


def plot_capacity(station: Station, speed_kmh: ArrayLike | None = None) -> go.Figure:
    """Figure 8: the passing capacity of the tracks in both modes."""
    figure = style.figure(_title(station, "capacity of the tracks"), _SPEED, f"Trains in {station.period_min:g} min")
    curves.add_lines(figure, _modes(_table(station, speed_kmh), "capacity"), "speed_kmh", "y")
    return figure.update_yaxes(rangemode="tozero")


def plot_gain(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame],
    points: Points = None,
    points_name: str = "Marked",
    raw: bool = False,
) -> go.Figure:
    """Figure 9: η, or else the raw gain, of tables from `analyse` by name, under labelled points of (speed, gain)."""
    column, label = ("raw_gain_percent", "Raw gain (%)") if raw else ("gain_percent", "Gain η (%)")
    figure = style.figure("Gain in passing capacity from variable locking", _SPEED, label)
    curves.add_lines(figure, tables, "speed_kmh", column)
    curves.add_points(figure, points, points_name)
    return figure.update_yaxes(rangemode="tozero")


def _table(station: Station, speed_kmh: ArrayLike | None) -> pd.DataFrame:
    return analyse(station, speed_range(station) if speed_kmh is None else speed_kmh)


def _title(station: Station, subject: str) -> str:
    return f"{style.plain(station.name)}: {subject}"


def _modes(table: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    return {"Variable": table.assign(y=table[column]), "Fixed": table.assign(y=table[f"fixed_{column}"])}
