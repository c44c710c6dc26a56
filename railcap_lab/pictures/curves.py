"""Named curves and marked points, drawn alike in the turnback and the locking figures."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.arguments import require_type
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.pictures.spec import Spec, blank, level_legend, on_panel, scatter

# One table, or several by name.
Tables: TypeAlias = pd.DataFrame | Mapping[str, pd.DataFrame]
# Pairs of (x, y) by their labels.
Points: TypeAlias = Mapping[str, tuple[float, float]] | None

# Curves often coincide, so each is dashed differently and all stay visible.
_DASHES = ("solid", "dash", "dot", "dashdot")


def require_table(field: str, table: Any, columns: Iterable[str], maker: str) -> None:
    """Refuse what is not a table with these columns. ``maker`` names the function that returns such tables."""
    require_type(field, table, pd.DataFrame, f"a table, as from `{maker}`")
    for column in columns:
        if column not in table:
            raise InputError(Problem(f"has no column '{column}'; `{maker}` makes such a table", field=field))


def require_tables(tables: Tables, columns: Iterable[str], maker: str) -> None:
    """`require_table` for one table, or for several by name."""
    for table in _by_name(tables).values():
        require_table("tables", table, columns, maker)


def curves_spec(title: str, x_title: str, y_title: str, right_y_title: str | None = None) -> Spec:
    """An empty figure for curves. With a second y title it has two panels, and `side_by_side` finishes it."""
    spec = blank(title, x_title, y_title, legend=None)
    layout = spec["layout"]
    layout["legend"] = level_legend(-0.2, "top")
    if right_y_title is not None:
        layout["xaxis2"] = {"title": {"text": x_title}}
        layout["yaxis2"] = {"title": {"text": right_y_title}}
    return spec


def side_by_side(spec: Spec) -> go.Figure:
    """The figure of two panels. plotly places them, so that users can address them by ``row`` and ``col``."""
    return go.Figure(spec).set_subplots(1, 2, horizontal_spacing=0.16)


def start_at_zero(spec: Spec) -> None:
    """Let every y axis include 0."""
    for name, axis in spec["layout"].items():
        if name.startswith("yaxis"):
            axis["rangemode"] = "tozero"


def add_lines(spec: Spec, tables: Tables, x: str, y: str, panel: int | None = None) -> None:
    """A line for each table, with error bars where it has ``_low`` and ``_high``. Panels count from 1."""
    for index, (name, table) in enumerate(_by_name(tables).items()):
        trace = _line(table, x, y)
        trace["name"] = style.plain(name)
        trace["line"] = {"color": style.colour(index), "dash": _DASHES[index % len(_DASHES)], "width": 2.2}
        trace["legendgroup"] = str(index)
        trace["showlegend"] = panel in (None, 1)
        if panel:
            trace |= on_panel(panel)
        spec["data"].append(trace)


def add_points(spec: Spec, points: Points, name: str) -> None:
    """Open circles with their labels."""
    if points is None:
        return
    if not isinstance(points, Mapping) or not all(map(_is_point, points.values())):
        raise InputError(Problem("needs a pair of numbers for each label, as in {'A': (30, 120)}", field="points"))
    if not points:
        return
    circles = scatter(
        "markers+text",
        [x for x, _ in points.values()],
        [y for _, y in points.values()],
        text=[style.plain(label) for label in points],
        name=style.plain(name),
        textposition="top center",
        cliponaxis=False,
        marker={"symbol": "circle-open", "size": 10, "color": "black", "line": {"width": 1.8}},
    )
    spec["data"].append(circles)


def _by_name(tables: Tables) -> Mapping[str, pd.DataFrame]:
    return tables if isinstance(tables, Mapping) else {"Computed": tables}


def _line(table: pd.DataFrame, x: str, y: str) -> Spec:
    if f"{y}_low" in table:
        above = table[f"{y}_high"] - table[y]
        below = table[y] - table[f"{y}_low"]
        bars = {"array": above, "arrayminus": below, "thickness": 1}
        return scatter("lines+markers", table[x], table[y], error_y=bars)
    return scatter("lines" if len(table) > 1 else "markers", table[x], table[y])


def _is_point(point: Any) -> bool:
    """An unknown coordinate is allowed, and leaves the point out of the picture."""
    if not pd.api.types.is_list_like(point) or len(point) != 2:
        return False
    return all(value is None or isinstance(value, Real) for value in point)
