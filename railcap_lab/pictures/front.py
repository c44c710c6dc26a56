"""The timetable front and the flow model's outline in one figure."""

import math
from itertools import combinations
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.errors import InputError
from railcap_lab.saturation.frontier.front import Front

PANELS_A_ROW = 3


def plot_front(front: Front, flow: Front | None = None, chosen: int | None = None) -> go.Figure:
    """Draw a front, with a panel for each pair of categories.

    Parameters
    ----------
    front
        Its markers carry their ``point`` as ``customdata``, for clicks. Circles are proved, diamonds are not.
    flow
        The flow model's front over the same categories, drawn as a line.
    chosen
        The number of a point to ring.
    """
    if flow is not None and set(flow.categories) != set(front.categories):
        raise InputError(f"the fronts are over different categories: {front.categories} and {flow.categories}")
    pairs = list(combinations(front.categories, 2))
    columns = min(len(pairs), PANELS_A_ROW)
    rows = math.ceil(len(pairs) / columns)
    title = f"{style.plain(front.case.name)}: capacity frontier ({front.status.replace('_', ' ')})"
    figure = style.figure(title, "", "", 140 + 340 * rows)
    figure.set_subplots(rows, columns, horizontal_spacing=0.08, vertical_spacing=0.22 / rows)
    for n, (x, y) in enumerate(pairs):
        panel = {"row": n // columns + 1, "col": n % columns + 1}
        traces = [] if flow is None else [_outline(flow, x, y)]
        for trace in (*traces, *_markers(front, x, y, chosen)):
            figure.add_trace(trace.update(showlegend=n == 0, legendgroup=trace.name), **panel)
        for update, name in ((figure.update_xaxes, x), (figure.update_yaxes, y)):
            top = max([1, *front.points[name], *(() if flow is None else flow.points[name])])
            ticks = {"dtick": 1} if top < 8 else {}
            axis_title = f"{style.plain(name)} (trains)"
            update(
                title={"text": axis_title, "standoff": 10},
                range=[-0.04 * top, 1.06 * top],
                automargin=True,
                **ticks,
                **panel,
            )
    bar = {"title": {"text": "Trains of the other categories", "side": "right"}, "thickness": 12, "tickformat": "d"}
    return figure.update_layout(
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        margin={"t": 85},
        title={"y": 1, "yanchor": "top", "pad": {"t": 14}},
        hovermode="closest",
        coloraxis={"colorscale": "Cividis", "colorbar": bar},
    )


def _outline(flow: Front, x: str, y: str) -> go.Scatter:
    """The upper edge of the flow front as seen along the other categories, carried on to both axes."""
    edge: list[tuple[int, int]] = []
    for point in sorted(zip(flow.points[x], flow.points[y], strict=True), reverse=True):
        if not edge or point[1] > edge[-1][1]:
            edge.append(point)
    edge = [(edge[0][0], 0), *edge, (0, edge[-1][1])] if edge else []
    return go.Scatter(
        x=[point[0] for point in edge],
        y=[point[1] for point in edge],
        name="Flow model" + ("" if flow.status == "proved" else f" ({flow.status.replace('_', ' ')})"),
        mode="lines",
        line={"color": style.colour(1), "dash": "dash", "width": 1.5},
        hoverinfo="skip",
    )


def _markers(front: Front, x: str, y: str, chosen: int | None) -> list[go.Scatter]:
    points, others = front.points, [name for name in front.categories if name not in (x, y)]
    what = "Flow model" if front.method == "flow" else "Timetable"
    traces = []
    for status, name, symbol in (
        ("optimal", f"{what}, proved", "circle"),
        ("feasible", f"{what}, best found", "diamond"),
    ):
        if len(own := points[points["status"] == status]):
            marker: dict[str, Any] = {"symbol": symbol, "size": 10, "color": style.colour(0)}
            if others:
                marker |= {"color": own[others].sum(axis=1).tolist(), "coloraxis": "coloraxis", "size": 9}
            traces.append(_scatter(front, own, x, y, name, marker))
    if len(own := points[points["point"] == chosen]):
        ring = {"symbol": "circle-open", "size": 20, "color": "black", "line": {"width": 2}}
        traces.append(_scatter(front, own, x, y, f"Point {chosen}", ring))
    return traces


def _scatter(front: Front, points: pd.DataFrame, x: str, y: str, name: str, marker: dict[str, Any]) -> go.Scatter:
    texts = [
        "<br>".join(
            [
                f"Point {row['point']}",
                *(f"{style.plain(c)}: {row[c]}" for c in front.categories),
                f"Gap {row['gap']:.1%}",
            ]
        )
        for row in points.to_dict("records")
    ]
    return go.Scatter(
        x=points[x].tolist(),
        y=points[y].tolist(),
        name=name,
        mode="markers",
        marker=marker,
        customdata=[[int(number)] for number in points["point"]],
        hovertext=texts,
        hoverinfo="text",
    )
