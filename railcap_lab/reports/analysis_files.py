"""An analysis saved to a folder: its tables, its summary, and one page of figures that opens offline."""

import html
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base.atomic import write_text


class Analysis(Protocol):
    def summary(self) -> dict[str, Any]: ...
    def _repr_html_(self) -> str: ...


def write_analysis(
    folder: Path, name: str, analysis: Analysis, tables: Mapping[str, pd.DataFrame], figures: Sequence[go.Figure]
) -> None:
    """Write ``name.json``, ``name.html`` and a CSV file for each table, in which lists are ``|``-separated."""
    for title, table in tables.items():
        flat = table.map(lambda value: "|".join(value) if isinstance(value, tuple) else value)
        write_text(folder / f"{title}.csv", flat.to_csv(index=False, lineterminator="\n"))
    write_text(folder / f"{name}.json", json.dumps(analysis.summary(), indent=2, ensure_ascii=False) + "\n")
    pictures = "".join(figure.to_html(full_html=False, include_plotlyjs=i == 0) for i, figure in enumerate(figures))
    title = html.escape(name.replace("_", " ").capitalize())
    style = (
        "body{font:14px sans-serif;max-width:1100px;margin:2em auto}"
        "table{border-collapse:collapse;border-color:#ddd}td,th{padding:2px 8px;text-align:left}"
    )
    head = f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title><style>{style}</style>'
    write_text(folder / f"{name}.html", f"{head}<h1>{title}</h1>{analysis._repr_html_()}{pictures}</html>\n")
