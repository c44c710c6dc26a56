"""Several saturations on one budget, as bottlenecks and practical capacity make them."""

from collections.abc import Callable

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Timetable
from railcap_lab.saturation.result import Result
from railcap_lab.saturation.run import Run
from railcap_lab.saturation.saturate import saturate
from railcap_lab.solving.budget import SEEDS, require_watchers

# Called with the solves done, their total, and a name for the next.
Report = Callable[[int, int, str], None]


def reporter(progress: Report | None) -> Report:
    """The caller's function, or one that does nothing."""
    require_watchers(progress, stop=None)
    return progress or (lambda done, total, name: None)


def saturate_within(
    run: Run, method: str, case: Case, share_s: float | None, start: Timetable | None, reseed: int = 0
) -> Result:
    """One solve with the settings of the whole run, which is not charged for compiling kernels."""
    seed = (run.seed + reseed) % SEEDS
    result = saturate(
        case,
        share_s,
        method=method,
        seed=seed,
        iterations=run.iterations,
        solver=run.solver,
        start=start,
        stop=run.stop,
    )
    run.begun += result.details.get("compile_seconds", 0)
    return result
