"""How a terminal is to be worked."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.turnback.layout import Layout

LONGEST_CYCLE = 48

# Table 5 of Jiang and Rao (2017), as keywords for Dishuihu.
SCHEMES: dict[str, dict[str, Any]] = {
    "1: I+J, even": {"tracks": ("I", "J"), "even": True},
    "2: I+J, uneven": {"tracks": ("I", "J"), "even": False},
    "3: all four, even": {"tracks": ("H", "I", "J", "K"), "even": True},
    "4: all four, uneven": {"tracks": ("H", "I", "J", "K"), "even": False},
}


@dataclass(frozen=True)
class Scheme:
    """A terminal, the least dwell, the platforms allowed, and whether trains must be evenly spaced."""

    layout: Layout
    dwell_s: float
    tracks: tuple[str, ...]
    even: bool


def make_scheme(layout: Layout, dwell_s: Any, tracks: Iterable[str] | None, even: bool, cycle: int | None) -> Scheme:
    """Validate a user's request."""
    if not isinstance(layout, Layout):
        raise InputError(Problem(f"should be a Layout, as from read_layout(path), not {layout!r}", field="layout"))
    problems = []
    if not isinstance(dwell_s, Real) or not 0 <= float(dwell_s) <= 86_400:
        problems.append(Problem(f"should be from 0 to 86400 seconds, not {dwell_s}", field="dwell"))
    if cycle is not None and not (isinstance(cycle, Integral) and 1 <= cycle <= LONGEST_CYCLE):
        problems.append(Problem(f"should be from 1 to {LONGEST_CYCLE} trains, not {cycle}", field="cycle"))
    if isinstance(tracks, str):
        tracks = [tracks] if tracks in layout.platforms else [n for n in tracks.split(",") if n.strip()]
    wanted = list(layout.platforms) if tracks is None else [str(name).strip() for name in tracks]
    if not wanted:
        problems.append(Problem("allow at least one platform", field="tracks"))
    for name in wanted:
        if name not in layout.platforms:
            cause = f"{unknown('platform', name, layout.platforms)} ({layout.name} has {', '.join(layout.platforms)})"
            problems.append(Problem(cause, field="tracks"))
        elif dwell_s == 0 and not any(getattr(layout.platforms[name], f) for f in ("in_s", "out_s", "follow_s")):
            problems.append(Problem(f"with no dwell, platform '{name}' is never held", field="dwell"))
    if problems:
        raise InputError(problems)
    return Scheme(layout, float(dwell_s), tuple(name for name in layout.platforms if name in wanted), bool(even))
