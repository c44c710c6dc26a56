"""Times of day as people write them, and as whole seconds after midnight."""

import datetime
import re

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def parse_clock(value: object) -> int:
    """Seconds after midnight of ``6:00``, ``06:00:00``, ``24:20`` or a time object."""
    if isinstance(value, datetime.timedelta):
        return round(value.total_seconds())
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second
    match = _CLOCK.fullmatch(str(value).strip())
    if not match:
        raise ValueError(f"'{value}' is not a time such as 06:00 or 24:20:30")
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return hours * 3600 + minutes * 60 + seconds


def format_clock(seconds: int) -> str:
    """``HH:MM:SS``; hours go on past 24."""
    sign, seconds = "-" * (seconds < 0), abs(int(seconds))
    return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
