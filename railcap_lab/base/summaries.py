"""How the results of the analyses show themselves."""

import html
import json
from collections.abc import Iterable
from typing import Any

import pandas as pd


def paragraphs(sentences: Iterable[str]) -> str:
    """Sentences as HTML, with users' names kept as text."""
    return "".join(f"<p>{html.escape(sentence)}</p>" for sentence in sentences)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as plain values, with None for what is unknown."""
    return json.loads(table.to_json(orient="records"))
