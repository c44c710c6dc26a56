"""Checks of the values that callers pass."""

import math
import os
from collections.abc import Collection, Iterable
from numbers import Real
from pathlib import Path
from typing import Any

from railcap_lab.base.errors import InputError, Problem, unknown


def require(field: str, value: object, least: float, most: float = math.inf) -> None:
    """Refuse what is not a finite number within its range."""
    if not (_is_number(value) and least <= float(value) <= most):  # type: ignore[arg-type]
        allowed = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:,.10g}"
        raise InputError(Problem(f"must be {allowed}, not {_shown(value)}", field=field))


def require_whole(field: str, value: object, least: int, most: float = math.inf) -> None:
    """Refuse what is not a whole number within its range."""
    require(field, value, least, most)
    if float(value) % 1:  # type: ignore[arg-type]
        raise InputError(Problem(f"must be a whole number, not {value}", field=field))


def require_seconds(field: str, value: object) -> None:
    """Refuse what cannot be a time limit. An endless one can."""
    if not (isinstance(value, Real) and float(value) > 0):
        raise InputError(Problem(f"must be a positive number of seconds, not {_shown(value)}", field=field))


def require_type(field: str, value: object, kind: type | tuple[type, ...], wanted: str) -> None:
    """Refuse a value of another type. ``wanted`` says what to give, as in "a case, as from `read_case`"."""
    if not isinstance(value, kind):
        raise InputError(Problem(f"needs {wanted}, not a {type(value).__name__}", field=field))


def require_known(field: str, kind: str, name: object, known: Collection[str]) -> None:
    """Refuse an unknown name, and suggest the nearest."""
    if not (isinstance(name, str) and name in known):
        raise InputError(Problem(unknown(kind, str(name), known), field=field))


def require_list(field: str, value: object, wanted: str) -> list[Any]:
    """The entries of a list, or of anything like one. Text is not taken for a list of letters."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(Problem(f"needs {wanted}, not a {type(value).__name__}", field=field))
    return list(value)


def require_path(field: str, value: object) -> Path:
    """The path of a file or a folder, which need not exist."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(Problem(f"needs a path, not a {type(value).__name__}", field=field))
    return Path(value)


def require_file_path(field: str, value: object) -> Path:
    """The path of a file that is to be written."""
    path = require_path(field, value)
    if path.is_dir():
        raise InputError(Problem("is a folder; name a file", str(path), field=field))
    return path


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _shown(value: object) -> str:
    return repr(value) if isinstance(value, str) else str(value)
