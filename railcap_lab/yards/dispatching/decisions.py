"""The decisions of the search, each a bit of an integer, so that a set of them is one number."""

from collections import defaultdict
from collections.abc import Hashable, Iterator


class Decisions:
    """The bit of each decision, and the sets of them that are known to lead to no better plan.

    A decision rules out an option of a train, or puts two occupations in order.
    """

    def __init__(self) -> None:
        self._bit_of: dict[Hashable, int] = {}
        self._dead_ends_with: defaultdict[int, list[int]] = defaultdict(list)

    def bit(self, decision: Hashable) -> int:
        return self._bit_of.setdefault(decision, 1 << len(self._bit_of))

    def learn(self, dead_end: int) -> None:
        for bit in _bits(dead_end):
            self._dead_ends_with[bit].append(dead_end)

    def known_dead_end(self, decided: int, new: int) -> int | None:
        """A set that has failed before, and that the ``new`` decisions among those ``decided`` complete."""
        for bit in _bits(new):
            for dead_end in self._dead_ends_with[bit]:
                if dead_end & decided == dead_end:
                    return dead_end
        return None


def _bits(decisions: int) -> Iterator[int]:
    while decisions:
        lowest = decisions & -decisions
        yield lowest
        decisions ^= lowest
