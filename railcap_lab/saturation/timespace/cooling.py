"""How a budget is spent on coolings."""

import math
from collections.abc import Callable, Iterator

from railcap_lab.saturation.timespace.annealer import Annealer

# Iterations for each candidate train: of a short cooling, of a budget that counts as ample, of the longest cooling.
SHORT, AMPLE, LONGEST = 150, 2_000, 30_000
# The most of the budget for the first cooling, and for all the short ones.
FIRST_SHARE, TRIAL_SHARE = 0.05, 0.4
# The phase at which a cooling begins when it is to keep a timetable's order of trains, or the timetable itself.
KEEP_ORDER, KEEP_TRAINS = 0.3, 0.7


def phases(annealer: Annealer, spent: Callable[[], float], given: bool) -> Iterator[float]:
    """The phase of each next advance, for as long as it is asked. ``spent`` is the share of the budget used.

    A short cooling comes first, so that an early interrupt finds a fair timetable. The order in which groups of
    trains follow each other sets early and is hard to undo, so an ample budget tries many and refines the best.
    ``given`` says that the search starts from the user's timetable.
    """
    size = max(10, annealer.space.candidates)

    def cool(iterations: float, until: float, begin: float) -> Iterator[float]:
        first, since, done = annealer.iterations, spent(), 0.0
        while done < 1:
            done = max((annealer.iterations - first) / iterations, (spent() - since) / max(1e-9, until - since))
            yield begin + (1 - begin) * min(1.0, done)

    def left() -> float:
        """The iterations a candidate that the rest of the budget holds."""
        return annealer.iterations * (1 - spent()) / max(1e-9, spent()) / size

    yield from cool(SHORT * size, FIRST_SHARE, KEEP_TRAINS if given else 0)
    begin = KEEP_TRAINS if given and left() < AMPLE else 0.0
    if left() > LONGEST:
        yield from cool(AMPLE * size, 1, 0)
        while left() > 4 * LONGEST:
            yield from cool(LONGEST * size, 1, 0)
    elif left() > AMPLE:
        while spent() < TRIAL_SHARE:
            annealer.take(annealer.best[:0])
            yield from cool(SHORT * size, 1, 0)
        annealer.take(annealer.best)
        begin = KEEP_ORDER
    yield from cool(math.inf, 1, begin)
    while True:
        yield 1.0
