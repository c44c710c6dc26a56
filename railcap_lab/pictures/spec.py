"""Figures as plain dictionaries. Reports and explorers send these to the browser without plotly's slow validation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from railcap_lab.base import style

Spec = dict[str, Any]
DAY_S = 86_400
GRID = "#E4E4E4"
SHADE = "rgba(90, 90, 90, 0.22)"
MARGINS_PX = 110


def blank(title: str, x_title: str, y_title: str, height: int = 460) -> Spec:
    """The dictionary form of `style.figure`."""
    return {"data": [], "layout": style.layout(title, x_title, y_title, height) | {"showlegend": True}}


def say(spec: Spec, message: str) -> Spec:
    """Write across an empty figure why it is empty."""
    where = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "showarrow": False}
    spec["layout"]["annotations"] = [{"text": message, "font": {"color": style.GREY, "size": 15}, **where}]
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


def label_rows(spec: Spec, labels: Sequence[str]) -> None:
    """Make the y axis a list of rows, numbered from 0 at the top."""
    spec["layout"]["yaxis"] |= {
        "tickvals": list(range(len(labels))),
        "ticktext": list(labels),
        "tickfont": {"size": 11},
        "range": [max(len(labels), 1) - 0.4, -0.6],
        "ticks": "",
    }


@dataclass
class Strokes:
    """Many separate lines in one trace: a trace for each train would make a day's figure crawl."""

    x: list[str | None] = field(default_factory=list)
    y: list[float | None] = field(default_factory=list)
    text: list[str | None] = field(default_factory=list)
    ids: list[int | None] = field(default_factory=list)

    def add(self, points: Iterable[tuple[int, float]], text: str = "", train: int | None = None) -> None:
        """A line through points of (seconds, y), with its hover text and the index of its train."""
        times, ys = zip(*points, strict=True)
        self.x += [*map(moment, times), None]
        self.y += [*ys, None]
        self.text += [*[text] * len(ys), None]
        self.ids += [*[train] * len(ys), None]

    def trace(self, name: str, line: Spec, **more: Any) -> Spec:
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "line": line,
            "x": self.x,
            "y": self.y,
            "text": self.text,
            "customdata": self.ids,
            "hovertemplate": "%{text}<extra></extra>",
            # Tells follow.js to name the line under the pointer, rather than the nearest corner.
            "meta": "strokes",
            **more,
        }
