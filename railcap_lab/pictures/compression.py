"""Occupancy, and a timetable before and after compression."""

from collections.abc import Sequence
from itertools import pairwise

import plotly.graph_objects as go

from railcap_lab.analysis.compression import Compression, Path
from railcap_lab.base import style
from railcap_lab.base.arguments import require
from railcap_lab.base.errors import InputError
from railcap_lab.pictures.axes import ABOVE, label, rows_axis, stations_axis
from railcap_lab.pictures.spec import Strokes, blank, moment, say, timed


def plot_occupancy(compression: Compression) -> go.Figure:
    """Draw the occupancy of each section: as bars, or as a heat map when there are several time windows."""
    table = compression.sections
    starts = list(dict.fromkeys(table["start"]))
    names = [label(name) for name in table["section"][:: len(starts) or 1]]
    spec = blank("Occupancy after compression (UIC 406)", "Occupancy (% of the time)", "", 170 + 21 * len(names))
    spec["layout"]["yaxis"] = rows_axis(names)
    spec["layout"]["showlegend"] = False
    percent = table["occupancy_percent"].to_numpy(dtype=float)
    most = percent.max(initial=100)
    hover = [f"{label(r.section)}, {r.start[:-3]} to {r.end[:-3]}: {r.trains} trains" for r in table.itertuples()]
    if len(starts) > 1:
        spec["layout"]["xaxis"] |= {"title": {"text": "Start of the window (h:min)"}, "type": "category"}
        spec["data"] = [
            go.Heatmap(
                x=[start.removesuffix(":00") for start in starts],
                z=percent.reshape(len(names), -1),
                text=[hover[i : i + len(starts)] for i in range(0, len(hover), len(starts))],
                hovertemplate="%{text}<br>%{z:.1f} %<extra></extra>",
                texttemplate="%{z:.0f}" if len(starts) <= 24 else "",
                colorscale="Blues",
                zmin=0,
                zmax=most,
                xgap=1,
                ygap=1,
                colorbar={"title": {"text": "Occupancy (%)", "side": "right"}},
            )
        ]
    else:
        spec["layout"]["xaxis"]["range"] = [0, 1.08 * most]
        spec["data"] = [
            go.Bar(
                x=percent,
                orientation="h",
                marker_color=style.colour(0),
                texttemplate="%{x:.0f}",
                textposition="outside",
                hovertext=hover,
                hovertemplate="%{hovertext}<br>%{x:.1f} %<extra></extra>",
            )
        ]
    return go.Figure(spec)


def plot_compression(compression: Compression, row: int | None = None) -> go.Figure:
    """Draw the trains of one section or line as planned and as compressed, with the critical chain in colour.

    Parameters
    ----------
    row
        The index of a row of ``compression.sections``; by default the fullest.
    """
    table = compression.sections
    if table.empty:
        raise InputError("the case has no sections")
    row = int(table["occupancy_percent"].argmax()) if row is None else row
    require("row", row, 0, len(table) - 1)
    stretch, (begin, end), paths, occupied_s, starts, chain = compression._pressed[row]
    ys, axis = stations_axis(compression.case, stretch.stations)
    heights = dict(zip(pairwise(stretch.stations), pairwise(ys), strict=True))
    heights = {way[::-1]: ends[::-1] for way, ends in heights.items()} | heights

    def draw(strokes: Strokes, path: Path, start: float) -> int:
        shift = round(start) - path[0].departure
        times = [time + shift for use in path for time in (use.departure, use.arrival)]
        points = zip(times, (y for use in path for y in heights[use.section]), strict=True)
        strokes.add(points, style.plain(compression.schedule[path[0].train].name))
        return times[-1]

    width, critical, traces, last = 1.6 if len(paths) < 80 else 0.8, set(chain), [], end
    for yaxis, entries in (("y", [path[0].departure for path in paths]), ("y2", [begin + s for s in starts])):
        tight, loose = Strokes(), Strokes()
        for p, path in enumerate(paths):
            last = max(last, draw(tight if p in critical else loose, path, entries[p]))
        for name, strokes, colour in (("critical chain", tight, style.colour(1)), ("others", loose, style.GREY)):
            line = {"color": colour, "width": width}
            traces.append(strokes.trace(name, line, yaxis=yaxis, legendgroup=name, showlegend=yaxis == "y"))
    head_s = begin + (starts[chain[0]] if chain else 0)
    if chain:
        last = max(last, draw(again := Strokes(), paths[chain[0]], head_s + occupied_s))
        line = {"color": "black", "width": 1.6, "dash": "dash"}
        traces.append(again.trace("its first train again", line, yaxis="y2"))

    occupied = f"{occupied_s / 60:.5g} of {(end - begin) / 60:.5g} min, {100 * occupied_s / (end - begin):.1f} %"
    title = f"{label(stretch.name)}: {len(paths)} train{'s' * (len(paths) != 1)} in {occupied}"
    spec = timed(title, "", begin, last, 200 + 2 * max(130, 26 * len(ys)))
    spec["data"] = [trace for trace in traces if trace["x"]] or [{"x": [], "y": [], "yaxis": y} for y in ("y", "y2")]
    layout = spec["layout"]
    layout["yaxis"] = {**axis, "domain": [0.55, 1], "title": {"text": "As planned"}, "automargin": True}
    layout["yaxis2"] = {**axis, "domain": [0, 0.45], "title": {"text": "Compressed"}, "automargin": True}
    layout["xaxis"]["anchor"], layout["legend"], layout["margin"]["t"] = "y2", ABOVE, 85
    layout["shapes"] = [_band((round(head_s), round(head_s + occupied_s)))]
    return go.Figure(spec if paths else say(spec, "No train enters in this window"))


def _band(span: Sequence[int]) -> dict[str, object]:
    where = {"x0": moment(span[0]), "x1": moment(span[1]), "yref": "y2 domain", "y0": 0, "y1": 1}
    look = {"fillcolor": style.colour(5), "opacity": 0.18, "line": {"width": 0}, "layer": "below"}
    return {"type": "rect", **where, **look, "name": "occupied", "showlegend": True}
