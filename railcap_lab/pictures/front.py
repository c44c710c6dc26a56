"""The timetable front and the flow model's outline in one figure."""

import math
from collections.abc import Hashable, Iterator, Mapping
from itertools import combinations
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.arguments import require_type, require_whole
from railcap_lab.base.errors import InputError
from railcap_lab.pictures.spec import Spec, axis_suffix, blank, colour_bar, level_legend, on_panel, scatter
from railcap_lab.saturation.frontier.front import Front

PANELS_A_ROW = 3
# For each status of a point: its words in the legend, and its symbol.
MARKS = {"optimal": ("proved", "circle"), "feasible": ("best found", "diamond")}


def plot_front(front: Front, flow: Front | None = None, chosen: int | None = None) -> go.Figure:
    """Draw a front, with a panel for each pair of categories.

    Parameters
    ----------
    front
        What `pareto` or `flow_front` returned.
    flow
        The flow model's front over the same categories, drawn as a line.
    chosen
        The number of a point to ring.

    Returns
    -------
    plotly.graph_objects.Figure
        Circles are proved, diamonds are not. The markers carry their ``point`` as ``customdata``, for clicks.

    Raises
    ------
    InputError
        If either is not a front, their categories differ, or ``chosen`` is not a whole number.
    """
    _check(front, flow, chosen)
    pairs = list(combinations(front.categories, 2))
    columns = min(len(pairs), PANELS_A_ROW)
    rows = math.ceil(len(pairs) / columns)
    spec = _blank(front, rows)
    for panel, (x, y) in enumerate(pairs, 1):
        suffix = axis_suffix(panel)
        spec["layout"][f"xaxis{suffix}"] = _axis(front, flow, x)
        spec["layout"][f"yaxis{suffix}"] = _axis(front, flow, y)
        traces = [] if flow is None else [_outline(flow, x, y)]
        traces += _markers(front, x, y, chosen)
        for trace in traces:
            legend = {"showlegend": panel == 1, "legendgroup": trace["name"]}
            spec["data"].append(trace | legend | on_panel(panel))
    # plotly places the panels, so that users can address them by ``row`` and ``col``.
    return go.Figure(spec).set_subplots(rows, columns, horizontal_spacing=0.08, vertical_spacing=0.22 / rows)


def _check(front: Front, flow: Front | None, chosen: int | None) -> None:
    require_type("front", front, Front, "a front, as from `pareto`")
    if chosen is not None:
        require_whole("chosen", chosen, 0)
    if flow is None:
        return
    require_type("flow", flow, Front, "a front, as from `flow_front`")
    if set(flow.categories) != set(front.categories):
        raise InputError(f"the fronts are over different categories: {front.categories} and {flow.categories}")


def _status(front: Front) -> str:
    return front.status.replace("_", " ")


def _blank(front: Front, rows: int) -> Spec:
    title = f"{style.plain(front.case.name)}: capacity frontier ({_status(front)})"
    spec = blank(title, "", "", 140 + 340 * rows, legend=None)
    layout = spec["layout"]
    layout["title"] |= {"y": 1, "yanchor": "top", "pad": {"t": 14}}
    layout["legend"] = level_legend(1, "bottom", x=0)
    layout["margin"]["t"] = 85
    layout["hovermode"] = "closest"
    key = colour_bar("Trains of the other categories", thickness=12) | {"tickformat": "d"}
    layout["coloraxis"] = {"colorscale": "Cividis", "colorbar": key}
    return spec


def _axis(front: Front, flow: Front | None, category: str) -> Spec:
    most = max([1, *front.points[category]])
    if flow is not None:
        most = max([most, *flow.points[category]])
    axis = {
        "title": {"text": f"{style.plain(category)} (trains)", "standoff": 10},
        "range": [-0.04 * most, 1.06 * most],
        "automargin": True,
    }
    if most < 8:
        axis["dtick"] = 1
    return axis


def _outline(flow: Front, x: str, y: str) -> Spec:
    """The upper edge of the flow front as seen along the other categories, carried on to both axes."""
    xs: list[int] = []
    ys: list[int] = []
    from_the_right = sorted(zip(flow.points[x], flow.points[y], strict=True), reverse=True)
    for x_trains, y_trains in from_the_right:
        if not ys or y_trains > ys[-1]:
            xs.append(x_trains)
            ys.append(y_trains)
    if xs:
        xs = [xs[0], *xs, 0]
        ys = [0, *ys, ys[-1]]
    name = "Flow model" if flow.status == "proved" else f"Flow model ({_status(flow)})"
    line = {"color": style.colour(1), "dash": "dash", "width": 1.5}
    return scatter("lines", xs, ys, name=name, line=line, hoverinfo="skip")


def _markers(front: Front, x: str, y: str, chosen: int | None) -> Iterator[Spec]:
    points = front.points
    other_categories = [name for name in front.categories if name not in (x, y)]
    source = "Flow model" if front.method == "flow" else "Timetable"
    for status, (words, symbol) in MARKS.items():
        own = points[points["status"] == status]
        if own.empty:
            continue
        marker: Spec = {"symbol": symbol, "size": 10, "color": style.colour(0)}
        if other_categories:
            other_trains = own[other_categories].sum(axis=1).tolist()
            marker |= {"color": other_trains, "coloraxis": "coloraxis", "size": 9}
        yield _points(front, own, x, y) | {"name": f"{source}, {words}", "marker": marker}

    ringed = points[points["point"] == chosen]
    if not ringed.empty:
        ring = {"symbol": "circle-open", "size": 20, "color": "black", "line": {"width": 2}}
        yield _points(front, ringed, x, y) | {"name": f"Point {chosen}", "marker": ring}


def _points(front: Front, points: pd.DataFrame, x: str, y: str) -> Spec:
    numbers = [[int(number)] for number in points["point"]]
    texts = [_describe(front, point) for point in points.to_dict("records")]
    hover = {"hovertext": texts, "hoverinfo": "text"}
    return scatter("markers", points[x].tolist(), points[y].tolist(), customdata=numbers, **hover)


def _describe(front: Front, point: Mapping[Hashable, Any]) -> str:
    trains = [f"{style.plain(category)}: {point[category]}" for category in front.categories]
    return "<br>".join([f"Point {point['point']}", *trains, f"Gap {point['gap']:.1%}"])
