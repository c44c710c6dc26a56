"""What limits capacity: the changes a planner could make, ranked by their measured gain."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from railcap_lab.analysis.changes import Change, candidates
from railcap_lab.base.arguments import require
from railcap_lab.base.errors import InputError
from railcap_lab.base.summaries import paragraphs, records
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Timetable
from railcap_lab.checker import check
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Run, make_run
from railcap_lab.saturation.saturate import saturate
from railcap_lab.solving.interrupts import stop_on_interrupt

DEFAULT_TIME_LIMIT_S = 120
FIRST_SOLVE_SHARE = 0.3
CONTROLS = 3
# The four kinds, and headways on groups of sections.
FAMILIES = 5
SHORTEST_SOLVE_S = 1.0
TOLERANCE = 1e-6
ABOUT = ("kind", "resource", "change")
HINTS = ("price", "load_percent")
COLUMNS = (*ABOUT, "gain", "verdict", "proved", "gain_at_least", "gain_at_most", *HINTS)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Bottlenecks:
    """Changes by their gain in total weight, best first; of two equal gains, the smaller change is first.

    Attributes
    ----------
    ranking
        ``gain`` is measured against the best timetable found for the unchanged case. The true gain lies between
        ``gain_at_least`` and ``gain_at_most``, by the bounds. ``verdict`` is ``proved`` (above the unchanged
        case's bound), ``measured`` (above the noise), ``noise`` (within it), ``none found`` or ``proved none``.
    objective, bound
        Of the unchanged case, after the extra time.
    noise
        How much the unchanged case's runs differ from one another.
    untried
        The changes that were not solved, most promising first.
    base, results
        The best result of the unchanged case, and that of each change by kind and resource.
    """

    ranking: pd.DataFrame
    untried: pd.DataFrame
    objective: float
    bound: float
    noise: float
    seconds: float
    base: Result
    results: Mapping[tuple[str, str], Result]
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """The ranking and what it was measured against, fit for JSON."""
        values = {name: getattr(self, name) for name in ("objective", "bound", "noise", "seconds")}
        return {"ranking": records(self.ranking), **values, "untried": len(self.untried), "notes": list(self.notes)}

    def _sentences(self) -> list[str]:
        return [
            f"{self.base.case.name}, unchanged: weight {self.objective:,.10g}, bound {self.bound:,.10g}, "
            f"search noise {self.noise:.6g}. Changes tried: {len(self.ranking)} of "
            f"{len(self.ranking) + len(self.untried)}.",
            *self.notes,
        ]

    def _shown(self) -> pd.DataFrame:
        return self.ranking.drop(columns=["proved", *HINTS]).round(3)

    def __repr__(self) -> str:
        return "\n".join([*[self._shown().to_string(index=False)] * bool(len(self.ranking)), *self._sentences()])

    def _repr_html_(self) -> str:
        return self._shown().to_html(index=False) + paragraphs(self._sentences())


def shortlist(result: Result, *, headway_step_min: float = 1, turnaround_step_min: float = 5) -> pd.DataFrame:
    """The changes that `bottlenecks` would try, in its order, without solving any.

    ``price`` is the gain that the Lagrangian prices expect, and is empty for a method without prices.
    ``load_percent`` is how much of the resource the timetable uses. Both are hints, not measured gains.
    """
    return _table(candidates(result, headway_step_min, turnaround_step_min))


def _table(changes: Sequence[Change]) -> pd.DataFrame:
    rows = [(c.kind, c.resource, c.change, c.price, 100 * c.load) for c in changes]
    return pd.DataFrame(rows, columns=[*ABOUT, *HINTS]).astype(dict.fromkeys(HINTS, float))


def bottlenecks(
    case: Case,
    time_limit: float | None = None,
    *,
    start: Result | Timetable | None = None,
    changes: int = 10,
    headway_step_min: float = 1,
    turnaround_step_min: float = 5,
    method: str = "search",
    seed: int = 0,
    iterations: int | None = None,
    solver: str = "auto",
    progress: Callable[[int, int, str], None] | None = None,
    stop: threading.Event | None = None,
) -> Bottlenecks:
    """Rank one more track, one more unit, a shorter headway and a shorter turnaround by what each gains.

    The case is saturated, its prices make a shortlist, and each change is solved from that timetable. The
    unchanged case is solved again too, three times and for as long, so that further search is not taken for gain.

    Parameters
    ----------
    time_limit
        Seconds for the whole run: 120 by default, and no limit when only ``iterations`` (a solve) is given.
    start
        A timetable to begin from. A result of this very case takes the place of the first solve.
    changes
        The length of the shortlist. More are tried if solves end early and time is left.
    headway_step_min, turnaround_step_min
        How much shorter these become, rounded up to the case's time step.
    solver
        As for `saturate`.
    progress
        Called with the solves done, their total, and a name for the next.
    stop
        Set it to get what has been measured so far. Ctrl-C does the same.
    """
    limit = DEFAULT_TIME_LIMIT_S if time_limit is None and iterations is None else time_limit
    run = make_run(limit, seed, iterations, solver, stop=stop)
    require("changes", changes, 1)
    require("headway_step_min", headway_step_min, 0.01)
    require("turnaround_step_min", turnaround_step_min, 0.01)
    report = progress or (lambda *_: None)
    solve = partial(_solve, run, method)
    with stop_on_interrupt(run.stop):
        if isinstance(start, Result) and start.case == case and start.objective is not None:
            first = start
        else:
            report(0, 1 + CONTROLS + changes, "the case as it is")
            first = solve(case, limit and limit * FIRST_SOLVE_SHARE, start)
        if first.objective is None:
            why = "its required trains cannot all run" if first.status == "infeasible" else "none was found in time"
            raise InputError(" ".join([f"there is no timetable to improve on: {why}.", *first.clashes]))
        queue = candidates(first, headway_step_min, turnaround_step_min)
        controls = CONTROLS if queue and first.status != "optimal" else 0
        total = controls + min(changes, len(queue))
        share = limit and _share_s(0.95 * run.remaining, total)

        unchanged, tried = [first], list[tuple[Change, Result]]()
        # One control goes first, so that a stopped run has one; the others once each kind has had its turn.
        jobs: list[Change | None] = [*[None][:controls], *queue[:FAMILIES], *[None] * (controls - 1), *queue[FAMILIES:]]
        for done, change in enumerate(jobs if limit else jobs[:total]):
            if run.stop.is_set() or (share and run.remaining < 0.8 * share):
                break
            label = f"{change.kind}: {change.resource}" if change else "the case as it is, again"
            report(1 + done, 1 + max(total, done + 1), label)
            if change:
                tried.append((change, solve(change.apply(), share, first)))
            else:
                unchanged.append(solve(case, share, first, len(unchanged) - 1))
    return _conclude(case, run, unchanged, tried, queue[len(tried) :])


def _share_s(left_s: float, solves: int) -> float:
    """The time for each solve. When it is short, fewer are made, down to one control and the best of each kind."""
    return max(left_s / max(1, solves), min(SHORTEST_SOLVE_S, left_s / (1 + FAMILIES)), 0.01)


def _solve(
    run: Run, method: str, case: Case, time_limit: float | None, start: Result | Timetable | None, reseed: int = 0
) -> Result:
    seed = (run.seed + reseed) % 2**31
    result = saturate(
        case,
        time_limit,
        method=method,
        seed=seed,
        iterations=run.iterations,
        solver=run.solver,
        start=start,
        stop=run.stop,
    )
    run.begun += result.details.get("compile_seconds", 0)
    return result


def _conclude(
    case: Case, run: Run, unchanged: list[Result], tried: list[tuple[Change, Result]], untried: list[Change]
) -> Bottlenecks:
    base = max(unchanged, key=lambda result: result.objective or 0)
    objective = base.objective or 0.0
    # A change only relaxes the case, so its bound holds for the unchanged case too.
    bound = min(r.bound for r in (*unchanged, *(result for _, result in tried)) if r.bound is not None)
    reached = [result.objective for result in unchanged[1:] if result.objective is not None]
    # A better timetable that does not need its change is one more run of the unchanged case.
    for _, result in tried:
        if (result.objective or 0) > objective and all(violation.fixed for violation in check(case, result.schedule)):
            objective = result.objective or 0.0
    noise = 0.0 if bound <= objective + TOLERANCE else objective - min(reached, default=objective)

    rows = [(_measure(result, objective, bound, noise), change) for change, result in tried]
    rows.sort(key=lambda row: (-round(row[0][0], 6), row[1].size))
    table = [(c.kind, c.resource, c.change, *measured, c.price, 100 * c.load) for measured, c in rows]
    numbers = dict.fromkeys(("gain", "gain_at_least", "gain_at_most", *HINTS), float)
    notes = ["Stopped on request."] * run.stop.is_set()
    if kinds := sorted({change.kind for change in untried} - {change.kind for change, _ in tried}):
        notes.append(f"Not tried at all: {', '.join(kinds)}. Allow more time, or more changes.")
    if all(row.trains >= row.candidates for row in base.services.itertuples()):
        notes.append("Every candidate train runs already: raise `count` to find what limits the railway.")
    elif tried and not any(measured[0] for measured, _ in rows):
        notes.append("No single change gained: several resources may bind at once, or larger steps be needed.")
    return Bottlenecks(
        ranking=pd.DataFrame(table, columns=list(COLUMNS)).astype(numbers),
        untried=_table(untried),
        objective=objective,
        bound=bound,
        noise=noise,
        seconds=run.elapsed,
        base=base,
        results={(change.kind, change.resource): result for change, result in tried},
        notes=tuple(notes),
    )


def _measure(changed: Result, objective: float, bound: float, noise: float) -> tuple[Any, ...]:
    """Gain, verdict, whether it is proved, and its two limits. A change that only relaxes cannot lose."""
    gain, at_least = (_positive((changed.objective or 0) - before) for before in (objective, bound))
    at_most = None if changed.bound is None else _positive(changed.bound - objective)
    if at_least:
        verdict = "proved"
    elif gain:
        verdict = "measured" if gain > noise + TOLERANCE else "noise"
    else:
        verdict = "proved none" if at_most == 0 else "none found"
    return gain, verdict, verdict == "proved", at_least, at_most


def _positive(value: float) -> float:
    return value if value > TOLERANCE else 0.0
