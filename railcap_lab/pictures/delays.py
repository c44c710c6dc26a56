"""Punctuality, and what spreads delay."""

from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.analysis.delays import Delays
from railcap_lab.base import style
from railcap_lab.base.arguments import require_type, require_whole
from railcap_lab.pictures.axes import kind_colour, label, put_legend_above, rows_axis
from railcap_lab.pictures.spec import Spec, blank, level_bars, on_panel, say, scatter

ROW_PX = 24


class _Ranking(NamedTuple):
    """A panel of bars below the curves. ``across`` is the part of the figure's width that it takes."""

    title: str
    across: tuple[float, float]
    names: list[str]
    spread_min: pd.Series
    colours: str | list[str]


def plot_delays(delays: Delays, most: int = 8) -> go.Figure:
    """Draw punctuality against its threshold, and the places and trains that spread most delay.

    Parameters
    ----------
    delays
        What `delays` returned.
    most
        How many places, and how many trains, to show.

    Returns
    -------
    plotly.graph_objects.Figure
        The curves above, and the two rankings below.

    Raises
    ------
    InputError
        If ``delays`` is anything else, or ``most`` is not a count.
    """
    require_type("delays", delays, Delays, "a simulation, as from `delays`")
    require_whole("most", most, 0)
    return go.Figure(_delays_spec(delays, int(most)))


def _delays_spec(delays: Delays, most: int) -> Spec:
    height = 440 + ROW_PX * most
    spec = blank("", "Minutes late at the destination, at most", "Trains (%)", height)
    percent = delays.punctuality_percent
    if percent is None:
        return say(spec, "The timetable has no trains")

    layout = spec["layout"]
    knock_on = f"{delays.knock_on_delay_min:.2f} min of knock-on delay a train"
    layout["title"]["text"] = f"{percent:.1f} % on time, {knock_on}, over {len(delays.days):,} days"
    rankings_top = (ROW_PX * most + 10) / (height - 145)
    layout["yaxis"] |= {"domain": [rankings_top + 0.18, 1], "range": [0, 102], "showgrid": True}
    put_legend_above(spec)
    spec["data"] = [*_curves(delays.curve), _on_time(delays, percent)]
    _add_ranking(spec, _places(delays, most), panel=2, top=rankings_top)
    _add_ranking(spec, _trains(delays, most), panel=3, top=rankings_top)
    return spec


def _curves(curve: pd.DataFrame) -> list[Spec]:
    minutes = curve["on_time_min"]
    dashed = {"color": style.GREY, "dash": "dash"}
    return [
        scatter("lines", minutes, curve["alone_punctuality_percent"], name="primary delays alone", line=dashed),
        scatter("lines", minutes, curve["punctuality_percent"], name="with knock-on delays", line={"color": "black"}),
    ]


def _on_time(delays: Delays, percent: float) -> Spec:
    low, high = delays.punctuality_interval_percent or (percent, percent)
    return scatter(
        "markers",
        [delays.on_time_min],
        [percent],
        error_y={"array": [high - percent], "arrayminus": [percent - low]},
        marker={"color": style.colour(1), "size": 7},
        name="on time, with 95 % interval",
    )


def _worst(table: pd.DataFrame, most: int) -> pd.DataFrame:
    return table[table["spread_min"] > 0].head(most)


def _places(delays: Delays, most: int) -> _Ranking:
    places = _worst(delays.places, most)
    names = [f"{label(row.place)}, {row.kind.replace('_', ' ')}" for row in places.itertuples()]
    colours = [kind_colour(kind) for kind in places["kind"]]
    return _Ranking("Places", (0, 0.42), names, places["spread_min"], colours)


def _trains(delays: Delays, most: int) -> _Ranking:
    trains = _worst(delays.trains, most)
    names = [style.plain(name) for name in trains["train"]]
    return _Ranking("Trains", (0.64, 1), names, trains["spread_min"], style.GREY)


def _add_ranking(spec: Spec, ranking: _Ranking, panel: int, top: float) -> None:
    layout = spec["layout"]
    layout[f"xaxis{panel}"] = {
        "domain": ranking.across,
        "anchor": f"y{panel}",
        "title": {"text": f"{ranking.title}: waiting imposed (min a day)"},
        "rangemode": "nonnegative",
    }
    layout[f"yaxis{panel}"] = rows_axis(ranking.names) | {"domain": [0, top], "anchor": f"x{panel}"}
    hover = "%{y}: %{x:.1f} min<extra></extra>"
    bars = level_bars(ranking.spread_min, marker={"color": ranking.colours}, showlegend=False, hovertemplate=hover)
    spec["data"].append(bars | on_panel(panel))
