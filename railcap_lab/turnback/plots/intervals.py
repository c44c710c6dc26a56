"""Interval against dwell: Figure 8 of Jiang and Rao (2017)."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.pictures import curves


def plot_intervals(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame],
    points: Mapping[str, tuple[float, float]] | None = None,
    points_name: str = "Marked",
) -> go.Figure:
    """Draw curves from `interval_curve` by name, and over them labelled points of (dwell, interval)."""
    figure = style.figure("Turnback interval against dwell", "Least dwell (s)", "Mean interval (s)")
    curves.add_lines(figure, tables, "dwell_s", "interval_s")
    curves.add_points(figure, points, points_name)
    return figure.update_yaxes(rangemode="tozero")
