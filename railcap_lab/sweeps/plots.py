"""A sweep's table as a figure."""

from collections.abc import Hashable, Iterator

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.arguments import require_type
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.pictures.spec import Spec, blank, scatter


def plot_sweep(
    table: pd.DataFrame,
    x: str,
    y: str = "value",
    *,
    bound: str | None = None,
    by: str | None = None,
    title: str = "",
    x_title: str | None = None,
    y_title: str | None = None,
) -> go.Figure:
    """Draw one column against another.

    Parameters
    ----------
    table
        What `sweep` returned, or any other table.
    x, y
        The columns along and up.
    bound
        A column with the upper bound of ``y``, drawn as open triangles.
    by
        A column whose every value gets a colour of its own.
    title
        The figure's title.
    x_title, y_title
        Axis titles, by default the columns' names.

    Returns
    -------
    plotly.graph_objects.Figure
        Lines when ``x`` holds numbers, and otherwise bars.

    Raises
    ------
    InputError
        If ``table`` is not a table, or lacks a column.
    """
    require_type("table", table, pd.DataFrame, "a table, as from `sweep`")
    optional = {field: name for field, name in {"bound": bound, "by": by}.items() if name}
    _require_columns(table, {"x": x, "y": y, **optional})

    x_title = style.plain(x_title or x)
    y_title = style.plain(y_title or y)
    spec = blank(style.plain(title), x_title, y_title, height=400, legend=bool(optional))
    _set_axes(spec["layout"], _holds_numbers(table[x]))
    spec["data"] = list(_traces(table, x, y, bound, by))
    return go.Figure(spec)


def _holds_numbers(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def _traces(table: pd.DataFrame, x: str, y: str, bound: str | None, by: str | None) -> Iterator[Spec]:
    groups = table.groupby(by, sort=False) if by else [("found", table)]
    for k, (group, rows) in enumerate(groups):
        name = style.plain(group)
        colour = style.colour(k)
        if _holds_numbers(table[x]):
            rows = rows.sort_values(x)
            found = _line(rows[x], rows[y], name, colour)
        else:
            found = _bars(rows[x], rows[y], name, colour)
        yield found
        if bound:
            yield _bounds(found, rows[bound], colour if by else None)


def _require_columns(table: pd.DataFrame, columns: dict[str, object]) -> None:
    for field, name in columns.items():
        if not isinstance(name, Hashable) or name not in table:
            raise InputError(Problem(unknown("column", str(name), map(str, table.columns)), field=field))


def _set_axes(layout: Spec, as_lines: bool) -> None:
    layout["xaxis"]["type"] = "linear" if as_lines else "category"
    layout["yaxis"] |= {"rangemode": "tozero", "showgrid": True}
    layout["scattermode"] = "overlay" if as_lines else "group"
    layout["bargap"] = 0.4


def _line(xs: pd.Series, ys: pd.Series, name: str, colour: str) -> Spec:
    return scatter("lines+markers", list(xs), list(ys), name=name, legendgroup=name, line={"color": colour})


def _bars(xs: pd.Series, ys: pd.Series, name: str, colour: str) -> Spec:
    return {
        "type": "bar",
        "x": [style.plain(value) for value in xs],
        "y": list(ys),
        "name": name,
        "legendgroup": name,
        "offsetgroup": name,
        "marker": {"color": colour},
        "texttemplate": "%{y:,.6~g}",
        "textposition": "inside",
        "insidetextanchor": "middle",
    }


def _bounds(found: Spec, bounds: pd.Series, group_colour: str | None) -> Spec:
    """Triangles over the points or bars of a trace. They have a colour when there are groups to tell apart."""
    name = f"{found['name']}: upper bound" if group_colour else "upper bound"
    marker = {"symbol": "triangle-down-open", "size": 13, "color": group_colour or "black"}
    same_group = {key: found[key] for key in ("legendgroup", "offsetgroup") if key in found}
    return scatter("markers", found["x"], list(bounds), name=name, marker=marker, **same_group)
