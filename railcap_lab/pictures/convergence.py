"""How the best timetable and the bound close in on each other."""

from __future__ import annotations

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.pictures.spec import Spec, blank, say
from railcap_lab.saturation.result import Result


def plot_convergence(*results: Result) -> go.Figure:
    """Draw the total weight (solid) and its upper bound (dashed) against time, one colour a result."""
    return go.Figure(convergence_spec(*results))


def convergence_spec(*results: Result) -> Spec:
    spec = blank("Best timetable and upper bound", "Time (s)", "Total weight", 400)
    spec["layout"]["xaxis"]["rangemode"] = "tozero"
    methods = [result.method for result in results]
    for k, result in enumerate(results):
        name = style.plain(result.method) + f" ({k + 1})" * (methods.count(result.method) > 1)
        for field, label, dash in (("objective", "best timetable", "solid"), ("bound", "bound", "dash")):
            points = [(p.seconds, getattr(p, field)) for p in result.progress if getattr(p, field) is not None]
            if getattr(result, field) is None:
                continue
            points.append((max([result.seconds, *(seconds for seconds, _ in points)]), getattr(result, field)))
            trace = {
                "type": "scatter",
                "mode": "lines+markers",
                "name": f"{name}: {label}",
                "x": [float(seconds) for seconds, _ in points],
                "y": [float(value) for _, value in points],
                "line": {"color": style.colour(k), "dash": dash, "shape": "hv"},
                "marker": {"size": [0] * (len(points) - 1) + [7], "opacity": 1},
                "hovertemplate": "%{y:,.6~g} after %{x:.1f} s",
            }
            spec["data"].append(trace)
    return spec if spec["data"] else say(spec, "Neither a timetable nor a bound was found")
