"""Practical capacity: how many trains fit when they must also run on time."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from railcap_lab.analysis.delays import Delays, check_settings, delays
from railcap_lab.analysis.primary import ASSUMED, Primary
from railcap_lab.base.arguments import require
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.summaries import paragraphs, records
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import make_run
from railcap_lab.saturation.saturate import saturate
from railcap_lab.solving.interrupts import stop_on_interrupt

BUFFERS_MIN = (0, 1, 2, 3, 4, 6, 9)
COLUMNS = (
    *("buffer_min", "trains", "objective", "gap", "status"),
    *("punctuality_percent", "punctuality_low_percent", "punctuality_high_percent", "knock_on_delay_min"),
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PracticalCapacity:
    """Trains against punctuality, over timetables planned with growing buffers.

    Attributes
    ----------
    points
        A row for each buffer. ``gap`` and ``status`` are those of the saturation with that buffer.
    results, delays
        By buffer: the saturation of the buffered case, and its simulation under the true rules.
    """

    name: str
    target_percent: float
    points: pd.DataFrame
    results: Mapping[float, Result]
    delays: Mapping[float, Delays]

    def trains_at(self, percent: float | None = None, *, confident: bool = False) -> int | None:
        """The most trains of any timetable found that is this punctual; None if none is.

        With ``confident``, the lower end of the 95 % interval must reach the percentage.
        """
        punctuality = self.points["punctuality_low_percent" if confident else "punctuality_percent"]
        good = self.points[punctuality >= (self.target_percent if percent is None else percent)]
        return int(good["trains"].max()) if len(good) else None

    def summary(self) -> dict[str, Any]:
        """The answer and the points, fit for JSON."""
        return {"target_percent": self.target_percent, "trains": self.trains_at(), "points": records(self.points)}

    def _sentences(self) -> list[str]:
        simulated = [one for one in self.delays.values() if one.punctuality_percent is not None]
        if not simulated:
            return [f"{self.name}: no timetable with trains was found."]
        target = f"{self.target_percent:g} % at most {simulated[0].on_time_min:g} min late"
        ceiling = max(one.days["alone_punctuality_percent"].mean() for one in simulated)
        if self.trains_at() is not None:
            answer = f"{self.trains_at():,} trains run with {target}, of {self.points['trains'].max():,} that fit."
        elif ceiling < self.target_percent:
            answer = f"no timetable reaches {target}: primary delays alone leave {ceiling:.1f} %."
        else:
            answer = f"no timetable reaches {target}; try longer buffers."
        return [f"{self.name}: {answer}", simulated[0].assumptions]

    def __repr__(self) -> str:
        return "\n".join([self.points.round(3).to_string(index=False), *self._sentences()])

    def _repr_html_(self) -> str:
        return self.points.round(3).to_html(index=False) + paragraphs(self._sentences())


def with_buffer(case: Case, buffer_min: float) -> Case:
    """A copy with a buffer added to every headway, crossing, track gap, circuit release and turnaround."""
    require("buffers_min", buffer_min, 0, 24 * 60)
    buffer_s = seconds(buffer_min)
    if abs(buffer_min * 60 - buffer_s) > 0.05 or buffer_s % (case.step_s or 5):
        cause = f"{buffer_min:g} minutes is no multiple of {case.step_s or 5} seconds"
        raise InputError(Problem(cause, field="buffers_min"))

    def longer(row: Any, *fields: str) -> dict[str, Any]:
        return {f: (seconds(getattr(row, f)) + buffer_s) / 60 for f in fields if getattr(row, f) is not None}

    headways = ("departure_headway_min", "arrival_headway_min")
    yards = []
    for yard in case.yards:
        routes = [
            replace(route, holds=tuple(replace(hold, release_s=hold.release_s + buffer_s) for hold in route.holds))
            for route in yard.routes
        ]
        yards.append(replace(yard, routes=tuple(routes)))
    return case.replace(
        **longer(case, *headways, "track_gap_min", "turnaround_min"),
        sections=[replace(s, **longer(s, *headways, "crossing_min")) for s in case.sections],
        headways=[replace(h, **longer(h, "headway_min")) for h in case.headways],
        depots=[replace(d, **longer(d, "min_stay_min")) if d.min_stay_min else d for d in case.depots],
        yards=yards,
    )


def practical_capacity(
    case: Case,
    time_limit: float | None = None,
    *,
    target_percent: float = 95,
    buffers_min: Iterable[float] | None = None,
    primary: Primary = ASSUMED,
    days: int = 500,
    running_margin_percent: float = 5,
    on_time_min: float = 5,
    method: str = "search",
    seed: int = 0,
    iterations: int | None = None,
    solver: str = "auto",
    progress: Callable[[int, int, str], None] | None = None,
    stop: threading.Event | None = None,
) -> PracticalCapacity:
    """Saturate with growing buffers, and simulate each timetable under the true rules, where the buffers are slack.

    Parameters
    ----------
    time_limit
        Seconds for the whole run: 60 by default, and no limit when only ``iterations`` (a buffer) is given.
    target_percent
        The punctuality that the answer is given for. `PracticalCapacity.trains_at` takes any other.
    buffers_min
        By default 0, 1, 2, 3, 4, 6 and 9 minutes, and then one halfway between the two that straddle the target.
    primary, days, running_margin_percent, on_time_min
        As for `delays`.
    solver
        As for `saturate`.
    progress
        Called with the steps done, their total, and a name for the next.
    stop
        Set it to get the points so far.
    """
    run = make_run(time_limit, seed, iterations, solver, stop=stop)
    require("target_percent", target_percent, 0, 100)
    check_settings(days, seed, running_margin_percent, on_time_min)
    # Longest first: a timetable that keeps one buffer keeps any shorter one, and so is a start for it.
    buffers = sorted(set(map(float, BUFFERS_MIN if buffers_min is None else buffers_min)), reverse=True)
    if not buffers:
        raise InputError(Problem("needs one buffer or more", field="buffers_min"))
    cases = {buffer: with_buffer(case, buffer) for buffer in buffers}
    simulate = partial(delays, case, primary=primary, days=days, seed=seed, on_time_min=on_time_min)
    results, simulated = dict[float, Result](), dict[float, Delays]()
    total, simulation_s = len(buffers) + (buffers_min is None), 0.0
    with stop_on_interrupt(run.stop):
        for done in range(total):
            buffer = buffers[done] if done < len(buffers) else _between(case, simulated, target_percent)
            if run.stop.is_set() or buffer is None:
                break
            if progress:
                progress(done, total, f"buffer of {buffer:g} min")
            share = run.time_limit and max(run.remaining / (total - done) - simulation_s, run.time_limit / 100)
            start = next((results[b] for b in sorted(results) if b > buffer and results[b].trains), None)
            buffered = cases.get(buffer) or with_buffer(case, buffer)
            results[buffer] = result = saturate(
                buffered,
                share,
                method=method,
                seed=seed,
                iterations=iterations,
                solver=solver,
                start=start,
                stop=run.stop,
            )
            run.begun += result.details.get("compile_seconds", 0)
            begun = time.monotonic()
            simulated[buffer] = simulate(result.schedule, running_margin_percent=running_margin_percent)
            simulation_s = time.monotonic() - begun
    rows = [_row(buffer, results[buffer], simulated[buffer]) for buffer in sorted(results)]
    types = dict.fromkeys(COLUMNS, "float64") | {"trains": "Int64", "status": "str"}
    points = pd.DataFrame(rows, columns=list(COLUMNS)).astype(types)
    return PracticalCapacity(
        name=case.name, target_percent=target_percent, points=points, results=results, delays=simulated
    )


def _between(case: Case, simulated: Mapping[float, Delays], target_percent: float) -> float | None:
    """The buffer halfway between the shortest that meets the target and the next shorter, if the time step allows."""
    enough = [buffer for buffer, one in simulated.items() if (one.punctuality_percent or 0) >= target_percent]
    shorter = [buffer for buffer in simulated if buffer < min(enough, default=0)]
    if not shorter:
        return None
    middle = (max(shorter) + min(enough)) / 2
    return None if seconds(middle) % (case.step_s or 1) else middle


def _row(buffer_min: float, result: Result, simulated: Delays) -> tuple[Any, ...]:
    return (
        *(buffer_min, result.trains, result.objective, result.gap, result.status, simulated.punctuality_percent),
        *(simulated.punctuality_interval_percent or (None, None)),
        simulated.knock_on_delay_min,
    )
