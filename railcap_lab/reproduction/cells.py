"""A notebook's cells as HTML that needs no network."""

import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

PLOTLY = "application/vnd.plotly.v1+json"
WIDGET = "application/vnd.jupyter.widget-view+json"
DEFAULT_HEIGHT = 450


class _Renderer(IPythonRenderer):
    """Jupyter's Markdown, with formulas as MathML, and headings below those of the report."""

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        return "" if level == 1 else super().heading(text, min(level + 2, 6), **attrs)

    def link(self, text: str, url: str, title: str | None = None) -> str:
        # A link to a file of the checkout leads nowhere from the report.
        return super().link(text, url, title) if re.match(r"https?://|#", url) else text

    def inline_math(self, body: str) -> str:
        return _formula(body, "inline")

    def block_math(self, body: str) -> str:
        return _formula(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _formula(f"\\begin{{{name}}}{body}\\end{{{name}}}", "block")


def render_cells(node: NotebookNode, folder: Path) -> str:
    return "\n".join(part for cell in node.cells for part in _cell(cell, folder))


def _cell(cell: NotebookNode, folder: Path) -> Iterator[str]:
    tags = set(cell.metadata.get("tags", ()))
    if "papermill-error-cell-tag" in tags:
        return
    if cell.cell_type == "markdown":
        yield _markdown(cell.source, folder, cell.get("attachments"))
    elif cell.cell_type == "code" and cell.source.strip():
        code = highlight(cell.source, PythonLexer(), HtmlFormatter(nowrap=True))
        always = " parameters" if {"parameters", "injected-parameters"} & tags else ""
        yield f'<pre class="code{always}">{code}</pre>'
        yield from (_output(output, folder) for output in cell.outputs)


def _markdown(source: str, folder: Path, attachments: Any = None) -> str:
    renderer = _Renderer(
        escape=False, embed_images=True, exclude_anchor_links=True, path=str(folder), attachments=attachments
    )
    return f'<div class="prose">{MarkdownWithMath(renderer).render(source)}</div>'


def _formula(latex: str, display: str) -> str:
    try:
        return convert(latex, display=display)
    except Exception:  # the converter's errors share no base class, and the source is still readable
        return f"<code>{escape(latex)}</code>"


def _output(output: NotebookNode, folder: Path) -> str:
    if output.output_type == "error":
        return _text("\n".join(output.traceback), "error")
    if output.output_type == "stream":
        return _text(output.text, output.name)
    data = output.data
    if PLOTLY in data:
        return _figure(data[PLOTLY])
    if WIDGET in data:  # progress bars and controls are dead without a kernel
        return ""
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    if "image/svg+xml" in data:
        return f'<div class="output">{data["image/svg+xml"]}</div>'
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            return f'<img class="output" alt="Figure" src="data:{kind};base64,{escape(data[kind])}">'
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return _markdown(data[kind], folder)
    return _text(data.get("text/plain", ""), "stdout")


def _text(text: str, kind: str) -> str:
    lines = (line.rpartition("\r")[2] for line in strip_ansi(text).replace("\r\n", "\n").split("\n"))
    text = "\n".join(lines).strip("\n")
    return f'<pre class="{kind}">{escape(text)}</pre>' if text.strip() else ""


def _figure(figure: dict[str, Any]) -> str:
    # A page gets only a few WebGL contexts, and drops the oldest figure for each one more.
    traces = [{**trace, "type": "scatter"} if trace.get("type") == "scattergl" else trace for trace in figure["data"]]
    layout = figure.get("layout", {})
    text = json.dumps({"data": traces, "layout": layout}, separators=(",", ":")).replace("<", "\\u003c")
    height = float(layout.get("height") or DEFAULT_HEIGHT)
    return f'<div class="figure" style="height:{height:g}px"><script type="application/json">{text}</script></div>'
