"""Difference constraints between the entries and exits of a repeating cycle, and the least interval they allow."""

from collections.abc import Sequence

EPS = 1e-7

# (before, after, seconds, trains): time[after] + trains × interval ≥ time[before] + seconds
Arc = tuple[int, int, float, int]


def settle(arcs: Sequence[Arc], times: Sequence[float], interval_s: float, below_s: float) -> tuple[float, list] | None:
    """The least interval from ``interval_s`` up at which the arcs hold, and times raised until they do.

    None if there is none under ``below_s``. This is Bellman–Ford: a loop of arcs that keeps raising its own times
    needs a longer interval, and if it spans no trains, no longer interval will help.
    """
    raised = list(times)
    causes: list[Arc | None] = [None] * len(raised)
    while interval_s < below_s:
        last = -1
        for arc in arcs:
            before, after, seconds, trains = arc
            time = raised[before] + seconds - trains * interval_s
            if time > raised[after] + EPS:
                raised[after], causes[after], last = time, arc, after
        if last < 0:
            return interval_s, raised
        seen, total_s, total_trains = {}, 0.0, 0
        while last not in seen and (cause := causes[last]):
            seen[last] = (total_s, total_trains)
            last, total_s, total_trains = cause[0], total_s + cause[2], total_trains + cause[3]
        if last in seen:
            if total_trains <= seen[last][1]:
                return None
            interval_s = (total_s - seen[last][0]) / (total_trains - seen[last][1])
            raised, causes = list(times), [None] * len(raised)
    return None


def node(event: int, train: int, free: int) -> tuple[int, int]:
    """An event of any train, as one of the first ``free`` trains' events and a number of intervals later."""
    return 2 * (train % free) + event, train - train % free


def link(first: tuple[int, int], second: tuple[int, int], seconds: float, free: int) -> Arc:
    """The arc that puts one (event, train) at least some seconds after another."""
    (before, early), (after, late) = node(*first, free), node(*second, free)
    return before, after, seconds, late - early
