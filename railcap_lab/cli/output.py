"""What all subcommands share: the ``--json`` flag and the way an answer is printed."""

import json
from collections.abc import Mapping
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]


def answer(values: Mapping[str, Any], as_json: bool, text: str | None = None) -> None:
    """Print the values as JSON, or for people: the given text, or else a line for each value."""
    if as_json:
        print(json.dumps(values, allow_nan=False))
    elif text is not None:
        print(text)
    else:
        for name, value in values.items():
            shown = "unknown" if value is None else f"{value:.6g}" if isinstance(value, float) else value
            print(f"{name}: {shown}")
