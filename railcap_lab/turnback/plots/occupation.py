"""Tracks against time: Figures 9 and 10 of Jiang and Rao (2017)."""

import math

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.errors import InputError
from railcap_lab.turnback.plan import Plan


def plot_occupation(plan: Plan, cycles: int = 2, chain: bool = True) -> go.Figure:
    """Draw who holds each track when, and mark the chain that sets the interval.

    More than ``cycles`` are drawn if the chain reaches further. A platform's bar is pale while its train waits beyond
    the least dwell.
    """
    if not plan.platforms:
        raise InputError(f"there is no plan to draw: the status is {plan.status}")
    layout, count = plan.scheme.layout, len(plan.platforms)
    steps = plan.chain if chain else plan.chain.iloc[:0]
    holds = plan.occupations(max(cycles, 1, math.ceil(max(steps.train, default=0) / count)))
    names = [name for name in (*layout.platforms, *reversed(list(layout.tracks))) if name in set(holds.track)]
    row = {name: -place for place, name in enumerate(names)}
    title = f"{style.plain(layout.name)}: dwell {plan.scheme.dwell_s:g} s, mean interval {plan.interval_s:.5g} s"
    figure = style.figure(title, "Time (s)", "Platform or track", height=190 + 34 * len(names))

    # Black is the chain's and yellow is too faint. Colours repeat, so each bar on a platform also names its train.
    palette = [colour for colour in style.COLOURS if colour not in ("#000000", "#F0E442")]
    colours = [palette[(train - 1) % len(palette)] for train in holds.train]
    labels = [f"Train {h.train} on {style.plain(h.track)} ({h.direction})" for h in holds.itertuples()]
    figure.add_bar(
        orientation="h",
        y=holds.track.map(row),
        base=holds.begin_s,
        x=holds.end_s - holds.begin_s,
        width=0.5,
        marker={"color": colours, "line": {"color": colours, "width": 0.5}},
        text=[str(h.train) if h.direction == "platform" else "" for h in holds.itertuples()],
        textposition="inside",
        insidetextanchor="start",
        textangle=0,
        hovertext=[f"{t}: {h.begin_s:.6g} to {h.end_s:.6g} s" for t, h in zip(labels, holds.itertuples(), strict=True)],
        hoverinfo="text",
        showlegend=False,
    )
    stands = holds[holds.direction == "platform"]
    waits_s = plan.trains.wait_s.to_numpy()[(stands.train - 1) % count]
    stands, waits_s = stands[waits_s > 1e-3], waits_s[waits_s > 1e-3]
    if len(stands):
        figure.add_bar(
            orientation="h",
            y=stands.track.map(row),
            base=stands.end_s - [layout.platforms[name].out_s for name in stands.track] - waits_s,
            x=waits_s,
            width=0.5,
            marker={"color": "rgba(255,255,255,0.65)", "line": {"color": style.GREY, "width": 0.5}},
            name="Waiting beyond the least dwell",
            hovertemplate="waits %{x:.4g} s<extra></extra>",
        )
    if len(steps):
        _mark_chain(figure, plan, row)
    figure.update_yaxes(tickvals=list(row.values()), ticktext=[style.plain(name) for name in row], showgrid=True)
    return figure.update_layout(
        barmode="overlay", legend={"orientation": "h", "y": 1, "yanchor": "bottom"}, margin_t=80
    )


def _mark_chain(figure: go.Figure, plan: Plan, row: dict[str, int]) -> None:
    steps = plan.chain
    # A step between trains that is on no track is drawn on the row where the chain then is.
    rows = steps.track.map(row).ffill().bfill().fillna(0) + 0.27  # along the bars' upper edge
    figure.add_scatter(
        x=[time for step in steps.itertuples() for time in (step.begin_s, step.end_s)],
        y=rows.repeat(2),
        mode="lines",
        line={"color": "black", "width": 1.8},
        name="Chain that sets the interval, with its gaps",
        hoverinfo="skip",
    )
    between = steps[(steps.step != "occupation") & (steps.seconds != 0)]
    figure.add_scatter(
        x=(between.begin_s + between.end_s) / 2,
        y=rows[between.index],
        text=[f"{step.seconds:.4g} s" + (" (even)" if step.step == "even" else "") for step in between.itertuples()],
        mode="text",
        cliponaxis=False,
        textposition="top center",
        textfont={"size": 10},
        showlegend=False,
        hoverinfo="skip",
    )
