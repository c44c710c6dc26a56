"""How a budget is spent on coolings."""

import math
from collections.abc import Callable, Iterator

from railcap_lab.saturation.timespace.annealer import Annealer

# Iterations for each candidate train: of a short cooling, of a budget that counts as ample, of the longest cooling.
SHORT, AMPLE, LONGEST = 150, 2_000, 30_000
# The most of the budget for the first cooling, and for all the short ones.
FIRST_SHARE, TRIAL_SHARE = 0.05, 0.4
# The phase at which a cooling begins when it is to keep nothing, a timetable's order of trains, or the trains too.
HOT, KEEP_ORDER, KEEP_TRAINS = 0.0, 0.3, 0.7
COLD = 1.0


def phases(annealer: Annealer, spent: Callable[[], float], given: bool) -> Iterator[float]:
    """The phase of each next advance, for as long as it is asked. ``spent`` is the share of the budget used.

    A short cooling comes first, so that an early interrupt finds a fair timetable. The order in which groups of
    trains follow each other sets early and is hard to undo, so an ample budget tries many and refines the best.
    ``given`` says that the search starts from the user's timetable.
    """
    candidates = max(10, annealer.space.candidates)

    def cool(length: float, begin: float = HOT, until: float = 1.0) -> Iterator[float]:
        """Over so many iterations a candidate, or sooner if that share of the budget is spent first."""
        first_iteration = annealer.iterations
        spent_before = spent()
        done = 0.0
        while done < 1:
            by_iterations = (annealer.iterations - first_iteration) / (length * candidates)
            by_budget = (spent() - spent_before) / max(1e-9, until - spent_before)
            done = max(by_iterations, by_budget)
            yield begin + (COLD - begin) * min(1.0, done)

    def left() -> float:
        """The iterations a candidate that the rest of the budget holds."""
        return annealer.iterations * (1 - spent()) / max(1e-9, spent()) / candidates

    yield from cool(SHORT, KEEP_TRAINS if given else HOT, until=FIRST_SHARE)
    last_begins = KEEP_TRAINS if given and left() < AMPLE else HOT
    if left() > LONGEST:
        yield from cool(AMPLE)
        while left() > 4 * LONGEST:
            yield from cool(LONGEST)
    elif left() > AMPLE:
        while spent() < TRIAL_SHARE:
            annealer.start_afresh()
            yield from cool(SHORT)
        annealer.take(annealer.best)
        last_begins = KEEP_ORDER
    yield from cool(math.inf, last_begins)
    while True:
        yield COLD
