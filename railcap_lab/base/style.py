"""The look that all figures share."""

from __future__ import annotations

import html
from numbers import Integral, Real
from types import NoneType
from typing import Any

import plotly.graph_objects as go

from railcap_lab.base.arguments import require, require_type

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
    """A colour of the palette, which starts again after its last.

    Parameters
    ----------
    index
        Counted from 0.

    Returns
    -------
    str
        The colour as ``#RRGGBB``.

    Raises
    ------
    InputError
        If ``index`` is not an integer.
    """
    require_type("index", index, Integral, "a whole number")
    return COLOURS[index % len(COLOURS)]


def plain(text: object) -> str:
    """A user's text, made safe from the tags and hover templates that plotly interprets.

    Parameters
    ----------
    text
        Anything; it is shown as ``str`` shows it.

    Returns
    -------
    str
        Text for a title, a label or a hover.
    """
    without_tags = html.escape(str(text), quote=False)
    return without_tags.replace("%{", "%&#123;").replace("$", "&#36;")


def layout(title: str, x_title: str, y_title: str, height: int = 460) -> dict[str, Any]:
    """The layout of a figure in the house style, as a plain dictionary.

    Parameters
    ----------
    title, x_title, y_title
        The titles of the figure and its axes. Pass users' text through `plain` first.
    height
        In pixels.

    Returns
    -------
    dict
        What plotly takes as a figure's ``layout``.

    Raises
    ------
    InputError
        If a title is not text, or the height is not a number of 10 or more.
    """
    for field, text in {"title": title, "x_title": x_title, "y_title": y_title}.items():
        # plotly takes a number or None for a title, and None for a height that fits the page.
        require_type(field, text, (str, Real, NoneType), "text")
    if height is not None:
        require("height", height, 10)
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
    """An empty figure in the house style, for plots of your own.

    Parameters
    ----------
    title, x_title, y_title
        The titles of the figure and its axes. Pass users' text through `plain` first.
    height
        In pixels.

    Returns
    -------
    plotly.graph_objects.Figure
        A figure without traces.

    Raises
    ------
    InputError
        If a title is not text, or the height is not a number of 10 or more.
    """
    return go.Figure(layout=layout(title, x_title, y_title, height))
