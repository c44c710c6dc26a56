"""Named curves and marked points, drawn alike in the turnback and the locking figures."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style

# Curves often coincide, so each is dashed differently and all stay visible.
_DASHES = ("solid", "dash", "dot", "dashdot")


def add_lines(
    figure: go.Figure, tables: pd.DataFrame | Mapping[str, pd.DataFrame], x: str, y: str, column: int | None = None
) -> None:
    """A line for each table, with error bars where it has ``_low`` and ``_high``, in one column of subplots."""
    named = {"Computed": tables} if isinstance(tables, pd.DataFrame) else tables
    for index, (name, table) in enumerate(named.items()):
        line = go.Scatter(
            x=table[x],
            y=table[y],
            name=style.plain(name),
            legendgroup=str(index),
            showlegend=column in (None, 1),
            mode="lines" if len(table) > 1 else "markers",
            line={"color": style.colour(index), "dash": _DASHES[index % len(_DASHES)], "width": 2.2},
        )
        if f"{y}_low" in table:
            bars = {"array": table[f"{y}_high"] - table[y], "arrayminus": table[y] - table[f"{y}_low"], "thickness": 1}
            line.update(mode="lines+markers", error_y=bars)
        figure.add_trace(line, row=column and 1, col=column)
    figure.update_layout(legend={"orientation": "h", "y": -0.2, "yanchor": "top"})


def add_points(figure: go.Figure, points: Mapping[str, tuple[float, float]] | None, name: str) -> None:
    """Open circles with their labels."""
    if points:
        figure.add_scatter(
            x=[x for x, _ in points.values()],
            y=[y for _, y in points.values()],
            text=[style.plain(label) for label in points],
            name=style.plain(name),
            mode="markers+text",
            textposition="top center",
            cliponaxis=False,
            marker={"symbol": "circle-open", "size": 10, "color": "black", "line": {"width": 1.8}},
        )


def side_by_side(title: str, x_title: str, *y_titles: str) -> go.Figure:
    """An empty figure with a panel for each y axis."""
    figure = style.figure(title, x_title, "").set_subplots(1, len(y_titles), horizontal_spacing=0.16)
    for column, y_title in enumerate(y_titles, 1):
        figure.update_xaxes(title_text=x_title, col=column).update_yaxes(title_text=y_title, col=column)
    return figure
