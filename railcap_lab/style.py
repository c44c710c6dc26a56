"""The look that all figures share."""

import html

import plotly.graph_objects as go

# The palette of Okabe and Ito, safe for colour-blind readers; yellow is last as it is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
GREY = "#8C8C8C"
FONT = "Helvetica, Arial, 'Noto Sans CJK SC', 'PingFang SC', 'Microsoft YaHei', sans-serif"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def plain(text: object) -> str:
    """A user's text, made safe from the tags and hover templates that plotly interprets."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def figure(title: str, x_title: str, y_title: str, height: int = 460) -> go.Figure:
    """An empty figure in the house style. Pass users' text through `plain` first."""
    return go.Figure(
        layout={
            "template": "simple_white",
            "colorway": COLOURS,
            "font": {"family": FONT, "size": 13},
            "title": {"text": title, "x": 0.01, "font": {"size": 15}},
            "xaxis": {"title": {"text": x_title}, "automargin": True},
            "yaxis": {"title": {"text": y_title}, "automargin": True},
            "margin": {"l": 60, "r": 20, "t": 50, "b": 50},
            "height": height,
        }
    )
