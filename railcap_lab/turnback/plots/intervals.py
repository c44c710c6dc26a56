"""Interval against dwell: Figure 8 of Jiang and Rao (2017)."""

import plotly.graph_objects as go

from railcap_lab.pictures import curves


def plot_intervals(tables: curves.Tables, points: curves.Points = None, points_name: str = "Marked") -> go.Figure:
    """Draw the interval against the dwell, with labelled points over it.

    Parameters
    ----------
    tables
        A table from `interval_curve`, or several by name.
    points
        Pairs of (dwell, interval) in seconds, by their labels.
    points_name
        What the legend calls the points.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each table.

    Raises
    ------
    InputError
        If a table lacks a column, or a point is not a pair of numbers.
    """
    curves.require_tables(tables, ["dwell_s", "interval_s"], "interval_curve")
    spec = curves.curves_spec("Turnback interval against dwell", "Least dwell (s)", "Mean interval (s)")
    curves.add_lines(spec, tables, "dwell_s", "interval_s")
    curves.add_points(spec, points, points_name)
    curves.start_at_zero(spec)
    return go.Figure(spec)
