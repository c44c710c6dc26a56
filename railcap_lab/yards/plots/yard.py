"""The drawing of a yard, coloured by occupation."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from railcap_lab.base import style
from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable
from railcap_lab.case.yard import Circuit, Piece, Platform, Yard
from railcap_lab.pictures.map import SCALE
from railcap_lab.yards.occupation import PLATFORM, circuit_occupation, yards_of

ROW_PX = 36


def plot_yard(
    source: Yard | Scheduled | Case,
    timetable: Timetable | None = None,
    station: str | None = None,
    *,
    start: str | int | None = None,
    end: str | int | None = None,
) -> go.Figure:
    """Draw a yard, with each platform and track circuit coloured by the share of time that it is held.

    A `Yard` alone, or a case without trains, is drawn plain. The thin lines are the connections that the routes
    use. The other parameters are those of `plot_circuits`; ``start`` and ``end`` are the span that is measured.
    """
    shares: dict[tuple[bool, str], float] = {}
    most = 100.0
    if isinstance(source, Yard):
        yard = source
    else:
        case, trains = subject(source, timetable)
        yard = yards_of(case, station)[0]
        if trains:
            table = circuit_occupation(case, trains, start=start, end=end)
            most = 10 * math.ceil(table.occupation_percent.max() / 10) or 10  # one scale for all yards of a case
            own = table[table.station == yard.station]
            shares = {(row.area == PLATFORM, row.name): row.occupation_percent for row in own.itertuples()}
    pieces: list[Piece] = [*yard.platforms, *yard.circuits]
    if lost := [piece.name for piece in pieces if None in (piece.x0, piece.y0, piece.x1, piece.y1)]:
        raise InputError(f"'{lost[0]}' in the yard of '{yard.station}' has no x0, y0, x1 and y1, so it cannot be drawn")

    ys = sorted({float(y) for piece in pieces for y in _ends(piece)[:, 1]})
    row = (ys[-1] - ys[0]) / (len(ys) - 1) if len(ys) > 1 else 1
    title = f"{'Occupation' if shares else 'Layout'} of {style.plain(yard.station)}"
    figure = style.figure(title, "Distance (m)", "", max(300, ROW_PX * min(len(ys), 30) + 150))
    figure.update_layout(showlegend=False, yaxis={"visible": False, "range": [ys[0] - 0.7 * row, ys[-1] + row]})
    x, y = _connections(yard)
    figure.add_scatter(x=x, y=y, mode="lines", line={"color": style.GREY, "width": 1.5}, hoverinfo="skip")
    for piece in pieces:
        _draw(figure, piece, shares.get((isinstance(piece, Platform), piece.name)), most)
    _name_neighbours(figure, yard)
    if shares:
        bar = {"title": {"text": "Time held (%)", "side": "right"}, "thickness": 14}
        scale = {"colorscale": list(SCALE), "cmin": 0, "cmax": most, "color": [0], "colorbar": bar}
        figure.add_scatter(x=[None], y=[None], mode="markers", marker=scale, hoverinfo="skip")
    return figure


def _ends(piece: Piece) -> np.ndarray:
    return np.array([(piece.x0, piece.y0), (piece.x1, piece.y1)], dtype=float)


def _draw(figure: go.Figure, piece: Piece, share: float | None, most: float) -> None:
    is_platform, ends = isinstance(piece, Platform), _ends(piece)
    name = "Platform " * is_platform + style.plain(piece.name)
    colour = style.colour(0 if is_platform else 6) if share is None else sample_colorscale(list(SCALE), share / most)[0]
    text = f"<b>{name}</b>" + ("" if share is None else f" {share:.1f} %")
    if isinstance(piece, Circuit) and piece.switches:
        text += f"<br>switches {style.plain(', '.join(piece.switches))}"
    x, y = np.linspace(ends[0], ends[1], 5).T
    # White ticks at the ends are the joints between circuits.
    joints = {"symbol": "line-ns", "size": [8, 0, 0, 0, 8], "line": {"color": "white", "width": [2, 0, 0, 0, 2]}}
    line = {"color": colour, "width": 7 if is_platform else 5}
    figure.add_scatter(x=x, y=y, mode="lines+markers", line=line, marker=joints, hovertext=text, hoverinfo="text")
    slope = np.sign(np.prod(ends[1] - ends[0]))
    label = name + (f", {share:.0f} %" if is_platform and share is not None else "")
    # The name of a sloping circuit goes beside its inner end, away from the platforms.
    at = int(np.abs(x).argmin()) if slope else 2
    place = {"xanchor": "left" if x[2] > 0 else "right", "xshift": 9 * np.sign(x[2])} if slope else {"yshift": 11}
    figure.add_annotation(x=x[at], y=y[at], text=label, showarrow=False, font={"size": 10}, **place)


def _connections(yard: Yard) -> tuple[list[float | None], list[float | None]]:
    """Lines across the gaps between pieces that follow one another on a route."""
    circuits, platforms = {c.name: c for c in yard.circuits}, {p.name: p for p in yard.platforms}
    pairs = dict[frozenset[Piece], tuple[Piece, Piece]]()
    for route in yard.routes:
        way: list[Piece] = [circuits[hold.circuit] for hold in route.holds]
        if route.platform:
            way.insert(len(way) if route.kind == "arrival" else 0, platforms[route.platform])
        pairs |= {frozenset(pair): pair for pair in pairwise(way)}
    x, y = list[float | None](), list[float | None]()
    for a, b in pairs.values():
        bridges = [(end, _nearest(end, _ends(other))) for one, other in ((a, b), (b, a)) for end in _ends(one)]
        start, finish = min(bridges, key=lambda ends: (abs(ends[0][0] - ends[1][0]), abs(ends[0][1] - ends[1][1])))
        x += [start[0], finish[0], None]
        y += [start[1], finish[1], None]
    return x, y


def _nearest(point: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The point of a piece that is level with another along the station, or else its nearer end."""
    along = ends[1] - ends[0]
    return ends[0] + along * (np.clip((point[0] - ends[0][0]) / along[0], 0, 1) if along[0] else 0)


def _name_neighbours(figure: go.Figure, yard: Yard) -> None:
    """Write beyond the outermost circuit of each route where it comes from or leads to."""
    circuits, labels = {c.name: c for c in yard.circuits}, defaultdict[str, dict[str, None]](dict)
    for route in (route for route in yard.routes if route.holds):
        for hold, word, name in (
            (route.holds[0], "from", route.from_station),
            (route.holds[-1], "to", route.to_station),
        ):
            if name:
                labels[hold.circuit][f"{word} {style.plain(name)}"] = None
    middle = np.mean([_ends(platform)[:, 0] for platform in yard.platforms])
    for name, texts in labels.items():
        x, y = max(_ends(circuits[name]), key=lambda end: abs(end[0] - middle))
        side = "left" if x > middle else "right"
        font = {"size": 11, "color": "#555555"}
        figure.add_annotation(x=x, y=y, text="<br>".join(texts), showarrow=False, xanchor=side, align=side, font=font)
