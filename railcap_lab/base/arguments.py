"""Checks of the values that callers pass."""

import math

from railcap_lab.base.errors import InputError, Problem


def require(field: str, value: float, least: float, most: float = math.inf) -> None:
    """Refuse a number outside its range, or one that is not finite."""
    if not (least <= value <= most and math.isfinite(value)):
        allowed = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:,.10g}"
        raise InputError(Problem(f"must be {allowed}, not {value}", field=field))
