"""The drawing of a yard, coloured by occupation."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from railcap_lab.base import style
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable
from railcap_lab.case.yard import Circuit, Piece, Platform, Yard
from railcap_lab.pictures.map import SCALE
from railcap_lab.pictures.spec import Spec, blank, colour_bar, note, scatter, segments
from railcap_lab.yards.occupation import PLATFORM, circuit_occupation, yards_of
from railcap_lab.yards.plots.geometry import circuits_on, connections, ends, pieces_of

ROW_PX = 36
# White ticks at the ends of a piece's five points are the joints between circuits.
JOINTS = {"symbol": "line-ns", "size": [8, 0, 0, 0, 8], "line": {"color": "white", "width": [2, 0, 0, 0, 2]}}


class _Shares(NamedTuple):
    """The percentage of the time that each piece is held, and the top of the scale of colours."""

    percent: Mapping[Piece, float]
    most_percent: float


_UNMEASURED = _Shares({}, 100)


def plot_yard(
    source: Yard | Scheduled | Case,
    timetable: Timetable | None = None,
    station: str | None = None,
    *,
    start: str | int | None = None,
    end: str | int | None = None,
) -> go.Figure:
    """Draw a yard, with each platform and track circuit coloured by the share of time that it is held.

    A platform counts as held from when the route to it is set.

    Parameters
    ----------
    source
        A result or a case. A `Yard` alone, or a case without trains, is drawn plain.
    timetable
        A timetable that names its routes, or a result. By default the trains of ``source``.
    station
        By default that of the case's first yard.
    start, end
        The span that is measured, such as ``"07:00"``; by default the case's own.

    Returns
    -------
    plotly.graph_objects.Figure
        The thin lines are the connections that the routes use.

    Raises
    ------
    InputError
        If there is no such yard, a piece has no coordinates, a train names no route, or the span is empty.
    """
    shares = _UNMEASURED
    if isinstance(source, Yard):
        yard = source
    else:
        case, trains = subject(source, timetable)
        yard = yards_of(case, station)[0]
        if trains:
            shares = _shares(yard, circuit_occupation(case, trains, start=start, end=end))
    return go.Figure(_yard_spec(yard, shares))


def _shares(yard: Yard, table: pd.DataFrame) -> _Shares:
    """All yards of a case are on one scale."""
    most_percent = 10 * math.ceil(table.occupation_percent.max() / 10) or 10
    platforms = {platform.name: platform for platform in yard.platforms}
    circuits = {circuit.name: circuit for circuit in yard.circuits}
    percent: dict[Piece, float] = {}
    for row in table[table.station == yard.station].itertuples():
        piece = platforms[row.name] if row.area == PLATFORM else circuits[row.name]
        percent[piece] = row.occupation_percent
    return _Shares(percent, most_percent)


def _yard_spec(yard: Yard, shares: _Shares) -> Spec:
    pieces = pieces_of(yard)
    what = "Occupation" if shares.percent else "Layout"
    spec = _blank(f"{what} of {style.plain(yard.station)}", pieces)
    spec["data"].append(segments(connections(yard), line={"color": style.GREY, "width": 1.5}))
    spec["data"] += [_line(piece, shares) for piece in pieces]
    if shares.percent:
        spec["data"].append(_key(shares.most_percent))
    labels = [_label(piece, shares.percent.get(piece)) for piece in pieces]
    spec["layout"]["annotations"] = [*labels, *_neighbours(yard)]
    return spec


def _blank(title: str, pieces: list[Piece]) -> Spec:
    levels = {float(y) for piece in pieces for _, y in ends(piece)}
    bottom = min(levels)
    top = max(levels)
    spacing = (top - bottom) / (len(levels) - 1) if len(levels) > 1 else 1
    height = max(300, ROW_PX * min(len(levels), 30) + 150)
    spec = blank(title, "Distance (m)", "", height, legend=False)
    spec["layout"]["yaxis"] |= {"visible": False, "range": [bottom - 0.7 * spacing, top + spacing]}
    return spec


def _name(piece: Piece) -> str:
    name = style.plain(piece.name)
    return f"Platform {name}" if isinstance(piece, Platform) else name


def _points(piece: Piece) -> np.ndarray:
    """The x and the y of five points along a piece, so that the pointer finds it anywhere."""
    start, finish = ends(piece)
    return np.linspace(start, finish, 5).T


def _line(piece: Piece, shares: _Shares) -> Spec:
    is_platform = isinstance(piece, Platform)
    text = f"<b>{_name(piece)}</b>"
    percent = shares.percent.get(piece)
    if percent is None:
        colour = style.colour(0 if is_platform else 6)
    else:
        colour = sample_colorscale(list(SCALE), percent / shares.most_percent)[0]
        text += f" {percent:.1f} %"
    if isinstance(piece, Circuit) and piece.switches:
        text += f"<br>switches {style.plain(', '.join(piece.switches))}"
    xs, ys = _points(piece)
    line = {"color": colour, "width": 7 if is_platform else 5}
    return scatter("lines+markers", xs, ys, line=line, marker=JOINTS, hovertext=text, hoverinfo="text")


def _label(piece: Piece, percent: float | None) -> Spec:
    text = _name(piece)
    if isinstance(piece, Platform) and percent is not None:
        text += f", {percent:.0f} %"
    xs, ys = _points(piece)
    middle = len(xs) // 2
    font = {"size": 10}
    slopes = piece.x0 != piece.x1 and piece.y0 != piece.y1
    if not slopes:
        return note(text, xs[middle], ys[middle], font=font, yshift=11)
    # The name of a sloping circuit goes beside its inner end, away from the platforms.
    inner = int(np.abs(xs).argmin())
    side = np.sign(xs[middle])
    anchor = "left" if side > 0 else "right"
    return note(text, xs[inner], ys[inner], font=font, xanchor=anchor, xshift=9 * side)


def _key(most_percent: float) -> Spec:
    """An empty trace that carries the key to the colours."""
    bar = colour_bar("Time held (%)", thickness=14)
    scale = {"colorscale": list(SCALE), "cmin": 0, "cmax": most_percent, "color": [0], "colorbar": bar}
    return scatter("markers", [None], [None], marker=scale, hoverinfo="skip")


def _neighbours(yard: Yard) -> Iterator[Spec]:
    """Write beyond the outermost circuit of each route where it comes from or leads to."""
    middle_x = np.mean([ends(platform)[:, 0] for platform in yard.platforms])
    for circuit, texts in _signposts(yard).items():
        x, y = max(ends(circuit), key=lambda end: abs(end[0] - middle_x))
        side = "left" if x > middle_x else "right"
        text = "<br>".join(dict.fromkeys(texts))
        yield note(text, x, y, xanchor=side, align=side, font={"size": 11, "color": "#555555"})


def _signposts(yard: Yard) -> dict[Circuit, list[str]]:
    texts = defaultdict(list)
    for route in yard.routes:
        circuits = circuits_on(yard, route)
        if circuits and route.from_station:
            texts[circuits[0]].append(f"from {style.plain(route.from_station)}")
        if circuits and route.to_station:
            texts[circuits[-1]].append(f"to {style.plain(route.to_station)}")
    return texts
