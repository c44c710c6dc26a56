"""Difference constraints between the entries and exits of a repeating cycle, and the least interval they allow."""

from railcap_lab.base.graphs import Arc


def node(event: int, train: int, free: int) -> tuple[int, int]:
    """An event of any train, as one of the first ``free`` trains' events and a number of intervals later."""
    return 2 * (train % free) + event, train - train % free


def link(first: tuple[int, int], second: tuple[int, int], seconds: float, free: int) -> Arc:
    """The arc that puts one (event, train) at least some seconds after another."""
    (before, early), (after, late) = node(*first, free), node(*second, free)
    return before, after, seconds, late - early
