"""An analysis saved to a folder: its tables, its summary, and one page that opens offline."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.base.atomic import write_text
from railcap_lab.base.summaries import Summarised
from railcap_lab.reports.page import blocks_html, document


def write_analysis(
    folder: Path, name: str, analysis: Summarised, tables: Mapping[str, pd.DataFrame], figures: Sequence[go.Figure]
) -> None:
    """Write ``name.json``, ``name.html`` and a CSV file for each table, in which lists are ``|``-separated."""
    for table_name, table in tables.items():
        text = table.map(_cell).to_csv(index=False, lineterminator="\n")
        write_text(folder / f"{table_name}.csv", text)

    summary = json.dumps(analysis.summary(), indent=2, ensure_ascii=False)
    write_text(folder / f"{name}.json", summary + "\n")

    title = name.replace("_", " ").capitalize()
    body = blocks_html([*analysis.outline(), *figures])
    write_text(folder / f"{name}.html", document(title, body))


def _cell(value: object) -> object:
    return "|".join(value) if isinstance(value, tuple) else value
