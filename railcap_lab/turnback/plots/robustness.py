"""Schemes compared when dwells overrun."""

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.pictures import curves


def plot_delays(table: pd.DataFrame) -> go.Figure:
    """Delay and punctuality against the timetabled interval, from `delays`. Bars are 95 % intervals."""
    figure = curves.side_by_side(
        "Delay when dwells overrun", "Timetabled interval (s)", "Mean delay on leaving (s)", "Trains on time (%)"
    )
    schemes = {str(name): rows for name, rows in table.groupby("scheme", sort=False)}
    curves.add_lines(figure, schemes, "interval_s", "delay_s", 1)
    curves.add_lines(figure, schemes, "interval_s", "punctuality_percent", 2)
    return figure.update_yaxes(rangemode="tozero")


def plot_sustained_intervals(table: pd.DataFrame) -> go.Figure:
    """The interval achieved against the mean overrun, from `sustained_intervals`. Bars are 95 % intervals."""
    figure = style.figure("Interval achieved when dwells overrun", "Mean overrun of a dwell (s)", "Mean interval (s)")
    schemes = {str(name): rows for name, rows in table.groupby("scheme", sort=False)}
    curves.add_lines(figure, schemes, "overrun_s", "interval_s")
    return figure
