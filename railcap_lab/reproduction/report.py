"""The one page that holds the scorecard and every notebook."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from pygments.formatters import HtmlFormatter

from railcap_lab.reports.page import Link, document
from railcap_lab.reproduction.cells import render_cells
from railcap_lab.reproduction.execution import Executed
from railcap_lab.reproduction.scorecard import Row, abridged
from railcap_lab.reproduction.studies import Study

TITLE = "Railway capacity, reproduced"
SHOW_CODE = '<label><input type="checkbox" id="code"> Show code and messages</label>'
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
    """The text of ``index.html``. ``executed`` holds the notebooks by label, and ``summary`` is ``run.json``."""
    cells = {label: render_cells(run.node, run.notebook.path.parent) for label, run in executed.items()}
    body = _template().render(
        studies=studies,
        executed=executed,
        bodies=cells,
        rows=rows,
        run=summary,
        meanings=MEANINGS,
        budget=BUDGETS[summary["preset"]],
    )
    contents = list(_contents(studies, compared=summary["moved"] is not None))
    code_colours = HtmlFormatter(style="friendly", nobackground=True).get_style_defs(".code")
    return document(TITLE, body, contents, controls=SHOW_CODE, more_css=code_colours)


def _template() -> Template:
    folder = FileSystemLoader(Path(__file__).parent)
    templates = Environment(loader=folder, autoescape=True, undefined=StrictUndefined)
    templates.filters["abridged"] = abridged
    return templates.get_template("report.html")


def _contents(studies: Sequence[Study], compared: bool) -> Iterator[Link]:
    yield Link("top", "Summary")
    if compared:
        yield Link("moved", "What moved")
    yield Link("scorecard", "Scorecard")
    for study in studies:
        yield Link(f"study-{study.name}", study.title)
        for notebook in study.notebooks:
            yield Link(notebook.label, notebook.title, minor=True)
    yield Link("run", "This run")
