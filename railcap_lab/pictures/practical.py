"""Trains against punctuality."""

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.analysis.practical import PracticalCapacity
from railcap_lab.base import style
from railcap_lab.base.arguments import require_type
from railcap_lab.pictures.spec import Spec, blank, note, say, scatter


def plot_practical_capacity(capacity: PracticalCapacity) -> go.Figure:
    """Draw each buffer's timetable by its trains and its punctuality, with 95 % intervals and the target.

    Parameters
    ----------
    capacity
        What `practical_capacity` returned.

    Returns
    -------
    plotly.graph_objects.Figure
        A point for each buffer that gave a timetable with trains.

    Raises
    ------
    InputError
        If it is given anything else.
    """
    require_type("capacity", capacity, PracticalCapacity, "a curve, as from `practical_capacity`")
    return go.Figure(_practical_spec(capacity))


def _practical_spec(capacity: PracticalCapacity) -> Spec:
    target_percent = capacity.target_percent
    trains = capacity.trains_at()
    found = "no timetable" if trains is None else f"{trains:,} trains"
    title = f"Practical capacity: {found} at {target_percent:g} % on time"
    spec = blank(title, "Trains in the timetable", "Punctuality (%)")
    points = capacity.points.dropna(subset="punctuality_percent")
    if points.empty:
        return say(spec, "No timetable with trains was found")

    layout = spec["layout"]
    layout["showlegend"] = False
    layout["title"]["subtitle"] = {"text": "Labels give the buffer in minutes; bars are 95 % intervals."}
    layout["margin"]["t"] = 75
    _mark_target(layout, target_percent)
    spec["data"] = [_curve(points, target_percent)]
    return spec


def _curve(points: pd.DataFrame, target_percent: float) -> Spec:
    percent = points["punctuality_percent"]
    interval = {
        "array": points["punctuality_high_percent"] - percent,
        "arrayminus": percent - points["punctuality_low_percent"],
        "thickness": 1,
        "color": style.colour(0),
    }
    colours = [style.colour(1 if met else 0) for met in percent >= target_percent]
    return scatter(
        "lines+markers+text",
        points["trains"].astype(int),
        percent,
        error_y=interval,
        text=_labels(points),
        textposition="top right",
        cliponaxis=False,
        line={"color": style.colour(0)},
        marker={"size": 8, "color": colours},
        customdata=points["buffer_min"],
        hovertemplate="buffer %{customdata} min: %{x} trains, %{y:.1f} %<extra></extra>",
    )


def _labels(points: pd.DataFrame) -> list[str]:
    """Buffers that give the same number of trains would print over one another, so only the longest is named."""
    hidden = points["trains"].duplicated(keep="last")
    labels = points["buffer_min"].map(" +{:g}".format)
    return labels.mask(hidden, "").tolist()


def _mark_target(layout: Spec, percent: float) -> None:
    axes = {"xref": "x domain", "yref": "y"}
    across = {"x0": 0, "x1": 1, "y0": percent, "y1": percent}
    line = {"color": style.GREY, "dash": "dash", "width": 1}
    layout["shapes"] = [{"type": "line", **axes, **across, "line": line, "opacity": 1}]
    text = f"target, {percent:g} %"
    layout["annotations"] = [note(text, 1, percent, xanchor="right", yanchor="bottom", **axes)]
