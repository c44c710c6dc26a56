"""The circuit-by-time chart of a yard."""

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable
from railcap_lab.pictures.spec import MARGINS_PX, SHADE, Strokes, label_rows, timed
from railcap_lab.pictures.trains import clock, train_traces
from railcap_lab.yards.conflicts import overlaps
from railcap_lab.yards.occupation import PLATFORM, holdings, window, yards_of
from railcap_lab.yards.routing import closed_spans

ROW_PX = 17


def plot_circuits(
    source: Scheduled | Case,
    timetable: Timetable | None = None,
    station: str | None = None,
    *,
    start: str | int | None = None,
    end: str | int | None = None,
    highlight: str | None = None,
) -> go.Figure:
    """Draw a row for each platform and track circuit of a yard, with a bar for each hold and a cross at each conflict.

    Parameters
    ----------
    source, timetable
        A result, or a case and a timetable that names its routes.
    station
        By default that of the case's first yard.
    start, end
        The span in view, such as ``"07:00"``; by default the case's own.
    highlight
        A unit or a train to bring out.
    """
    case, trains = subject(source, timetable)
    yard = yards_of(case, station)[0]
    held = holdings(case, trains, yard)
    rows = {(area == PLATFORM, name): y for y, (area, name) in enumerate(held)}
    title = f"Platforms and track circuits of {style.plain(yard.station)}"
    spec = timed(title, "Platform or circuit", *window(case, start, end), max(280, ROW_PX * len(rows) + MARGINS_PX))
    label_rows(spec, ["Platform " * is_platform + style.plain(name) for is_platform, name in rows])

    closed = Strokes()
    for is_platform, name, begin, until in closed_spans(case, yard):
        y = rows[is_platform, name]
        closed.add([(begin, y), (until, y)], f"out of use {clock(begin)} to {clock(until)}")
    if closed.x:
        spec["data"].append(closed.trace("out of use", {"width": ROW_PX - 1, "color": SHADE}))

    lines = []
    for y, spans in enumerate(held.values()):
        for begin, until, k, route in spans:
            text = f"<b>{style.plain(trains[k].name)}</b> {style.plain(route)}<br>{clock(begin)} to {clock(until)}"
            lines.append((k, [(begin, y), (until, y)], text))
    spec["data"] += train_traces(case, trains, lines, ROW_PX - 6, highlight, bars=True)

    crosses = Strokes()
    for begin, until, (area, name), *_ in overlaps(case, trains, yard):
        text = f"conflict on {style.plain(name)}, {clock(begin)} to {clock(until)}"
        crosses.add([((begin + until) // 2, rows[area == PLATFORM, name])], text)
    if crosses.x:
        marker = {"symbol": "x", "size": 10, "color": "black", "line": {"color": "white", "width": 1}}
        spec["data"].append(crosses.trace("conflict", {}, mode="markers", marker=marker, meta=None))
    below = len(yard.platforms) - 0.5
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": below, "y1": below, "opacity": 1}
    spec["layout"]["shapes"] = [{**rule, "line": {"color": "#BBBBBB", "width": 1}}]
    return go.Figure(spec)
