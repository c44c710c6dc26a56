"""How the subcommands print: the answer on standard output, and all else on standard error."""

import json
import sys
from collections.abc import Mapping
from typing import Any


def answer(values: Mapping[str, Any], as_json: bool, text: str | None = None) -> None:
    """Print the values as JSON, or for people: the given text, or else a line for each value."""
    if as_json:
        print(json.dumps(values, allow_nan=False))
    elif text is not None:
        print(text)
    else:
        for name, value in values.items():
            print(f"{name}: {shown(value)}")


def shown(value: object, digits: int = 6) -> str:
    if value is None:
        return "unknown"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def tell(text: str) -> None:
    """Say something that is no part of the answer."""
    print(text, file=sys.stderr)


def show_step(done: int, total: int, label: str) -> None:
    tell(f"[{done + 1}/{total}] {label}")
