"""The ranking of changes."""

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.analysis.bottlenecks import Bottlenecks
from railcap_lab.base import style
from railcap_lab.base.arguments import require_type
from railcap_lab.pictures.axes import kind_colour, label, put_legend_above, rows_axis
from railcap_lab.pictures.spec import SHADE, Spec, blank, level_bars, say


def plot_bottlenecks(bottlenecks: Bottlenecks) -> go.Figure:
    """Draw the gain of each change with its verdict, over a band for the noise of the search.

    Parameters
    ----------
    bottlenecks
        What `bottlenecks` returned.

    Returns
    -------
    plotly.graph_objects.Figure
        A bar for each change, coloured by its kind.

    Raises
    ------
    InputError
        If it is given anything else.
    """
    require_type("bottlenecks", bottlenecks, Bottlenecks, "a ranking, as from `bottlenecks`")
    return go.Figure(_bottlenecks_spec(bottlenecks))


def _bottlenecks_spec(bottlenecks: Bottlenecks) -> Spec:
    ranking = bottlenecks.ranking
    title = f"Gain of each change, over the unchanged case's {bottlenecks.objective:,.10g}"
    height = 200 + 28 * max(len(ranking), 3)
    spec = blank(title, "Gain (total weight)", "", height)
    if ranking.empty:
        return say(spec, "No change was tried")

    names = [label(f"{row.resource}: {row.change}") for row in ranking.itertuples()]
    longest = max(ranking["gain"].max(), bottlenecks.noise) or 1
    layout = spec["layout"]
    layout["yaxis"] = rows_axis(names)
    layout["xaxis"]["range"] = [0, 1.3 * longest]
    layout["barmode"] = "overlay"
    put_legend_above(spec)
    if bottlenecks.noise:
        layout["shapes"] = [_noise_band(bottlenecks.noise)]
    spec["data"] = [_gains(str(kind), changes) for kind, changes in ranking.groupby("kind", sort=False)]
    return spec


def _gains(kind: str, changes: pd.DataFrame) -> Spec:
    return level_bars(
        changes["gain"],
        y=changes.index,
        width=0.7,
        name=kind,
        marker={"color": kind_colour(kind)},
        text=list(map(_verdict, changes["gain"], changes["verdict"])),
        textposition="outside",
        textfont={"size": 12},
        constraintext="none",
        hovertemplate="%{y}<br>%{text}<extra></extra>",
    )


def _verdict(gain: float, verdict: str) -> str:
    return f"{gain:+.6g}, {verdict}" if gain else verdict


def _noise_band(noise: float) -> Spec:
    where = {"xref": "x", "x0": 0, "x1": noise, "yref": "y domain", "y0": 0, "y1": 1}
    look = {"fillcolor": SHADE, "opacity": 1, "line": {"width": 0, "color": style.GREY}, "layer": "below"}
    return {"type": "rect", **where, **look, "name": "search noise", "showlegend": True}
