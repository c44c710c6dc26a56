"""A schematic drawing of a terminal, worked out from its routes."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from statistics import mean

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.turnback.layout import Layout
from railcap_lab.turnback.scheme import make_scheme
from railcap_lab.turnback.uses import route_uses

_KINDS = {"in": "Inbound", "out": "Outbound", "both": "Both directions", "platform": "Platform", "": "Not used"}
_HALF = 0.27  # of a track's drawn length; columns are 1 apart


def plot_layout(layout: Layout, tracks: Iterable[str] | None = None) -> go.Figure:
    """Draw the tracks and platforms with their running times. What the allowed ``tracks`` do not use is grey."""
    allowed = make_scheme(layout, 1, tracks, False, None).tracks
    links = sorted(
        {
            pair
            for name, platform in layout.platforms.items()
            for route in (platform.inbound, platform.outbound[::-1])
            for pair in pairwise((*route, name))
        }
    )
    places = _places(layout, links)
    directions = defaultdict(set)
    for use in (use for name in allowed for use in route_uses(layout, name)):
        directions[use.track].add(use.direction)
    kinds = {name: "both" if len(directions[name]) > 1 else "".join(directions[name]) for name in places}

    heights = [y for _, y in places.values()]
    height = round(200 + 60 * (max(heights) - min(heights)))
    figure = style.figure(f"{style.plain(layout.name)}: tracks, with seconds to run in / out", "", "", height)
    joints = [
        (places[outer][0] + _HALF, places[outer][1], places[inner][0] - _HALF, places[inner][1])
        for outer, inner in links
    ]
    figure.add_scatter(**_segments(joints), line={"color": style.GREY, "width": 1.5}, showlegend=False)
    for index, (kind, label) in enumerate(_KINDS.items()):
        if bars := [(x - _HALF, y, x + _HALF, y) for name, (x, y) in places.items() if kinds[name] == kind]:
            line = {"color": style.colour(index) if kind else "#CCCCCC", "width": 9 if kind == "platform" else 5}
            figure.add_scatter(**_segments(bars), line=line, name=label)
    times = {name: layout.platforms.get(name) or layout.tracks[name] for name in places}
    shown = {name: " / ".join("–" if s is None else f"{s:g}" for s in (t.in_s, t.out_s)) for name, t in times.items()}
    figure.add_scatter(
        x=[x for x, _ in places.values()],
        y=[y + 0.25 for y in heights],
        text=[f"<b>{style.plain(name)}</b>  {shown[name]}" for name in places],
        mode="text",
        hoverinfo="skip",
        showlegend=False,
    )
    figure.update_xaxes(visible=False).update_yaxes(visible=False, range=[min(heights) - 0.4, max(heights) + 0.6])
    return figure.update_layout(legend={"orientation": "h", "y": 0, "yanchor": "top"}, margin_l=20)


def _segments(segments: list[tuple[float, float, float, float]]) -> dict[str, object]:
    xs = [x for x0, _, x1, _ in segments for x in (x0, x1, None)]
    return {
        "x": xs,
        "y": [y for _, y0, _, y1 in segments for y in (y0, y1, None)],
        "mode": "lines",
        "hoverinfo": "skip",
    }


def _places(layout: Layout, links: list[tuple[str, str]]) -> dict[str, tuple[float, float]]:
    """Platforms on the right in the file's order; each track left of, and level with, those it leads to."""
    depth = dict.fromkeys(layout.platforms, 0) | {outer: 1 for outer, _ in links}
    for _ in layout.tracks:  # bounded, as two routes may take the same tracks in opposite order
        for outer, inner in links:
            depth[outer] = min(max(depth[outer], depth[inner] + 1), len(layout.tracks))
    places: dict[str, tuple[float, float]] = {name: (0, -place) for place, name in enumerate(layout.platforms)}
    for column in sorted(set(depth.values()) - {0}):
        wanted = {
            name: mean([places[inner][1] for outer, inner in links if outer == name and inner in places] or [0])
            for name in layout.tracks
            if depth.get(name) == column
        }
        order, heights = sorted(wanted, key=lambda name: -wanted[name]), list[float]()
        for name in order:
            heights.append(min(wanted[name], heights[-1] - 1) if heights else wanted[name])
        lift = mean(wanted.values()) - mean(heights)
        places |= {name: (-column, y + lift) for name, y in zip(order, heights, strict=True)}
    return places
