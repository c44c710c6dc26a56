"""Schemes compared when dwells overrun."""

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.pictures import curves


def plot_delays(table: pd.DataFrame) -> go.Figure:
    """Draw delay and punctuality against the timetabled interval.

    Parameters
    ----------
    table
        What `delays` returned.

    Returns
    -------
    plotly.graph_objects.Figure
        Two panels, with a line for each scheme. Bars are 95 % intervals.

    Raises
    ------
    InputError
        If it is not such a table.
    """
    curves.require_table("table", table, ["scheme", "interval_s", "delay_s", "punctuality_percent"], "delays")
    title = "Delay when dwells overrun"
    spec = curves.curves_spec(title, "Timetabled interval (s)", "Mean delay on leaving (s)", "Trains on time (%)")
    schemes = _by_scheme(table)
    curves.add_lines(spec, schemes, "interval_s", "delay_s", panel=1)
    curves.add_lines(spec, schemes, "interval_s", "punctuality_percent", panel=2)
    curves.start_at_zero(spec)
    return curves.side_by_side(spec)


def plot_sustained_intervals(table: pd.DataFrame) -> go.Figure:
    """Draw the interval achieved against the mean overrun of a dwell.

    Parameters
    ----------
    table
        What `sustained_intervals` returned.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each scheme. Bars are 95 % intervals.

    Raises
    ------
    InputError
        If it is not such a table.
    """
    curves.require_table("table", table, ["scheme", "overrun_s", "interval_s"], "sustained_intervals")
    title = "Interval achieved when dwells overrun"
    spec = curves.curves_spec(title, "Mean overrun of a dwell (s)", "Mean interval (s)")
    curves.add_lines(spec, _by_scheme(table), "overrun_s", "interval_s")
    return go.Figure(spec)


def _by_scheme(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("scheme", sort=False)}
