"""Punctuality, and what spreads delay."""

import plotly.graph_objects as go

from railcap_lab.analysis.delays import Delays
from railcap_lab.base import style
from railcap_lab.pictures.axes import ABOVE, kind_colour, label, rows_axis
from railcap_lab.pictures.spec import blank, say

SPREAD = "waiting imposed (min a day)"


def plot_delays(delays: Delays, most: int = 8) -> go.Figure:
    """Draw punctuality against its threshold, and the ``most`` places and trains that spread most delay."""
    spec = blank("", "Minutes late at the destination, at most", "Trains (%)", 440 + 24 * most)
    if delays.punctuality_percent is None:
        return go.Figure(say(spec, "The timetable has no trains"))
    layout = spec["layout"]
    layout["title"]["text"] = (
        f"{delays.punctuality_percent:.1f} % on time, {delays.knock_on_delay_min:.2f} min of knock-on delay a train, "
        f"over {len(delays.days):,} days"
    )
    share = (24 * most + 10) / (layout["height"] - 145)
    layout["yaxis"] |= {"domain": [share + 0.18, 1], "range": [0, 102], "showgrid": True}
    layout["legend"], layout["margin"]["t"] = ABOVE, 85
    x = delays.curve["on_time_min"]
    low, high = delays.punctuality_interval_percent or (delays.punctuality_percent,) * 2
    error = {"array": [high - delays.punctuality_percent], "arrayminus": [delays.punctuality_percent - low]}
    spec["data"] = [
        go.Scatter(x=x, y=delays.curve[column], name=name, mode="lines", line=line)
        for column, name, line in (
            ("alone_punctuality_percent", "primary delays alone", {"color": style.GREY, "dash": "dash"}),
            ("punctuality_percent", "with knock-on delays", {"color": "black"}),
        )
    ]
    spec["data"].append(
        go.Scatter(
            x=[delays.on_time_min],
            y=[delays.punctuality_percent],
            error_y=error,
            mode="markers",
            marker={"color": style.colour(1), "size": 7},
            name="on time, with 95 % interval",
        )
    )
    places, trains = (table[table["spread_min"] > 0].head(most) for table in (delays.places, delays.trains))
    place_names = [f"{label(row.place)}, {row.kind.replace('_', ' ')}" for row in places.itertuples()]
    panels = (
        (2, [0, 0.42], "Places", places, place_names, [kind_colour(kind) for kind in places["kind"]]),
        (3, [0.64, 1], "Trains", trains, [style.plain(name) for name in trains["train"]], style.GREY),
    )
    for n, domain, title, table, names, colours in panels:
        layout[f"xaxis{n}"] = {"domain": domain, "anchor": f"y{n}", "title": {"text": f"{title}: {SPREAD}"}}
        layout[f"xaxis{n}"]["rangemode"] = "nonnegative"
        layout[f"yaxis{n}"] = {**rows_axis(names), "domain": [0, share], "anchor": f"x{n}"}
        bar = go.Bar(x=table["spread_min"], orientation="h", marker_color=colours, xaxis=f"x{n}", yaxis=f"y{n}")
        spec["data"].append(bar.update(showlegend=False, hovertemplate="%{y}: %{x:.1f} min<extra></extra>"))
    return go.Figure(spec)
