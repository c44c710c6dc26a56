"""How a notebook hands its computed values to the scorecard."""

import json
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, SupportsFloat

from railcap_lab.base.arguments import require_type
from railcap_lab.base.errors import InputError

VARIABLE = "RAILCAP_RECORDS"
Value = float | list[float | None] | None


def record(claim: str, value: SupportsFloat | Iterable[SupportsFloat | None] | None) -> None:
    """Report a computed value to the scorecard. Outside ``railcap reproduce`` nothing is written.

    Parameters
    ----------
    claim
        The claim's id in the study's ``published.toml``.
    value
        A number, or for a trend the numbers in order. An unknown value (None or NaN) fails its claim.

    Raises
    ------
    InputError
        If the claim is not text, or the value is neither a number nor a list of numbers.
    """
    require_type("claim", claim, str, "the id of a claim")
    try:
        if isinstance(value, Iterable) and getattr(value, "ndim", None) != 0:
            plain: Value = [_number(item) for item in value]
        else:
            plain = _number(value)
    except (TypeError, ValueError):
        raise InputError(f"claim '{claim}' needs a number or a list of numbers, not {value!r}") from None
    if target := os.environ.get(VARIABLE):
        with Path(target).open("a", encoding="utf-8") as file:
            file.write(json.dumps([claim, plain]) + "\n")


def read_records(path: Path) -> dict[str, Value]:
    """The last value recorded for each claim."""
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return dict(json.loads(line) for line in lines)


def _number(value: Any) -> float | None:
    return None if value is None or not math.isfinite(value) else float(value)
