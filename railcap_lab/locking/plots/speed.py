"""Curves over speed: Figures 6 to 9 of Wang et al. (2017)."""

import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from railcap_lab.base import style
from railcap_lab.locking.approach import block_ends_m, speed_range
from railcap_lab.locking.capacity import analyse
from railcap_lab.locking.station import Station
from railcap_lab.pictures import curves

_SPEED = "Approach speed (km/h)"


def plot_approach(station: Station, speed_kmh: ArrayLike | None = None) -> go.Figure:
    """Figure 6: the lengths that are locked and triggered, and how long a train holds its track.

    Parameters
    ----------
    station
        The station, with its train and signalling.
    speed_kmh
        The approach speeds; by default the whole range that the station allows.

    Returns
    -------
    plotly.graph_objects.Figure
        Two panels against speed, with lines for both modes.

    Raises
    ------
    InputError
        If ``station`` is not a station, or a speed is out of range.
    """
    table = _table(station, speed_kmh)
    lengths_m = {
        "Variable, from the trigger": table.lead_s * table.speed_kmh / 3.6,
        "Fixed, from the trigger": table.fixed_lead_s * table.speed_kmh / 3.6,
        "Variable, locked": table.locked_m,
        "Fixed, locked": block_ends_m(station)[table.fixed_locked_blocks],
    }
    lengths = {name: table.assign(length_km=length_m / 1000) for name, length_m in lengths_m.items()}
    title = _title(station, "space and time against speed")
    spec = curves.curves_spec(title, _SPEED, "Distance before the signal (km)", "Track held (min)")
    curves.add_lines(spec, lengths, "speed_kmh", "length_km", panel=1)
    curves.add_lines(spec, _modes(table, "holding_min"), "speed_kmh", "holding_min", panel=2)
    curves.start_at_zero(spec)
    return curves.side_by_side(spec)


def plot_time_saved(station: Station, speed_kmh: ArrayLike | None = None) -> go.Figure:
    """Figure 7: how much later one route may be set, and the track time that this frees in the period.

    Parameters
    ----------
    station
        The station, with its train and signalling.
    speed_kmh
        The approach speeds; by default the whole range that the station allows.

    Returns
    -------
    plotly.graph_objects.Figure
        Two panels against speed.

    Raises
    ------
    InputError
        If ``station`` is not a station, or a speed is out of range.
    """
    table = _table(station, speed_kmh)
    table = table.assign(saved_min=table.later_s * station.trains / 60)
    title = _title(station, "time saved by variable locking")
    saved = f"Track time saved over {station.trains} trains (min)"
    spec = curves.curves_spec(title, _SPEED, "Route set later (s)", saved)
    spec["layout"]["showlegend"] = False
    curves.add_lines(spec, table, "speed_kmh", "later_s", panel=1)
    curves.add_lines(spec, table, "speed_kmh", "saved_min", panel=2)
    curves.start_at_zero(spec)
    return curves.side_by_side(spec)


def plot_capacity(station: Station, speed_kmh: ArrayLike | None = None) -> go.Figure:
    """Figure 8: the passing capacity of the tracks.

    Parameters
    ----------
    station
        The station, with its train and signalling.
    speed_kmh
        The approach speeds; by default the whole range that the station allows.

    Returns
    -------
    plotly.graph_objects.Figure
        A line against speed for each mode.

    Raises
    ------
    InputError
        If ``station`` is not a station, or a speed is out of range.
    """
    table = _table(station, speed_kmh)
    title = _title(station, "capacity of the tracks")
    spec = curves.curves_spec(title, _SPEED, f"Trains in {station.period_min:g} min")
    curves.add_lines(spec, _modes(table, "capacity"), "speed_kmh", "capacity")
    curves.start_at_zero(spec)
    return go.Figure(spec)


def plot_gain(
    tables: curves.Tables, points: curves.Points = None, points_name: str = "Marked", raw: bool = False
) -> go.Figure:
    """Figure 9: the gain η against speed, with labelled points over it.

    Parameters
    ----------
    tables
        A table from `analyse`, or several by name.
    points
        Pairs of (speed, gain) in km/h and percent, by their labels.
    points_name
        What the legend calls the points.
    raw
        Draw the raw gain in place of η.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each table.

    Raises
    ------
    InputError
        If a table lacks a column, or a point is not a pair of numbers.
    """
    column = "raw_gain_percent" if raw else "gain_percent"
    y_title = "Raw gain (%)" if raw else "Gain η (%)"
    curves.require_tables(tables, ["speed_kmh", column], "analyse")
    spec = curves.curves_spec("Gain in passing capacity from variable locking", _SPEED, y_title)
    curves.add_lines(spec, tables, "speed_kmh", column)
    curves.add_points(spec, points, points_name)
    curves.start_at_zero(spec)
    return go.Figure(spec)


def _table(station: Station, speed_kmh: ArrayLike | None) -> pd.DataFrame:
    return analyse(station, speed_range(station) if speed_kmh is None else speed_kmh)


def _title(station: Station, subject: str) -> str:
    return f"{style.plain(station.name)}: {subject}"


def _modes(table: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    """The table for each mode of locking, with that mode's values in the column."""
    fixed = table.assign(**{column: table[f"fixed_{column}"]})
    return {"Variable": table, "Fixed": fixed}
