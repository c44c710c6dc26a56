"""A schematic drawing of a terminal, worked out from its routes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from statistics import mean
from typing import NamedTuple

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.arguments import require_type
from railcap_lab.pictures.spec import Spec, blank, level_legend, scatter, segments
from railcap_lab.turnback.layout import Layout
from railcap_lab.turnback.scheme import make_scheme
from railcap_lab.turnback.uses import route_uses

# For each way in which a track is used: its entry in the legend, and its line.
_PENS = {
    "in": ("Inbound", {"color": style.colour(0), "width": 5}),
    "out": ("Outbound", {"color": style.colour(1), "width": 5}),
    "both": ("Both directions", {"color": style.colour(2), "width": 5}),
    "platform": ("Platform", {"color": style.colour(3), "width": 9}),
    "": ("Not used", {"color": "#CCCCCC", "width": 5}),
}
_HALF = 0.27  # of a track's drawn length; columns are 1 apart


class _Place(NamedTuple):
    """The middle of a track or a platform."""

    x: float
    y: float

    @property
    def left(self) -> tuple[float, float]:
        return self.x - _HALF, self.y

    @property
    def right(self) -> tuple[float, float]:
        return self.x + _HALF, self.y


# A track, and the next track or platform towards the end of the line.
_Link = tuple[str, str]


def plot_layout(layout: Layout, tracks: Iterable[str] | None = None) -> go.Figure:
    """Draw the tracks and platforms of a terminal with their running times.

    Parameters
    ----------
    layout
        The terminal.
    tracks
        The platforms that are allowed, by default all. What they do not use is grey.

    Returns
    -------
    plotly.graph_objects.Figure
        The platforms on the right, and the tracks that lead to them on the left.

    Raises
    ------
    InputError
        If ``layout`` is not a layout, or a platform is unknown.
    """
    require_type("layout", layout, Layout, "a terminal's layout, as from `read_layout`")
    allowed = make_scheme(layout, 1, tracks, False, None).tracks
    links = _links(layout)
    places = _places(layout, links)
    spec = _blank(layout, places)
    joints = [(places[outer].right, places[inner].left) for outer, inner in links]
    spec["data"].append(segments(joints, line={"color": style.GREY, "width": 1.5}, showlegend=False))
    spec["data"] += _tracks(places, _directions(layout, allowed))
    spec["data"].append(_labels(layout, places))
    return go.Figure(spec)


def _blank(layout: Layout, places: dict[str, _Place]) -> Spec:
    bottom = min(place.y for place in places.values())
    top = max(place.y for place in places.values())
    title = f"{style.plain(layout.name)}: tracks, with seconds to run in / out"
    spec = blank(title, "", "", round(200 + 60 * (top - bottom)), legend=None)
    frame = spec["layout"]
    frame["xaxis"]["visible"] = False
    frame["yaxis"] |= {"visible": False, "range": [bottom - 0.4, top + 0.6]}
    frame["legend"] = level_legend(0, "top")
    frame["margin"]["l"] = 20
    return spec


def _directions(layout: Layout, allowed: Iterable[str]) -> dict[str, str]:
    """How each track is used on the way to and from the allowed platforms."""
    directions: dict[str, str] = {}
    for platform in allowed:
        for use in route_uses(layout, platform):
            so_far = directions.get(use.track, use.direction)
            directions[use.track] = so_far if so_far == use.direction else "both"
    return directions


def _tracks(places: dict[str, _Place], directions: dict[str, str]) -> Iterator[Spec]:
    lines = defaultdict(list)
    for name, place in places.items():
        lines[directions.get(name, "")].append((place.left, place.right))
    for direction, (label, pen) in _PENS.items():
        if direction in lines:
            yield segments(lines[direction], line=pen, name=label)


def _labels(layout: Layout, places: dict[str, _Place]) -> Spec:
    texts = []
    for name in places:
        part = layout.platforms.get(name) or layout.tracks[name]
        texts.append(f"<b>{style.plain(name)}</b>  {_seconds(part.in_s)} / {_seconds(part.out_s)}")
    xs = [place.x for place in places.values()]
    ys = [place.y + 0.25 for place in places.values()]
    return scatter("text", xs, ys, text=texts, hoverinfo="skip", showlegend=False)


def _seconds(seconds: float | None) -> str:
    return "–" if seconds is None else f"{seconds:g}"


def _links(layout: Layout) -> list[_Link]:
    links: set[_Link] = set()
    for name, platform in layout.platforms.items():
        links.update(pairwise([*platform.inbound, name]))
        links.update(pairwise([*reversed(platform.outbound), name]))
    return sorted(links)


def _places(layout: Layout, links: list[_Link]) -> dict[str, _Place]:
    """Platforms on the right in the file's order; each track left of, and level with, those it leads to."""
    depths = _depths(layout, links)
    places = {name: _Place(0, -row) for row, name in enumerate(layout.platforms)}
    for depth in sorted(set(depths.values()) - {0}):
        column = [name for name in layout.tracks if depths.get(name) == depth]
        wanted = {name: _level_with_the_next(name, links, places) for name in column}
        places |= {name: _Place(-depth, y) for name, y in _kept_apart(wanted).items()}
    return places


def _depths(layout: Layout, links: list[_Link]) -> dict[str, int]:
    """How many columns lie between each track and the platforms."""
    depths = dict.fromkeys(layout.platforms, 0) | {outer: 1 for outer, _ in links}
    most = len(layout.tracks)  # A limit is needed, as two routes may take the same tracks in opposite order.
    for _ in range(most):
        for outer, inner in links:
            beyond = max(depths[outer], depths[inner] + 1)
            depths[outer] = min(beyond, most)
    return depths


def _level_with_the_next(track: str, links: list[_Link], places: dict[str, _Place]) -> float:
    heights = [places[inner].y for outer, inner in links if outer == track and inner in places]
    return mean(heights) if heights else 0


def _kept_apart(wanted: dict[str, float]) -> dict[str, float]:
    """Heights at least 1 apart, in the order and around the middle of those wanted."""
    heights = {}
    ceiling = float("inf")
    for name in sorted(wanted, key=lambda name: -wanted[name]):
        heights[name] = min(wanted[name], ceiling)
        ceiling = heights[name] - 1
    lift = mean(wanted.values()) - mean(heights.values())
    return {name: y + lift for name, y in heights.items()}
