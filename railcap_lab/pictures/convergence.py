"""How the best timetable and the bound close in on each other."""

from collections.abc import Iterator

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.arguments import require_type
from railcap_lab.pictures.spec import Spec, blank, say, scatter
from railcap_lab.saturation.result import Result


def plot_convergence(*results: Result) -> go.Figure:
    """Draw the total weight (solid) and its upper bound (dashed) against time, one colour a result.

    Parameters
    ----------
    *results
        Results of `saturate` or `fill`.

    Returns
    -------
    plotly.graph_objects.Figure
        Each line begins when its value is first known, and ends with the run.

    Raises
    ------
    InputError
        If one of them is not a result.
    """
    for result in results:
        require_type("results", result, Result, "results of `saturate`, each as an argument of its own")
    return go.Figure(convergence_spec(*results))


def convergence_spec(*results: Result) -> Spec:
    spec = blank("Best timetable and upper bound", "Time (s)", "Total weight", 400)
    spec["layout"]["xaxis"]["rangemode"] = "tozero"
    methods = [result.method for result in results]
    for k, result in enumerate(results):
        name = style.plain(result.method)
        if methods.count(result.method) > 1:
            name += f" ({k + 1})"
        spec["data"] += _lines(result, name, style.colour(k))
    return spec if spec["data"] else say(spec, "Neither a timetable nor a bound was found")


def _lines(result: Result, name: str, colour: str) -> Iterator[Spec]:
    if result.objective is not None:
        weights = [(point.seconds, point.objective) for point in result.progress if point.objective is not None]
        line = {"color": colour, "dash": "solid"}
        yield _steps(f"{name}: best timetable", line, weights, result.seconds, result.objective)
    if result.bound is not None:
        bounds = [(point.seconds, point.bound) for point in result.progress if point.bound is not None]
        line = {"color": colour, "dash": "dash"}
        yield _steps(f"{name}: bound", line, bounds, result.seconds, result.bound)


def _steps(name: str, line: Spec, history: list[tuple[float, float]], end_s: float, final: float) -> Spec:
    """A value through its history of (seconds, value), with a dot where the run ends."""
    times_s = [float(seconds) for seconds, _ in history]
    times_s.append(float(max([end_s, *times_s])))
    values = [float(value) for _, value in history]
    values.append(float(final))
    sizes = [0 for _ in history]
    return scatter(
        "lines+markers",
        times_s,
        values,
        name=name,
        line=line | {"shape": "hv"},
        marker={"size": [*sizes, 7], "opacity": 1},
        hovertemplate="%{y:,.6~g} after %{x:.1f} s",
    )
