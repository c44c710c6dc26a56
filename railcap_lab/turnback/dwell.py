"""The interval as the dwell grows."""

import threading
from collections.abc import Iterable
from functools import cache
from itertools import groupby, pairwise

import pandas as pd

from railcap_lab.turnback.layout import Layout
from railcap_lab.turnback.scheme import make_scheme
from railcap_lab.turnback.steady import steady_state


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
    batch: int | None = None,
) -> pd.DataFrame:
    """The ranges of dwell over which the interval does not rise, to the second: ``from_s, to_s, interval_s``.

    A plateau is found when it holds two of ``dwells_s``. Its ends are then found by bisection, which is exact because
    the least interval never falls as the least dwell grows. The kinks of Figure 8 are the values of ``to_s``.
    With ``batch``, the plateaus are those of the paper's objective, the ``makespan_s`` of so many trains.
    """
    allowed = make_scheme(layout, 1, tracks, even, cycle).tracks

    @cache
    def least_s(dwell_s: int) -> float:
        if batch is None:
            plan = steady_state(layout, dwell_s, tracks=allowed, even=even, cycle=cycle, time_limit=None)
        else:
            from railcap_lab.turnback.model import build_model, solve  # Pyomo is slow to import

            plan = solve(build_model(layout, dwell_s, tracks=allowed, even=even, cycle=cycle, trains=batch))
        if plan.status != "optimal":
            raise KeyboardInterrupt  # nothing else ends a search that has no limit
        return round(plan.makespan_s or plan.interval_s or 0, 4)

    def edge(inside: int, outside: int) -> int:
        while abs(outside - inside) > 1:
            middle = (inside + outside) // 2
            inside, outside = (middle, outside) if least_s(middle) == least_s(inside) else (inside, middle)
        return inside

    grid = sorted({round(make_scheme(layout, dwell_s, allowed, even, cycle).dwell_s) for dwell_s in dwells_s})
    after, before, rows = dict(pairwise(grid)), dict(pairwise(reversed(grid))), []
    for level_s, group in groupby(grid, least_s):
        low, *others = group
        if others:
            high = others[-1]
            rows.append((edge(low, before.get(low, low)), edge(high, after.get(high, high)), level_s))
    return pd.DataFrame(rows, columns=["from_s", "to_s", "interval_s" if batch is None else "makespan_s"])
