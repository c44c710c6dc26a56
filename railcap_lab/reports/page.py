"""Numbers, tables and figures as one HTML page that opens offline."""

import json
import pkgutil
from collections.abc import Mapping, Sequence
from html import escape
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.pictures.spec import Spec

# A paragraph, a table or a figure.
Block: TypeAlias = "str | pd.DataFrame | Spec | go.Figure"
MOST_ROWS = 500
UNITS = {"s": "s", "min": "min", "m": "m", "kmh": "km/h", "percent": "%"}
CSS = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
SCRIPT = Path(__file__).with_name("follow.js").read_text(encoding="utf-8")
PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>
{css}
body {{ max-width: 1200px; margin: 24px auto; padding: 0 20px; }}
h2 {{ margin-top: 32px; border-bottom: 1px solid #d9e0e7; font-size: 19px; }}
nav a {{ margin-right: 16px; color: #0072B2; text-decoration: none; }}
</style>
</head>
<body class="rc">
<h1>{title}</h1>
{body}
<script>{plotly}</script>
<script>
{script}
(async () => {{
  for (const plot of document.querySelectorAll(".rc-figure")) {{
    await drawFigure(Plotly, plot, JSON.parse(plot.nextElementSibling.textContent));
    followLines(plot);
    await new Promise((resume) => setTimeout(resume));
  }}
}})();
</script>
</body>
</html>
"""


def plotly_script() -> bytes:
    """The plotly.js that ships with plotly, read without importing the slow module that offers it."""
    return pkgutil.get_data("plotly", "package_data/plotly.min.js") or b""


def figure_json(figure: "Spec | go.Figure") -> str:
    """A figure as plotly.js takes it, safe inside a script element."""
    text = json.dumps(figure, separators=(",", ":")) if isinstance(figure, dict) else figure.to_json()
    return text.replace("<", "\\u003c")


def shown(value: Any) -> str:
    """A value as a reader wants it: few digits, and a dash for what is unknown."""
    if isinstance(value, list | tuple):
        return ", ".join(map(shown, value))
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Real):
        number = float(value)
        return f"{number:.3g}" if abs(number) < 1 else f"{number:,.2f}".rstrip("0").rstrip(".")
    return str(value)


def tiles_html(numbers: Mapping[str, Any], remarks: Mapping[str, str] | None = None) -> str:
    tiles = (
        f'<div class="rc-tile" data-name="{escape(name)}"><span>{escape(name)}</span>'
        f"<b>{escape(shown(value))}</b><small>{escape((remarks or {}).get(name, ''))}</small></div>"
        for name, value in numbers.items()
    )
    return f'<div class="rc-tiles">{"".join(tiles)}</div>'


def text_html(block: str | pd.DataFrame) -> str:
    """A paragraph or a table, with all its text escaped."""
    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    kinds = [' class="rc-number"' * (dtype.kind in "iuf") for dtype in block.dtypes]

    def row(tag: str, values: Sequence[Any]) -> str:
        return "".join(f"<{tag}{kind}>{escape(shown(v))}</{tag}>" for kind, v in zip(kinds, values, strict=True))

    body = "".join(f"<tr>{row('td', values)}</tr>" for values in block[:MOST_ROWS].itertuples(index=False, name=None))
    head = row("th", [_heading(str(column)) for column in block.columns])
    more = f"<p>The first {MOST_ROWS} of {len(block):,} rows.</p>" * (len(block) > MOST_ROWS)
    return f'<div class="rc-table"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>{more}'


def _heading(column: str) -> str:
    name, _, suffix = column.rpartition("_")
    return (f"{name} ({UNITS[suffix]})" if name and suffix in UNITS else column).replace("_", " ")


def page_html(
    title: str, numbers: Mapping[str, Any], notes: Sequence[str], sections: Mapping[str, Sequence[Block]]
) -> str:
    """A whole page: the headline numbers, notes, and sections of blocks under their headings."""
    links = "".join(f'<a href="#section-{i}">{escape(name)}</a> ' for i, name in enumerate(sections))
    body = [tiles_html(numbers), *map(text_html, notes), f"<nav>{links}</nav>"]
    for i, (name, blocks) in enumerate(sections.items()):
        body.append(f'<h2 id="section-{i}">{escape(name)}</h2>')
        body += [
            text_html(block)
            if isinstance(block, str | pd.DataFrame)
            else f'<div class="rc-figure"></div><script type="application/json">{figure_json(block)}</script>'
            for block in blocks
        ]
    plotly = plotly_script().decode()
    return PAGE.format(title=escape(title), css=CSS, body="\n".join(body), plotly=plotly, script=SCRIPT)
