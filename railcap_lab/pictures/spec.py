"""Figures as plain dictionaries.

Every plot builds one with these helpers, and its public function wraps it in a plotly ``Figure``. Reports and
explorers send the dictionaries of large figures straight to the browser, without plotly's slow validation.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from railcap_lab.base import style
from railcap_lab.base.clock import DAY_S
from railcap_lab.base.spans import Span

# A figure, or one of its traces, axes, shapes or annotations.
Spec = dict[str, Any]
GRID = "#E4E4E4"
SHADE = "rgba(90, 90, 90, 0.22)"
MARGINS_PX = 110
HOVER_TEXT = "%{text}<extra></extra>"


def blank(title: str, x_title: str, y_title: str, height: int = 460, legend: bool | None = True) -> Spec:
    """An empty figure in the house style. With ``legend=None`` it gets a legend if it has several traces."""
    layout = style.layout(title, x_title, y_title, height)
    if legend is not None:
        layout["showlegend"] = legend
    return {"data": [], "layout": layout}


def say(spec: Spec, message: str) -> Spec:
    """Write across an empty figure why it is empty."""
    font = {"color": style.GREY, "size": 15}
    spec["layout"]["annotations"] = [note(message, 0.5, 0.5, xref="paper", yref="paper", font=font)]
    return spec


@lru_cache(maxsize=1 << 16)
def moment(seconds: int) -> str:
    """Seconds after midnight on a time axis. It is text, as browsers shift numbers into their own time zone."""
    return str(datetime(2000, 1, 1) + timedelta(seconds=int(seconds)))


def timed(title: str, y_title: str, begin: int, end: int, height: int) -> Spec:
    """An empty figure with a clock along its foot, whose ticks follow the zoom."""
    spec = blank(title, "Time of day (h:min)", y_title, height)
    day = "<br>day %-d" if end - begin > DAY_S else ""
    spec["layout"]["xaxis"] |= {
        "type": "date",
        "range": [moment(begin), moment(end)],
        "tickformatstops": [
            {"dtickrange": [None, 59_999], "value": f"%H:%M:%S{day}"},
            {"dtickrange": [59_999, None], "value": f"%H:%M{day}"},
        ],
        "showgrid": True,
        "gridcolor": GRID,
    }
    return spec


def scatter(mode: str, x: Any, y: Any, **look: Any) -> Spec:
    """A trace of ``lines``, ``markers`` or ``text``, or several of these joined by ``+``."""
    return {"type": "scatter", "mode": mode, "x": x, "y": y, **look}


def segments(lines: Iterable[Iterable[Iterable[float]]], **look: Any) -> Spec:
    """One trace of separate lines through points of (x, y), which do not answer the pointer."""
    xs: list[float | None] = []
    ys: list[float | None] = []
    for line in lines:
        for x, y in line:
            xs.append(x)
            ys.append(y)
        xs.append(None)
        ys.append(None)
    return scatter("lines", xs, ys, hoverinfo="skip", **look)


def level_bars(lengths: Any, **look: Any) -> Spec:
    """A trace of horizontal bars."""
    return {"type": "bar", "orientation": "h", "x": lengths, **look}


def axis_suffix(panel: int) -> str:
    """What follows ``x``, ``y``, ``xaxis`` and ``yaxis`` in the names of a panel's axes. Panels count from 1."""
    return "" if panel == 1 else str(panel)


def on_panel(panel: int) -> Spec:
    """The part of a trace that puts it on a panel."""
    suffix = axis_suffix(panel)
    return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}


def note(text: str, x: float, y: float, **look: Any) -> Spec:
    """An annotation without an arrow."""
    return {"text": text, "x": x, "y": y, "showarrow": False, **look}


def ticks(values: Iterable[float], labels: Iterable[str]) -> Spec:
    """The part of an axis that puts names in place of its numbers."""
    return {"tickvals": list(values), "ticktext": list(labels)}


def level_legend(y: float, yanchor: str, **more: Any) -> Spec:
    """A legend in one row, whose ``top`` or ``bottom`` is at a share of the plot's height."""
    return {"orientation": "h", "y": y, "yanchor": yanchor, **more}


def colour_bar(title: str, thickness: int) -> Spec:
    """The key to a scale of colours."""
    return {"title": {"text": title, "side": "right"}, "thickness": thickness}


@dataclass
class Strokes:
    """Many separate lines in one trace: a trace for each train would make a day's figure crawl."""

    x: list[str | None] = field(default_factory=list)
    y: list[float | None] = field(default_factory=list)
    text: list[str | None] = field(default_factory=list)
    ids: list[int | None] = field(default_factory=list)

    def add(self, points: Iterable[tuple[int, float]], text: str = "", train: int | None = None) -> None:
        """A line through points of (seconds, y), with its hover text and the index of its train."""
        for time, y in points:
            self._append(moment(time), y, text, train)
        self._append(None, None, None, None)

    def add_level(self, span: Span, y: float, text: str = "", train: int | None = None) -> None:
        """A level line over a span of time."""
        self.add([(time, y) for time in span], text, train)

    def _append(self, x: str | None, y: float | None, text: str | None, train: int | None) -> None:
        self.x.append(x)
        self.y.append(y)
        self.text.append(text)
        self.ids.append(train)

    def trace(self, name: str, line: Spec, **more: Any) -> Spec:
        """All the lines, as one entry of the legend."""
        trace = scatter("lines", self.x, self.y, name=name, line=line)
        hover = {"text": self.text, "customdata": self.ids, "hovertemplate": HOVER_TEXT}
        # Tells follow.js to name the line under the pointer, rather than the nearest corner.
        return trace | hover | {"meta": "strokes"} | more
