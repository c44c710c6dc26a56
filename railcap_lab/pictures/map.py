"""A schematic map of the network, coloured by load."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.pictures.map_layout import bearings, positions
from railcap_lab.pictures.routes import link
from railcap_lab.pictures.spec import MARGINS_PX, Spec, blank

# Viridis from light to dark, so that the busiest sections are the most visible on white.
SCALE = ("#DCE319", "#95D840", "#55C667", "#29AF7F", "#1F968B", "#287D8E", "#33638D", "#404788", "#482677", "#440154")
WIDTH_PX, TALLEST_PX, BORDER_PX = 700, 520, 95
MOST_NAMES = 120


def plot_map(source: Scheduled | Case, timetable: Timetable | None = None) -> go.Figure:
    """Draw the network, with each section coloured and thickened by its trains in both directions.

    Stations stand at their ``x`` and ``y``; those without are laid out automatically. Hovering gives the trains
    each way, and the names that there is no room for. The parameters are those of `plot_diagram`.
    """
    return go.Figure(map_spec(*subject(source, timetable)))


def map_spec(case: Case, trains: Sequence[Train]) -> Spec:
    names = list(case.station)
    index = {name: i for i, name in enumerate(names)}
    runs = Counter((a.station, b.station) for train in trains for a, b in pairwise(train.calls))
    loads = {(a, b): runs[a, b] + runs[b, a] for a, b in (link(*pair) for pair in case.section)}
    xy = positions(case) if names else np.zeros((1, 2))
    xy = xy - xy.min(axis=0)
    xy = (xy / (max(xy.max(axis=0) / (WIDTH_PX, TALLEST_PX)) or 1)).round(1)
    right, top = xy.max(axis=0).tolist()
    at = dict(zip(names, xy.tolist(), strict=False))

    spec = blank(f"Load on the network: {len(trains):,} trains", "", "", int(top) + 2 * BORDER_PX + MARGINS_PX)
    spec["layout"]["xaxis"] |= {"visible": False, "range": [-BORDER_PX, right + BORDER_PX]}
    spec["layout"]["yaxis"] |= {"visible": False, "range": [-BORDER_PX, top + BORDER_PX], "scaleanchor": "x"}
    spec["layout"] |= {"showlegend": False, "margin": {"l": 10, "r": 10, "t": 50, "b": MARGINS_PX - 50}}
    spec["data"] = [
        *_sections(at, loads, runs),
        _stations(case, at, any(math.dist(at[a], at[b]) < 12 for a, b in loads)),
    ]

    degree = Counter(name for pair in loads for name in pair)
    # Termini and junctions are named first, when there is still room.
    first = sorted(names, key=lambda name: (degree[name] == 2, -degree[name]))[:MOST_NAMES]
    sides = bearings(xy, [(index[a], index[b]) for a, b in loads], {index[name]: name for name in first})
    spec["layout"]["annotations"] = [_label(names[i], at[names[i]], bearing) for i, bearing in sides.items()]
    return spec


def _sections(at: dict[str, list[float]], loads: dict[tuple[str, str], int], runs: Counter) -> list[Spec]:
    most = max([1, *loads.values()])
    classes: defaultdict[int, list[list]] = defaultdict(list)
    for (a, b), load in loads.items():
        classes[math.ceil(load / most * len(SCALE)) - 1] += [at[a], at[b], [None, None]]
    lines = [
        {
            "type": "scatter",
            "mode": "lines",
            "x": [x for x, _ in points],
            "y": [y for _, y in points],
            "line": {"color": SCALE[k], "width": 3 + 0.6 * k} if k >= 0 else {"color": "#C8C8C8", "width": 2},
            "hoverinfo": "skip",
        }
        for k, points in sorted(classes.items())
    ]
    middles = {
        "type": "scatter",
        "mode": "markers",
        "name": "sections",
        "x": [(at[a][0] + at[b][0]) / 2 for a, b in loads],
        "y": [(at[a][1] + at[b][1]) / 2 for a, b in loads],
        "text": [
            "<br>".join(style.plain(f"{p} → {q}: {runs[p, q]} trains") for p, q in ((a, b), (b, a))) for a, b in loads
        ],
        "hovertemplate": "%{text}<extra></extra>",
        "marker": {
            "opacity": 0,
            "color": list(loads.values()),
            "showscale": bool(runs),
            "cmin": 0,
            "cmax": most,
            "colorscale": [[(k + end) / len(SCALE), colour] for k, colour in enumerate(SCALE) for end in (0, 1)],
            "colorbar": {"title": {"text": "Trains, both directions", "side": "right"}, "thickness": 12},
        },
    }
    return [*lines, middles]


def _stations(case: Case, at: dict[str, list[float]], crowded: bool) -> Spec:
    tracks = [case.track_names(name) for name in at]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "stations",
        "x": [x for x, _ in at.values()],
        "y": [y for _, y in at.values()],
        "text": [
            f"<b>{style.plain(name)}</b><br>tracks: {'unlimited' if own is None else len(own)}"
            for name, own in zip(at, tracks, strict=True)
        ],
        "hovertemplate": "%{text}<extra></extra>",
        "marker": {
            "size": [5 if own == () or crowded else 10 for own in tracks],
            "color": "white",
            "opacity": 1,
            "line": {"color": "black", "width": 1.3},
        },
    }


def _label(name: str, at: list[float], bearing: int) -> Spec:
    dx, dy = math.cos(math.radians(bearing)), math.sin(math.radians(bearing))
    level = bearing % 180 == 0
    shift = 11 if level else 2
    return {
        "text": style.plain(name),
        "x": at[0],
        "y": at[1],
        "xshift": round(shift * dx),
        "yshift": round(shift * dy),
        "xanchor": "left" if dx > 0 else "right",
        "yanchor": "middle" if level else "bottom" if dy > 0 else "top",
        "textangle": 0 if level else -45 if dx * dy > 0 else 45,
        "font": {"size": 11},
        "showarrow": False,
    }
