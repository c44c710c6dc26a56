"""What the pictures of the analyses share."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from railcap_lab.base import style
from railcap_lab.case.case import Case
from railcap_lab.pictures.spec import GRID, Spec

KINDS = ("headway", "track", "unit", "turnaround", "single_track", "circuit")
ABOVE = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}


def kind_colour(kind: str) -> str:
    return style.colour(KINDS.index(kind))


def label(text: str) -> str:
    """A name that may hold a section, with proper arrows."""
    return style.plain(text.replace(" <-> ", " ↔ ").replace(" -> ", " → "))


def rows_axis(labels: Sequence[str]) -> Spec:
    """An axis of rows numbered from 0 at the top; by number, as two rows may have one name."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": list(labels), "ticks": ""}
    return {**ticks, "range": [max(len(labels), 1) - 0.4, -0.6], "automargin": True}


def stations_axis(case: Case, stations: Sequence[str]) -> tuple[list[float], Spec]:
    """Where stations lie down a diagram, by running time but never too close to read, and the axis that names them."""
    minutes = [case.section[way].run_min for way in pairwise(stations)]
    least = 0.6 * sum(minutes) / len(minutes)
    ys = list(accumulate((max(length, least) for length in minutes), initial=0.0))
    ticks = {"tickvals": ys, "ticktext": [style.plain(name) for name in stations]}
    return ys, {**ticks, "range": [1.04 * ys[-1], -0.04 * ys[-1]], "showgrid": True, "gridcolor": GRID}
