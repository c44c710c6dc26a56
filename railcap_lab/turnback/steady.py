"""The steady state of a terminal, at one dwell or over many."""

import math
import threading
import time
from collections.abc import Iterable
from functools import cache
from itertools import groupby, pairwise

import pandas as pd

from railcap_lab.errors import InputError, Problem
from railcap_lab.turnback.checker import check
from railcap_lab.turnback.layout import Layout
from railcap_lab.turnback.order import without_idling
from railcap_lab.turnback.plan import Plan
from railcap_lab.turnback.scheme import make_scheme
from railcap_lab.turnback.search import Search


def steady_state(
    layout: Layout,
    dwell_s: float,
    *,
    tracks: Iterable[str] | None = None,
    even: bool = False,
    cycle: int | None = None,
    time_limit: float | None = 60,
    stop: threading.Event | None = None,
) -> Plan:
    """The least mean interval that a terminal can keep up for ever, with a checked plan.

    Parameters
    ----------
    dwell_s
        The least time a train stands at its platform.
    tracks
        The platforms allowed; by default all.
    even
        Whether entries must be evenly spaced, and exits too.
    cycle
        The pattern repeats after this many trains. By default, the best length up to the layout's number of platforms.
    time_limit, stop
        When the seconds are up, the event is set or Ctrl-C is pressed, the best plan so far comes back with a bound.
    """
    begun, scheme, stop = time.monotonic(), make_scheme(layout, dwell_s, tracks, even, cycle), stop or threading.Event()
    if time_limit is not None and not time_limit >= 0:
        raise InputError(Problem(f"should be 0 or more seconds, not {time_limit}", field="time_limit"))
    deadline = math.inf if time_limit is None else begun + time_limit
    # Shorter cycles that divide the one asked for are cycles of that length too, and give the search a good start.
    lengths = [n for n in range(2, (cycle or len(layout.platforms)) + 1) if cycle is None or cycle % n == 0]
    search, bound_s = Search(scheme), math.inf
    search.explore(1, lambda: False)
    while lengths:
        try:
            bound_s = min(bound_s, search.explore(lengths[0], lambda: stop.is_set() or time.monotonic() >= deadline))
            lengths.pop(0)
        except KeyboardInterrupt:
            stop.set()

    interval_s, platforms, entries_s, exits_s = search.best
    length, proved = int(cycle or len(platforms)), bound_s > interval_s - 1e-6
    shifts = [(n % len(platforms), (n - n % len(platforms)) * interval_s) for n in range(length)]
    plan = without_idling(
        Plan(
            scheme=scheme,
            status="optimal" if proved else "feasible",
            interval_s=interval_s,
            bound_s=interval_s if proved else bound_s,
            cycle=length,
            platforms=tuple(platforms[n] for n, _ in shifts),
            entries_s=tuple(entries_s[n] + later_s for n, later_s in shifts),
            exits_s=tuple(exits_s[n] + later_s for n, later_s in shifts),
            method="branch_and_bound",
            seconds=time.monotonic() - begun,
        )
    )
    if broken := check(plan):
        raise RuntimeError(f"the search returned a plan that breaks the rules; please report this: {broken}")
    return plan


def interval_curve(
    layout: Layout,
    dwells_s: Iterable[float],
    *,
    tracks: Iterable[str] | None = None,
    even: bool = False,
    cycle: int | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """The steady state at each dwell: one curve of Figure 8. Setting ``stop`` returns the points so far."""
    allowed, stop, rows = make_scheme(layout, 1, tracks, even, cycle).tracks, stop or threading.Event(), []
    for dwell_s in dwells_s:
        plan = steady_state(layout, dwell_s, tracks=allowed, even=even, cycle=cycle, stop=stop)
        if stop.is_set():
            break
        rows.append((dwell_s, plan.interval_s, plan.trains_per_hour, plan.cycle, plan.status))
    return pd.DataFrame(rows, columns=["dwell_s", "interval_s", "trains_per_hour", "cycle", "status"])


def plateaus(
    layout: Layout,
    dwells_s: Iterable[float],
    *,
    tracks: Iterable[str] | None = None,
    even: bool = False,
    cycle: int | None = None,
) -> pd.DataFrame:
    """The ranges of dwell over which the interval does not rise, to the second: ``from_s, to_s, interval_s``.

    A plateau is found when it holds two of ``dwells_s``. Its ends are then found by bisection, which is exact because
    the least interval never falls as the least dwell grows. The kinks of Figure 8 are the values of ``to_s``.
    """
    allowed = make_scheme(layout, 1, tracks, even, cycle).tracks

    @cache
    def interval_s(dwell_s: int) -> float:
        plan = steady_state(layout, dwell_s, tracks=allowed, even=even, cycle=cycle, time_limit=None)
        if plan.status != "optimal":
            raise KeyboardInterrupt  # nothing else ends a search that has no limit
        return round(plan.interval_s or 0, 5)

    def edge(inside: int, outside: int) -> int:
        while abs(outside - inside) > 1:
            middle = (inside + outside) // 2
            inside, outside = (middle, outside) if interval_s(middle) == interval_s(inside) else (inside, middle)
        return inside

    grid = sorted({round(make_scheme(layout, dwell_s, allowed, even, cycle).dwell_s) for dwell_s in dwells_s})
    after, before, rows = dict(pairwise(grid)), dict(pairwise(reversed(grid))), []
    for level_s, group in groupby(grid, interval_s):
        low, *others = group
        if others:
            high = others[-1]
            rows.append((edge(low, before.get(low, low)), edge(high, after.get(high, high)), level_s))
    return pd.DataFrame(rows, columns=["from_s", "to_s", "interval_s"])
