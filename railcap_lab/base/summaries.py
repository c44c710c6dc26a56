"""How every result shows itself, as text, as HTML and as JSON.

A result lists what it has to say in ``outline()``, and takes `as_text` and `as_html` for its two representations.
"""

from __future__ import annotations

import html
import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

MOST_HTML_ROWS = 60
NAME_WIDTH = 10


class Facts(NamedTuple):
    """Named values under a title. None is shown as unknown."""

    title: str
    values: Mapping[str, object]


class Listing(NamedTuple):
    """A table whose texts are too long for a terminal, where ``lines`` stand for its rows."""

    table: pd.DataFrame
    lines: Sequence[str]


# A sentence, some facts, or a table.
Part: TypeAlias = "str | Facts | Listing | pd.DataFrame"


class Summarised(Protocol):
    """What all results have in common."""

    @property
    def notes(self) -> Sequence[str]: ...

    def summary(self) -> dict[str, Any]: ...

    def outline(self) -> list[Part]: ...


def as_text(result: Summarised) -> str:
    """A result for the terminal."""
    return "\n".join(_text(part) for part in result.outline())


def as_html(result: Summarised) -> str:
    """A result for a notebook, with users' names kept as text."""
    return "".join(_html(part) for part in result.outline())


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as plain values, with None for what is unknown."""
    return json.loads(table.to_json(orient="records"))


def _value(value: object) -> str:
    if value is None:
        return "unknown"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _text(part: Part) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, Facts):
        longest = max(map(len, part.values), default=0)
        width = NAME_WIDTH if longest < NAME_WIDTH else longest + 2
        lines = [f"  {name:<{width}}{_value(value)}" for name, value in part.values.items()]
        return "\n".join([part.title, *lines])
    if isinstance(part, Listing):
        return "\n".join(part.lines)
    return part.to_string(index=False)


def _html(part: Part) -> str:
    if isinstance(part, str):
        return f"<p>{html.escape(part)}</p>"
    if isinstance(part, Facts):
        import pandas as pd  # Only here, as it takes longer than all the rest of ``railcap turnback``.

        row = {name: _value(value) for name, value in part.values.items()}
        return pd.DataFrame([row], index=[part.title]).to_html()
    table = part.table if isinstance(part, Listing) else part
    return table.to_html(index=False, max_rows=MOST_HTML_ROWS)
