"""The axes that figures share: rows of names, and the stations of a route."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from railcap_lab.base import style
from railcap_lab.base.spans import Span
from railcap_lab.case.case import Case
from railcap_lab.case.parts import SectionKey
from railcap_lab.pictures.spec import GRID, MARGINS_PX, Spec, level_legend, ticks, timed
from railcap_lab.rules.sections import Passage, running_s

KINDS = ("headway", "track", "unit", "turnaround", "single_track", "circuit")
ABOVE = level_legend(1.02, "bottom", x=0)


def kind_colour(kind: str) -> str:
    """The colour of a rule. Rules without one of their own share the next of the palette."""
    return style.colour(KINDS.index(kind) if kind in KINDS else len(KINDS))


def label(text: str) -> str:
    """A name that may hold a section, with proper arrows."""
    return style.plain(text.replace(" <-> ", " ↔ ").replace(" -> ", " → "))


def faint(text: str) -> str:
    """The part of a label that matters less."""
    return f"<span style='color:{style.GREY}'>{text}</span>"


def put_legend_above(spec: Spec) -> None:
    """Put the legend between the title and the plot."""
    spec["layout"]["legend"] = ABOVE
    spec["layout"]["margin"]["t"] = 85


def rows_axis(labels: Sequence[str]) -> Spec:
    """An axis of rows numbered from 0 at the top; by number, as two rows may have one name."""
    last = max(len(labels), 1)
    return ticks(range(len(labels)), labels) | {"ticks": "", "range": [last - 0.4, -0.6], "automargin": True}


def timed_rows(title: str, y_title: str, labels: Sequence[str], span: Span, row_px: int, least_px: int = 260) -> Spec:
    """An empty chart of rows against the clock, as tall as they need."""
    height = max(least_px, row_px * len(labels) + MARGINS_PX)
    spec = timed(title, y_title, *span, height)
    spec["layout"]["yaxis"] |= rows_axis(labels) | {"tickfont": {"size": 11}}
    return spec


def line_above(row: int) -> Spec:
    """The shape that parts a row from the one before."""
    across = {"xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row - 0.5}
    return {"type": "line", **across, "line": {"color": "#BBBBBB", "width": 1}, "opacity": 1}


def running_min(case: Case, section: SectionKey) -> float:
    """The time over a section without a stop, which stands for its length."""
    return running_s(case, Passage(section, from_stop=False, to_stop=False)) / 60


def route_axis(ys: Sequence[float], labels: Sequence[str], padding: float) -> Spec:
    """An axis with a line for each station, the first at the top. ``padding`` is a share of its length."""
    bottom = ys[-1] if ys else 1
    limits = [(1 + padding) * bottom, -padding * bottom]
    return ticks(ys, labels) | {"range": limits, "showgrid": True, "gridcolor": GRID}


def stations_axis(case: Case, stations: Sequence[str]) -> tuple[list[float], Spec]:
    """Where stations lie down a diagram, by running time but never too close to read, and the axis that names them."""
    minutes = [running_min(case, section) for section in pairwise(stations)]
    least = 0.6 * sum(minutes) / len(minutes)
    lengths = [max(length, least) for length in minutes]
    ys = list(accumulate(lengths, initial=0.0))
    names = [style.plain(name) for name in stations]
    return ys, route_axis(ys, names, padding=0.04)


def section_heights(stations: Sequence[str], ys: Sequence[float]) -> dict[SectionKey, tuple[float, float]]:
    """Where each section of a route begins and ends on its axis, in both directions."""
    forward = dict(zip(pairwise(stations), pairwise(ys), strict=True))
    backward = {section[::-1]: ends[::-1] for section, ends in forward.items()}
    return backward | forward
