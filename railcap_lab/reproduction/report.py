"""The one page that holds the scorecard and every notebook."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs
from pygments.formatters import HtmlFormatter

from railcap_lab.reproduction.cells import render_cells
from railcap_lab.reproduction.execution import Executed
from railcap_lab.reproduction.scorecard import Row, abridged
from railcap_lab.reproduction.studies import Study

MEANINGS = {
    "match": "within tolerance of the published value",
    "differs": "a known difference, explained and pinned",
    "trend": "no number survives; the direction holds",
    "fail": "anything else",
}
BUDGETS = {
    "default": "Short solver budgets",
    "small": "A trial on small parameters, on which claims need not hold",
    "full": "Full solver budgets",
}


def render_report(
    studies: Sequence[Study], executed: Mapping[str, Executed], rows: Sequence[Row], summary: Mapping[str, Any]
) -> str:
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined)
    templates.filters["abridged"] = abridged
    return templates.get_template("report.html").render(
        studies=studies,
        executed=executed,
        bodies={label: render_cells(run.node, run.notebook.path.parent) for label, run in executed.items()},
        rows=rows,
        run=summary,
        meanings=MEANINGS,
        budget=BUDGETS[summary["preset"]],
        code_style=HtmlFormatter(style="friendly", nobackground=True).get_style_defs(".code"),
        plotly=get_plotlyjs(),
    )
