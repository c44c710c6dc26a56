"""The ranking of changes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.pictures.axes import ABOVE, kind_colour, label, rows_axis
from railcap_lab.pictures.spec import SHADE, blank, say

if TYPE_CHECKING:
    from railcap_lab.analysis.bottlenecks import Bottlenecks


def plot_bottlenecks(bottlenecks: Bottlenecks) -> go.Figure:
    """Draw the gain of each change with its verdict, over a band for the noise of the search."""
    table = bottlenecks.ranking
    title = f"Gain of each change, over the unchanged case's {bottlenecks.objective:,.10g}"
    spec = blank(title, "Gain (total weight)", "", 200 + 28 * max(len(table), 3))
    if table.empty:
        return go.Figure(say(spec, "No change was tried"))
    layout = spec["layout"]
    layout["yaxis"] = rows_axis([label(f"{row.resource}: {row.change}") for row in table.itertuples()])
    layout["xaxis"]["range"] = [0, 1.3 * (max(table["gain"].max(), bottlenecks.noise) or 1)]
    layout["legend"], layout["margin"]["t"], layout["barmode"] = ABOVE, 85, "overlay"
    spec["data"] = [
        go.Bar(
            x=own["gain"],
            y=own.index,
            orientation="h",
            width=0.7,
            name=kind,
            marker_color=kind_colour(kind),
            text=[f"{row.gain:+.6g}, {row.verdict}" if row.gain else row.verdict for row in own.itertuples()],
            textposition="outside",
            textfont={"size": 12},
            constraintext="none",
            hovertemplate="%{y}<br>%{text}<extra></extra>",
        )
        for kind, own in table.groupby("kind", sort=False)
    ]
    figure = go.Figure(spec)
    if bottlenecks.noise:
        look = {"fillcolor": SHADE, "opacity": 1, "line": {"width": 0, "color": style.GREY}, "layer": "below"}
        figure.add_vrect(0, bottlenecks.noise, name="search noise", showlegend=True, **look)
    return figure
