"""Trains against punctuality."""

from __future__ import annotations

from typing import TYPE_CHECKING

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.pictures.spec import blank, say

if TYPE_CHECKING:
    from railcap_lab.analysis.practical import PracticalCapacity


def plot_practical_capacity(capacity: PracticalCapacity) -> go.Figure:
    """Draw each buffer's timetable by its trains and its punctuality, with 95 % intervals and the target."""
    points, target = capacity.points.dropna(subset="punctuality_percent"), capacity.target_percent
    trains = capacity.trains_at()
    title = f"Practical capacity: {'no timetable' if trains is None else f'{trains:,} trains'} at {target:g} % on time"
    spec = blank(title, "Trains in the timetable", "Punctuality (%)")
    if points.empty:
        return go.Figure(say(spec, "No timetable with trains was found"))
    spec["layout"]["showlegend"] = False
    spec["layout"]["title"]["subtitle"] = {"text": "Labels give the buffer in minutes; bars are 95 % intervals."}
    spec["layout"]["margin"]["t"] = 75
    percent = points["punctuality_percent"]
    # Buffers that give the same number of trains would print over one another, so only the longest is named.
    named = ~points["trains"].duplicated(keep="last")
    figure = go.Figure(spec).add_scatter(
        x=points["trains"].astype(int),
        y=percent,
        error_y={
            "array": points["punctuality_high_percent"] - percent,
            "arrayminus": percent - points["punctuality_low_percent"],
            "thickness": 1,
            "color": style.colour(0),
        },
        mode="lines+markers+text",
        text=[f" +{buffer:g}" * shown for buffer, shown in zip(points["buffer_min"], named, strict=True)],
        textposition="top right",
        cliponaxis=False,
        line={"color": style.colour(0)},
        marker={"size": 8, "color": [style.colour(int(p >= target)) for p in percent]},
        customdata=points["buffer_min"],
        hovertemplate="buffer %{customdata} min: %{x} trains, %{y:.1f} %<extra></extra>",
    )
    line = {"color": style.GREY, "dash": "dash", "width": 1}
    return figure.add_hline(target, line=line, opacity=1, annotation_text=f"target, {target:g} %")
