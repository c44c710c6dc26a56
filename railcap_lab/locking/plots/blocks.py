"""The blocks locked along the track: Figure 2 of Wang et al. (2017), to scale."""

from collections.abc import Iterator
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.arguments import require_type
from railcap_lab.locking.approach import approach, block_ends_m
from railcap_lab.locking.station import Station, require_station
from railcap_lab.pictures.spec import Spec, blank, level_bars, level_legend

_LOCKED = "Locked"
_BEING_SET = "Route being set"
_FREE = "Free"
_RUN = "Run while the route is built"
_NEEDS = {"Safety margin": "safety_m", "Braking": "braking_m", "Reaction": "reaction_m"}
_COLOURS = {
    _LOCKED: style.colour(1),
    _BEING_SET: style.colour(4),
    _FREE: "#E3E3E3",
    "Safety margin": "black",
    "Braking": style.colour(0),
    "Reaction": style.colour(5),
    _RUN: style.colour(2),
}
_SLACK_KM = 1e-6


class _Bar(NamedTuple):
    """A stretch of track before the signal, drawn on a row. ``kind`` is its entry in the legend."""

    kind: str
    row: str
    near_km: float
    far_km: float
    text: str = ""


def plot_blocks(station: Station, speed_kmh: float) -> go.Figure:
    """Draw each mode's locked and trigger blocks, and below them the distances that the train needs.

    Parameters
    ----------
    station
        The station, with its train and signalling.
    speed_kmh
        The approach speed.

    Returns
    -------
    plotly.graph_objects.Figure
        Three rows of bars to scale, with the home signal on the right.

    Raises
    ------
    InputError
        If ``station`` is not a station, or the speed is out of range.
    """
    require_station(station)
    require_type("speed_kmh", speed_kmh, Real, "one speed")
    lengths = approach(station, speed_kmh).iloc[0]
    ends_km = block_ends_m(station) / 1000
    bars = [
        *_blocks("Fixed", ends_km, lengths.fixed_locked_blocks, lengths.fixed_lead_s * speed_kmh / 3600),
        *_blocks("Variable", ends_km, lengths.locked_blocks, lengths.lead_s * speed_kmh / 3600),
        *_needs(lengths),
    ]

    title = style.plain(f"{station.name}: {station.train.name} at {speed_kmh:g} km/h under {station.level.name}")
    x_title = "Distance before the home signal (km); the train runs to the right"
    spec = blank(title, x_title, "", height=360, legend=None)
    layout = spec["layout"]
    layout["xaxis"]["range"] = [ends_km[-1], 0]
    layout["yaxis"]["categoryarray"] = ["Needed", "Variable", "Fixed"]
    layout["barmode"] = "overlay"
    layout["legend"] = level_legend(-0.45, "top")
    spec["data"] = [_trace(kind, bars) for kind in _COLOURS]
    return go.Figure(spec)


def _blocks(mode: str, ends_km: np.ndarray, locked_blocks: int, trigger_km: float) -> Iterator[_Bar]:
    """The blocks under one mode of locking, numbered from the signal."""
    reach_km = max(trigger_km, ends_km[locked_blocks])
    for block, (near_km, far_km) in enumerate(pairwise(ends_km), 1):
        if block <= locked_blocks:
            yield _Bar(_LOCKED, mode, near_km, far_km, str(block))
        elif far_km < reach_km + _SLACK_KM:
            yield _Bar(_BEING_SET, mode, near_km, far_km, str(block))
        elif near_km + _SLACK_KM < reach_km:
            # A time trigger does not wait for the end of a block.
            yield _Bar(_BEING_SET, mode, near_km, reach_km)
            yield _Bar(_FREE, mode, reach_km, far_km)
        else:
            yield _Bar(_FREE, mode, near_km, far_km, str(block))


def _needs(lengths: pd.Series) -> Iterator[_Bar]:
    near_m = 0.0
    for kind, column in _NEEDS.items():
        far_m = near_m + lengths[column]
        yield _Bar(kind, "Needed", near_m / 1000, far_m / 1000)
        near_m = far_m
    route_built_m = lengths.locked_m + lengths.route_m
    yield _Bar(_RUN, "Needed", lengths.locked_m / 1000, route_built_m / 1000)


def _trace(kind: str, bars: list[_Bar]) -> Spec:
    own = [bar for bar in bars if bar.kind == kind]
    lengths_km = [bar.far_km - bar.near_km for bar in own]
    outline = {"color": "white", "width": 0 if kind in _NEEDS else 1.5}
    return level_bars(
        lengths_km,
        name=kind,
        y=[bar.row for bar in own],
        base=[bar.near_km for bar in own],
        text=[bar.text for bar in own],
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        width=0.6,
        marker={"color": _COLOURS[kind], "line": outline},
        hovertemplate=kind + ": %{customdata:,.0f} m<extra></extra>",
        customdata=[1000 * length_km for length_km in lengths_km],
    )
