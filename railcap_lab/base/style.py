"""The look that all figures share."""

from __future__ import annotations

import html
from typing import Any

import plotly.graph_objects as go

# The palette of Okabe and Ito, safe for colour-blind readers; yellow is last as it is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
GREY = "#8C8C8C"
FONT = "Helvetica, Arial, 'Noto Sans CJK SC', 'PingFang SC', 'Microsoft YaHei', sans-serif"
_AXIS = {"automargin": True, "showline": True, "showgrid": False, "zeroline": False, "ticks": "outside"}
_AXIS_COLOURS = {"linecolor": "#242424", "gridcolor": "#E8E8E8"}
# The part of plotly's simple_white that is used. Copying the whole into each figure takes longer than drawing it.
_TEMPLATE = {
    "data": {"bar": [{"marker": {"line": {"color": "white", "width": 0.5}}}]},
    "layout": {
        "xaxis": _AXIS | _AXIS_COLOURS,
        "yaxis": _AXIS | _AXIS_COLOURS,
        "autotypenumbers": "strict",
        "hoverlabel": {"align": "left"},
        "annotationdefaults": {"arrowhead": 0, "arrowwidth": 1},
        "shapedefaults": {"fillcolor": "black", "line": {"width": 0}, "opacity": 0.3},
    },
}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def plain(text: object) -> str:
    """A user's text, made safe from the tags and hover templates that plotly interprets."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def layout(title: str, x_title: str, y_title: str, height: int = 460) -> dict[str, Any]:
    """The layout of `figure`, as a plain dictionary."""
    return {
        "template": _TEMPLATE,
        "colorway": COLOURS,
        "font": {"family": FONT, "size": 13, "color": "#242424"},
        "title": {"text": title, "x": 0.01, "font": {"size": 15}},
        "xaxis": {"title": {"text": x_title, "standoff": 15}},
        "yaxis": {"title": {"text": y_title, "standoff": 15}},
        "margin": {"l": 60, "r": 20, "t": 50, "b": 50},
        "height": height,
    }


def figure(title: str, x_title: str, y_title: str, height: int = 460) -> go.Figure:
    """An empty figure in the house style. Pass users' text through `plain` first."""
    return go.Figure(layout=layout(title, x_title, y_title, height))
