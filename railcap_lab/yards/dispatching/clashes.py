"""What keeps two trains in a yard apart, for each way of the one and each way of the other."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from railcap_lab.yards.dispatching.visits import ARRIVAL, Option

# (earlier, later, gap_s): the event ``later`` is at least ``gap_s`` after the event ``earlier``.
Gap = tuple[int, int, int]
# The orders in which two holds can follow one another. One of them must be kept.
Orders = tuple[Gap, ...]
Table = dict[tuple[int, int], list[tuple[Orders, list[int], list[int]]]]


class Need(NamedTuple):
    """A hold from ``take_s`` after an event, for ``held_s``, with the train gone ``after_s`` later; all at least."""

    event: int
    take_s: int
    held_s: int
    after_s: int


def unavoidable(trains: Sequence[Sequence[Option]]) -> list[list[Need]]:
    """For each resource, the holds that trains have whichever way they take. Train k has the events 2k and 2k + 1."""
    needs = defaultdict(list)
    for k, options in enumerate(trains):
        found = defaultdict[tuple[object, int], dict[int, Need]](dict)
        for o, (way, exit_s, spans) in enumerate(options):
            for s in spans:
                if s.begins is not None and s.ends is not None:
                    held_s = s.release_s - s.take_s + way.min_dwell_s * (s.begins != s.ends)
                    after_s = exit_s - s.release_s + way.min_dwell_s * (s.ends == ARRIVAL)
                    found[s.resource, s.begins][o] = Need(2 * k + s.begins, s.take_s, held_s, after_s)
        for (resource, _), own in found.items():
            if len(own) == len(options):
                needs[resource].append(Need(*map(min, zip(*own.values(), strict=True))))
    return [own for own in needs.values() if len(own) > 1]


def clash_table(ours: Sequence[Option], theirs: Sequence[Option], same_train: bool) -> Table:
    """For each two options, their orders, each with the options of either train that might escape it.

    The events 0 and 1 are the first train's arrival and departure, and 2 and 3 the second's.
    """
    rows, columns = range(len(ours)), range(len(theirs))
    found = {(a, b): _orders(ours[a], theirs[b], same_train) for a in rows for b in columns if a == b or not same_train}
    having = {
        orders: {pair for pair, own in found.items() if any(_covers(other, orders) for other in own)}
        for orders in {orders for own in found.values() for orders in own}
    }
    table: Table = {}
    for (first, second), own in found.items():
        table[first, second] = []
        for orders in own:
            bound = [a for a in rows if (a, a if same_train else second) in having[orders]]
            free = [] if same_train else [b for b in columns if any((a, b) not in having[orders] for a in bound)]
            table[first, second].append((orders, [a for a in rows if a not in bound], free))
    return table


def implies(gap: Gap, other: Gap) -> bool:
    return gap[0] == other[0] and gap[1] == other[1] and gap[2] >= other[2]


def _covers(harder: Orders, easier: Orders) -> bool:
    return all(any(implies(gap, other) for other in easier) for gap in harder)


def _orders(one: Option, other: Option, same_train: bool) -> list[Orders]:
    """The orders for each resource that two options share, but for those that others imply."""
    spans = defaultdict(list)
    for n, span in enumerate(other.spans):
        spans[span.resource].append((n, span))
    found = {
        tuple(
            (first + x.ends, second + y.begins, x.release_s - y.take_s)
            for first, x, second, y in ((0, a, 2, b), (2, b, 0, a))
            if x.ends is not None and y.begins is not None
        )
        for m, a in enumerate(one.spans)
        for n, b in spans[a.resource]
        if m < n or not same_train
    }
    return sorted(orders for orders in found if not any(_covers(harder, orders) for harder in found - {orders}))
