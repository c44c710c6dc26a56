"""What a terminal's plan does when dwells overrun. Trains keep their platforms and their order on every track."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.statistics import estimate, generator
from railcap_lab.turnback.order import stretched
from railcap_lab.turnback.plan import Plan, pattern_of
from railcap_lab.turnback.precedence import TIGHT_S, precedences
from railcap_lab.turnback.uses import ENTRY, EXIT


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

    Returns
    -------
    pandas.DataFrame
        ``scheme, interval_s``, and ``delay_s``, ``knock_on_s`` (the part that a train alone would not have) and
        ``punctuality_percent``, each with the ``_low`` and ``_high`` of its 95 % interval.
    """
    overruns = _overruns(overrun_s, trains, runs, seed)
    wanted = None if intervals_s is None else _seconds(list(intervals_s), "intervals_s").tolist()
    _seconds(on_time_s, "on_time_s")
    rows = []
    for name, least in _named(plans).items():
        least_s = least.interval_s or 0
        for interval_s in [least_s] if wanted is None else [s for s in wanted if s > least_s - 1e-6]:
            plan = stretched(least, max(interval_s, least_s))
            planned = _timetable(plan, trains)
            late = np.maximum(_run(plan, planned, overruns)[:, EXIT] - planned[:, EXIT], 0).round(4)
            alone = np.maximum(overruns - np.resize(plan.trains.wait_s, trains)[:, None], 0).round(4)
            rows.append(
                {"scheme": name, "interval_s": interval_s}
                | estimate("delay_s", late.mean(axis=0), 0)
                | estimate("knock_on_s", np.maximum(late - alone, 0).mean(axis=0), 0)
                | estimate("punctuality_percent", 100 * (late <= on_time_s).mean(axis=0), 0, 100)
            )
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

    Overruns are exponential, with each mean of ``overruns_s``. A run is timed over whole cycles, after its first
    quarter. Returns ``scheme, overrun_s, interval_s, interval_s_low, interval_s_high``, the last two at 95 %.
    """
    means_s, draws, rows = _seconds(list(overruns_s), "overruns_s").tolist(), _overruns(1, trains, runs, seed), []
    for name, plan in _named(plans).items():
        count = len(plan.platforms)
        if not (timed := 3 * trains // 4 // count * count):
            raise InputError(Problem(f"should cover two cycles of {count} at least, not {trains}", field="trains"))
        for mean_s in means_s:
            exits = _run(plan, _timetable(plan, trains), mean_s * draws)[:, EXIT]
            achieved = estimate("interval_s", (exits[-1] - exits[-1 - timed]) / timed)
            rows.append({"scheme": name, "overrun_s": mean_s} | achieved)
    return pd.DataFrame(rows)


def _named(plans: Plan | Mapping[str, Plan]) -> Mapping[str, Plan]:
    named = {plans.scheme.layout.name: plans} if isinstance(plans, Plan) else plans
    if not named or any(plan.objective != "interval" or not plan.platforms for plan in named.values()):
        raise InputError(Problem("should be steady states, as from steady_state", field="plans"))
    return named


def _seconds(values: object, field: str) -> np.ndarray:
    seconds = np.asarray(values)
    if seconds.dtype.kind not in "iuf" or not seconds.size or not ((seconds >= 0) & (seconds <= 86_400)).all():
        raise InputError(Problem("should be from 0 to 86400 seconds", field=field))
    return seconds.astype(float)


def _overruns(overrun_s: float | Sequence[float], trains: int, runs: int, seed: int) -> np.ndarray:
    random, given = generator(seed, trains=trains, runs=runs), _seconds(overrun_s, "overrun_s")
    return random.choice(given.ravel(), (trains, runs)) if given.ndim else random.exponential(given, (trains, runs))


def _timetable(plan: Plan, trains: int) -> np.ndarray:
    return np.array([[pattern_of(plan).time_s(kind, train) for kind in (ENTRY, EXIT)] for train in range(trains)])[
        :, :, None
    ]


def _run(plan: Plan, planned: np.ndarray, overruns: np.ndarray) -> np.ndarray:
    """The actual times by train, event and run."""
    trains, count = len(planned), len(plan.platforms)
    waits_for = defaultdict(list)
    for rule in precedences(pattern_of(plan)):
        for later in range(0, trains - min(rule.second[1], 0), count):
            first, second = rule.first[1] + later, rule.second[1] + later
            if first < trains and 0 <= second < trains:
                seconds = rule.seconds + overruns[first] if rule.kind == "turn" else rule.seconds
                waits_for[second, rule.second[0]].append(((first, rule.first[0]), seconds))
    events = sorted(((train, event) for train in range(trains) for event in (ENTRY, EXIT)), key=lambda e: planned[e][0])
    actual = np.repeat(planned, overruns.shape[1], axis=2)
    # One pass in the planned order is enough, unless a long route makes an event wait for a later one.
    for _ in range(len(events) + 1):
        before = actual.copy()
        for event in events:
            for cause, seconds in waits_for[event]:
                np.maximum(actual[event], actual[cause] + seconds, out=actual[event])
        if (actual - before).max() < TIGHT_S:
            return actual
    raise InputError(Problem("when a dwell overruns, this order of trains locks the terminal", field="plans"))
