"""A sweep's table as a figure."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.errors import InputError, unknown


def plot_sweep(
    table: pd.DataFrame,
    x: str,
    y: str = "value",
    *,
    bound: str | None = None,
    by: str | None = None,
    title: str = "",
    x_title: str | None = None,
    y_title: str | None = None,
) -> go.Figure:
    """Draw one column against another: as lines when ``x`` holds numbers, and otherwise as bars.

    Parameters
    ----------
    bound
        A column with the upper bound of ``y``, drawn as open triangles.
    by
        A column whose every value gets a colour of its own.
    x_title, y_title
        Axis titles, by default the columns' names.
    """
    for name in filter(None, (x, y, bound, by)):
        if name not in table:
            raise InputError(unknown("column", name, map(str, table.columns)))
    figure = style.figure(style.plain(title), style.plain(x_title or x), style.plain(y_title or y), height=400)
    lines = pd.api.types.is_numeric_dtype(table[x]) and not pd.api.types.is_bool_dtype(table[x])
    for k, (group, rows) in enumerate(table.groupby(by, sort=False) if by else [("found", table)]):
        rows = rows.sort_values(x) if lines else rows
        colour, name = style.colour(k), style.plain(group)
        shared: dict[str, Any] = {"x": list(rows[x] if lines else map(style.plain, rows[x])), "legendgroup": name}
        if lines:
            figure.add_scatter(**shared, y=list(rows[y]), name=name, mode="lines+markers", line_color=colour)
        else:
            shared["offsetgroup"] = name
            labels = {"texttemplate": "%{y:,.6~g}", "textposition": "inside", "insidetextanchor": "middle"}
            figure.add_bar(**shared, **labels, y=list(rows[y]), name=name, marker_color=colour)
        if bound:
            marker = {"symbol": "triangle-down-open", "size": 13, "color": colour if by else "black"}
            label = f"{name}: upper bound" if by else "upper bound"
            figure.add_scatter(**shared, y=list(rows[bound]), name=label, mode="markers", marker=marker)
    figure.update_layout(showlegend=bool(by or bound), scattermode="overlay" if lines else "group", bargap=0.4)
    return figure.update_xaxes(type="linear" if lines else "category").update_yaxes(rangemode="tozero", showgrid=True)
