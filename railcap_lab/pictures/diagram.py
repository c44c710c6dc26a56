"""The train diagram: time along, the stations of a route down."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, count, pairwise

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.pictures.routes import Route, resolve
from railcap_lab.pictures.spec import GRID, MARGINS_PX, SHADE, Spec, Strokes, say, timed
from railcap_lab.pictures.trains import clock, describe, span, train_traces

LABEL_PX = 15
Places = dict[str, list[int]]


def plot_diagram(
    source: Scheduled | Case,
    timetable: Timetable | None = None,
    route: str | Sequence[str] | None = None,
    highlight: str | None = None,
) -> go.Figure:
    """Draw the trains along a route, coloured by category, with fixed trains in grey and closures shaded.

    Stations are spaced by distance, or by running time when a section has no ``km``.

    Parameters
    ----------
    source
        A result or a case.
    timetable
        By default the result's, or the case's fixed trains.
    route
        A service's name, or stations joined by the quickest way, such as ``["Beijing South", "Tianjin"]``.
        By default the route with the most traffic.
    highlight
        The name of a unit or a train, to stand out from the rest.
    """
    return go.Figure(diagram_spec(*subject(source, timetable), route, highlight))


def diagram_spec(
    case: Case, trains: Sequence[Train], route: str | Sequence[str] | None = None, highlight: str | None = None
) -> Spec:
    stations = resolve(case, trains, route)
    lengths, axis = _lengths(case, stations)
    room = max(500, 26 * len(stations) if len(stations) < 30 else 20 * len(stations))
    drawn = _stretched(lengths, room)
    ys = [round(y, 3) for y in accumulate(drawn, initial=0.0)][: len(stations)]
    places: Places = defaultdict(list)
    for i, name in enumerate(stations):
        places[name].append(i)

    lines = []
    for k, train in enumerate(trains):
        if pieces := list(_pieces(places, train)):
            text = describe(train)
            lines += [(k, [(time, ys[i]) for time, i in piece], text) for piece in pieces]
    seen = len({line[0] for line in lines})
    title = f"{seen:,} of {len(trains):,} trains" if seen < len(trains) else f"{seen:,} train{'s' * (seen != 1)}"
    if stations:
        title = f"{style.plain(stations[0])} – {style.plain(stations[-1])}: {title}"
    if highlight is not None:
        title += f", {style.plain(highlight)} highlighted"

    axis += ", short sections stretched" * (drawn != lengths)
    spec = timed(title, axis, *span(case, trains), height=room + MARGINS_PX)
    marks = accumulate(lengths, initial=0.0)
    bottom = ys[-1] if ys else 1
    spec["layout"]["yaxis"] |= {
        "tickvals": ys,
        "ticktext": [
            f"{style.plain(name)}  <span style='color:{style.GREY}'>{round(mark, 1):g}</span>"
            for name, mark in zip(stations, marks, strict=False)
        ],
        "tickfont": {"size": 12},
        "range": [bottom * 1.015, -bottom * 0.015],
        "showgrid": True,
        "gridcolor": GRID,
    }
    width = 1.5 if seen < 150 else 1 if seen < 400 else 0.7
    spec["data"] = [*_closures(case, places, ys), *train_traces(case, trains, lines, width, highlight)]
    spec["layout"]["legend"] = {"tracegroupgap": 0, "itemsizing": "constant", "itemwidth": 40}
    return spec if lines else say(spec, "No train runs on this route")


def _lengths(case: Case, stations: Route) -> tuple[list[float], str]:
    ways = [[case.section[p] for p in ((a, b), (b, a)) if p in case.section] for a, b in pairwise(stations)]
    km = [next((section.km for section in both if section.km), 0.0) for both in ways]
    if all(km):
        return km, "Distance (km)"
    return [both[0].run_min for both in ways], "Running time (min)"


def _stretched(lengths: list[float], room_px: int) -> list[float]:
    """Lengths of which none is drawn too short for a station's name."""
    least = 0.0
    for _ in range(20):
        least = LABEL_PX / room_px * sum(max(length, least) for length in lengths)
    return [max(length, least) for length in lengths]


def _steps(places: Places, a: str, b: str) -> list[tuple[int, int]]:
    """Where a run from ``a`` to ``b`` lies on the route. It may skip a station, such as one for the other direction."""
    pairs = [(i, j) for i in places.get(a, ()) for j in places.get(b, ()) if i != j]
    if len(pairs) < 2:
        return pairs
    least = min(abs(i - j) for i, j in pairs)
    return [(i, j) for i, j in pairs if abs(i - j) == least]


def _pieces(places: Places, train: Train) -> Iterator[list[tuple[int, int]]]:
    """The unbroken stretches of a train on the route, as (seconds, place on the route)."""
    piece: list[tuple[int, int]] = []
    here, heading = -1, 1
    for a, b in pairwise(train.calls):
        steps = _steps(places, a.station, b.station)
        if not steps:
            here = -1
            continue
        # Where the route has a station twice, the train goes on from where it is, the way it was going.
        i, j = steps[0] if len(steps) == 1 else min(steps, key=lambda s: (s[0] != here, s[1] - s[0] != heading))
        if i != here:
            if piece:
                yield piece
            piece = [(time, i) for time in sorted({a.arrival, a.departure})]
        piece.append((b.arrival, j))
        if b.departure != b.arrival:
            piece.append((b.departure, j))
        here, heading = j, j - i
    if piece:
        yield piece


def _closures(case: Case, places: Places, ys: list[float]) -> list[Spec]:
    # Shapes that overlap within one trace cancel out, so each goes on the first layer where its sections are clear.
    layers: defaultdict[int, Strokes] = defaultdict(Strokes)
    clear_from: dict[tuple[int, int], int] = {}
    stations = Strokes()
    for c in sorted(case.closures, key=lambda closure: closure.start):
        when = f"closed {clock(c.start)} to {clock(c.end)}"
        far_start, far_end = c.start if c.far_start is None else c.far_start, c.end if c.far_end is None else c.far_end
        for i, j in _steps(places, c.from_station, c.to_station):
            corners = [(c.start, ys[i]), (c.end, ys[i]), (far_end, ys[j]), (far_start, ys[j]), (c.start, ys[i])]
            over, begin = range(min(i, j), max(i, j)), min(c.start, far_start)
            layer = next(n for n in count() if all(clear_from.get((n, k), begin) <= begin for k in over))
            clear_from |= {(layer, k): max(c.end, far_end) for k in over}
            layers[layer].add(corners, style.plain(f"{c.from_station} → {c.to_station} {when}"))
        for i in places.get(c.station, ()):
            part = next(f"{kind} {getattr(c, kind)}" for kind in ("track", "switch", "circuit") if getattr(c, kind))
            stations.add([(c.start, ys[i]), (c.end, ys[i])], style.plain(f"{c.station}, {part} {when}"))
    shade = {"fill": "toself", "fillcolor": SHADE, "hoveron": "points", "legendgroup": "section closed"}
    traces = [layer.trace("section closed", {"width": 0}, showlegend=n == 0, **shade) for n, layer in layers.items()]
    return traces + [stations.trace("station part closed", {"width": 10, "color": SHADE})] * bool(stations.x)
