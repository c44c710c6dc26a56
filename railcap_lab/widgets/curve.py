"""A curve with the present scenario marked on it, as the turnback and locking explorers show."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

# Low enough to share a laptop's screen with the figure beside it.
COMPACT: dict[str, Any] = {"height": 300, "showlegend": False}


class Curve(NamedTuple):
    plot: Callable[..., go.Figure]
    label: str
    table: pd.DataFrame
    point: tuple[float, float | None]

    def figure(self) -> go.Figure:
        return self.plot(self.table, points={"now": self.point}).update_layout(**COMPACT)

    def python(self, plot: str, y: str) -> str:
        """The expression for `figure`, given the public name of the plot and an expression for the point's height."""
        x, _ = self.point
        return f"{plot}(curve, points={{'now': ({x}, {y})}}).update_layout(\n    {COMPACT}\n)"


def overlay(curves: Mapping[str, Curve]) -> go.Figure:
    """Several scenarios' curves and points in one figure."""
    tables = {f"{name}: {curve.label}": curve.table for name, curve in curves.items()}
    points = {name: curve.point for name, curve in curves.items()}
    first = next(iter(curves.values()))
    return first.plot(tables, points=points, points_name="Scenarios")
