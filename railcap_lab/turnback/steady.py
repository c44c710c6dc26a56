"""The steady state of a terminal."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.turnback.checker import check
from railcap_lab.turnback.layout import Layout
from railcap_lab.turnback.order import without_idling
from railcap_lab.turnback.plan import Plan
from railcap_lab.turnback.scheme import Scheme, make_scheme
from railcap_lab.turnback.search import Search


def steady_state(
    layout: Layout,
    dwell_s: float,
    *,
    tracks: Iterable[str] | None = None,
    even: bool = False,
    cycle: int | None = None,
    resilient: bool = False,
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
    resilient
        Many plans may share the least interval. The default is one with a short cycle, in which no train idles. Choose
        this for one in which every dwell can overrun by the most whole seconds.
    time_limit, stop
        When the seconds are up, the event is set or Ctrl-C is pressed, the best plan so far comes back with a bound.
    """
    begun, scheme, stop = time.monotonic(), make_scheme(layout, dwell_s, tracks, even, cycle), stop or threading.Event()
    if time_limit is not None and not time_limit >= 0:
        raise InputError(Problem(f"should be 0 or more seconds, not {time_limit}", field="time_limit"))
    deadline = math.inf if time_limit is None else begun + time_limit

    def over() -> bool:
        return stop.is_set() or time.monotonic() >= deadline

    def least(longer_s: int) -> Plan:
        return _least(replace(scheme, dwell_s=scheme.dwell_s + longer_s), cycle, over, stop)

    plan = least(0)
    if resilient:
        interval_s, spare_s = plan.interval_s or 0, 0
        too_much_s = math.ceil(len(scheme.tracks) * interval_s) + 1  # all platforms together could not hold the trains
        while too_much_s - spare_s > 1 and not over():
            middle_s = (spare_s + too_much_s) // 2
            if ((other := least(middle_s)).interval_s or 0) < interval_s + 1e-6:
                plan, spare_s = replace(other, scheme=scheme, status=plan.status, bound_s=plan.bound_s), middle_s
            else:
                too_much_s = middle_s
    if broken := check(plan):
        raise RuntimeError(f"the search returned a plan that breaks the rules; please report this: {broken}")
    return replace(plan, seconds=time.monotonic() - begun)


def _least(scheme: Scheme, cycle: int | None, over: Callable[[], bool], stop: threading.Event) -> Plan:
    # Shorter cycles that divide the one asked for are cycles of that length too, and give the search a good start.
    lengths = [n for n in range(2, (cycle or len(scheme.layout.platforms)) + 1) if cycle is None or cycle % n == 0]
    search, bound_s = Search(scheme), math.inf
    search.explore(1, lambda: False)
    while lengths:
        try:
            bound_s = min(bound_s, search.explore(lengths[0], over))
            lengths.pop(0)
        except KeyboardInterrupt:
            stop.set()

    interval_s, platforms, entries_s, exits_s = search.best
    length, proved = int(cycle or len(platforms)), bound_s > interval_s - 1e-6
    shifts = [(n % len(platforms), (n - n % len(platforms)) * interval_s) for n in range(length)]
    plan = Plan(
        scheme=scheme,
        status="optimal" if proved else "feasible",
        interval_s=interval_s,
        bound_s=interval_s if proved else bound_s,
        cycle=length,
        platforms=tuple(platforms[n] for n, _ in shifts),
        entries_s=tuple(entries_s[n] + later_s for n, later_s in shifts),
        exits_s=tuple(exits_s[n] + later_s for n, later_s in shifts),
        method="branch_and_bound",
        seconds=0,
    )
    return without_idling(plan)
