"""What a terminal's plan does when dwells overrun. Trains keep their platforms and their order on every track."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.spans import round_down
from railcap_lab.base.statistics import as_numbers, draw_delays, estimate, generator
from railcap_lab.turnback.order import stretched
from railcap_lab.turnback.overruns import exit_delays_s, unroll
from railcap_lab.turnback.plan import Plan, pattern_of
from railcap_lab.turnback.scheme import LONGEST_S, listed
from railcap_lab.turnback.uses import EXIT


def delays(
    plans: Plan | Mapping[str, Plan],
    intervals_s: Iterable[float] | None = None,
    *,
    overrun_s: float | Sequence[float] = 20,
    on_time_s: float = 60,
    trains: int = 60,
    runs: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """Delay on leaving the terminal, for each plan timetabled at each interval.

    No train runs early, and one that cannot enter waits outside. All rows see the same overruns.

    Parameters
    ----------
    plans
        Steady states, by name. To compare schemes fairly, make them with ``resilient=True``.
    intervals_s
        Mean intervals to timetable; by default each plan's own. A plan has no row below its own interval.
    overrun_s
        How much longer than the least dwell a train needs: the mean of an exponential distribution, or observed
        values to draw from.
    on_time_s
        The greatest delay that counts as punctual.
    trains, runs
        Each run starts on time and lasts this many trains.
    seed
        The same seed gives the same overruns.

    Returns
    -------
    pandas.DataFrame
        ``scheme, interval_s``, and ``delay_s``, ``knock_on_s`` (the part that a train alone would not have) and
        ``punctuality_percent``, each with the ``_low`` and ``_high`` of its 95 % interval.

    Raises
    ------
    InputError
        If a value is out of range, no interval is long enough, or overruns make a plan's trains wait for one another
        for ever.
    """
    overruns_s = _draw_overruns(overrun_s, trains, runs, seed)
    wanted_s = None if intervals_s is None else _each_of_seconds(intervals_s, "intervals_s")
    if _seconds(on_time_s, "on_time_s").ndim:
        raise InputError(Problem("should be one number of seconds", field="on_time_s"))
    rows = []
    for name, plan in _named(plans).items():
        least_s = plan.interval_s or 0
        for interval_s in wanted_s or [least_s]:
            if interval_s > least_s - 1e-6:
                timetabled = stretched(plan, max(interval_s, least_s))
                row = {"scheme": name, "interval_s": interval_s}
                rows.append(row | _lateness(timetabled, overruns_s, on_time_s))
    if not rows:
        raise InputError(Problem("none is as long as a plan's least interval", field="intervals_s"))
    return pd.DataFrame(rows)


def sustained_intervals(
    plans: Plan | Mapping[str, Plan],
    overruns_s: Iterable[float] = (0, 10, 20, 40, 60),
    *,
    trains: int = 240,
    runs: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """The mean interval that each plan achieves when trains queue for the terminal and dwells overrun.

    Parameters
    ----------
    plans
        Steady states, by name.
    overruns_s
        Overruns are exponential, with each of these means.
    trains, runs
        Each run lasts this many trains. It is timed over whole cycles, after its first quarter.
    seed
        The same seed gives the same overruns.

    Returns
    -------
    pandas.DataFrame
        ``scheme, overrun_s, interval_s``, and the ``interval_s_low`` and ``interval_s_high`` of its 95 % interval.

    Raises
    ------
    InputError
        If a value is out of range, or overruns make a plan's trains wait for one another for ever.
    """
    means_s = _each_of_seconds(overruns_s, "overruns_s")
    unit_overruns = _draw_overruns(1, trains, runs, seed)
    rows = []
    for name, plan in _named(plans).items():
        pattern = pattern_of(plan)
        timed = _timed_trains(trains, pattern.length)
        last = trains - 1
        first = last - timed
        planned_s = pattern.time_s(EXIT, last) - pattern.time_s(EXIT, first)
        graph = unroll(pattern, trains)
        for mean_s in means_s:
            late_s = exit_delays_s(graph, mean_s * unit_overruns)
            taken_s = planned_s + late_s[last] - late_s[first]
            row = {"scheme": name, "overrun_s": mean_s}
            rows.append(row | estimate("interval_s", taken_s / timed))
    return pd.DataFrame(rows)


def _lateness(plan: Plan, overruns_s: np.ndarray, on_time_s: float) -> dict[str, float]:
    """The figures of one row of `delays`. Delays are rounded, so that noise makes no train unpunctual."""
    trains = len(overruns_s)
    late_s = exit_delays_s(unroll(pattern_of(plan), trains), overruns_s).round(4)
    spare_s = np.resize(plan.trains["wait_s"], trains)
    alone_s = np.maximum(overruns_s - spare_s[:, None], 0).round(4)
    knock_on_s = np.maximum(late_s - alone_s, 0)
    punctual = late_s <= on_time_s
    return (
        estimate("delay_s", late_s.mean(axis=0), 0)
        | estimate("knock_on_s", knock_on_s.mean(axis=0), 0)
        | estimate("punctuality_percent", 100 * punctual.mean(axis=0), 0, 100)
    )


def _timed_trains(trains: int, cycle: int) -> int:
    """The trains of the whole cycles in the last three quarters of a run."""
    timed = round_down(3 * trains // 4, cycle)
    if not timed:
        raise InputError(Problem(f"should cover two cycles of {cycle} at least, not {trains}", field="trains"))
    return timed


def _named(plans: Plan | Mapping[str, Plan]) -> Mapping[str, Plan]:
    named = {plans.scheme.layout.name: plans} if isinstance(plans, Plan) else plans
    if isinstance(named, Mapping) and named and all(map(_is_steady, named.values())):
        return named
    raise InputError(Problem("should be steady states, as from steady_state", field="plans"))


def _is_steady(plan: object) -> bool:
    return isinstance(plan, Plan) and plan.objective == "interval" and bool(plan.platforms)


def _seconds(values: object, field: str) -> np.ndarray:
    seconds = as_numbers(values)
    if seconds is None or not 0 <= seconds.min() <= seconds.max() <= LONGEST_S:
        raise InputError(Problem(f"should be from 0 to {LONGEST_S} seconds", field=field))
    return seconds.astype(float)


def _each_of_seconds(values: Iterable[float], field: str) -> list[float]:
    return _seconds(listed(values, field), field).ravel().tolist()


def _draw_overruns(overrun_s: float | Sequence[float], trains: int, runs: int, seed: int) -> np.ndarray:
    random = generator(seed, trains=trains, runs=runs)
    return draw_delays(random, _seconds(overrun_s, "overrun_s"), (trains, runs))
