"""What keeps two trains in a yard apart, for each option of the one and each option of the other."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from railcap_lab.rules.occupation import Occupation
from railcap_lab.yards.dispatching.events import EVENTS_A_TRAIN, Candidate, Precedence, implies
from railcap_lab.yards.dispatching.options import ENDLESS_S, Option

# The orders in which two occupations of a resource can follow one another. One of them must be kept.
Orders = tuple[Precedence, ...]
# An option of the first train, and one of the second.
Pair = tuple[int, int]
# A table serves any two trains with like options, so it numbers their events as if they were the only two.
FIRST_TRAIN = 0
SECOND_TRAIN = EVENTS_A_TRAIN


class Clash(NamedTuple):
    """Two occupations of a resource. One of the ``orders`` must hold, unless a decision in ``unless`` is undone."""

    orders: Orders
    unless: int

    def least_delay_s(self, times: Sequence[int]) -> float:
        """The delay that the cheaper order needs; 0 or less if it holds already."""
        least_s = math.inf
        for earlier, later, gap_s in self.orders:
            least_s = min(least_s, times[earlier] + gap_s - times[later])
        return least_s


class Entry(NamedTuple):
    """A clash in a table, with the options of either train that might escape it."""

    orders: Orders
    first_escapes: list[int]
    second_escapes: list[int]


Table = dict[Pair, list[Entry]]


class Clashes:
    """The clashes between trains, each worked out when it is first asked for."""

    def __init__(self, trains: Sequence[Candidate]) -> None:
        kinds: dict[object, int] = {}
        self._kind: dict[Candidate, int] = {}
        for train in trains:
            occupations = tuple(option.occupations for option in train.options)
            self._kind[train] = kinds.setdefault(occupations, len(kinds))
        self._tables: dict[tuple[int, int, bool], Table] = {}
        self._known: dict[tuple[int, int, int, int], list[Clash]] = {}

    def between(self, first: Candidate, first_option: int, second: Candidate, second_option: int) -> list[Clash]:
        """What keeps an option of one train and an option of another apart. A train may clash with itself."""
        if first.number > second.number:
            return self.between(second, second_option, first, first_option)
        key = (first.number, first_option, second.number, second_option)
        if key not in self._known:
            entries = self._table(first, second)[first_option, second_option]
            self._known[key] = [_clash(entry, first, second) for entry in entries]
        return self._known[key]

    def _table(self, first: Candidate, second: Candidate) -> Table:
        same_train = first is second
        key = (self._kind[first], self._kind[second], same_train)
        if key not in self._tables:
            self._tables[key] = _own_table(first.options) if same_train else _table(first.options, second.options)
        return self._tables[key]


def _clash(entry: Entry, first: Candidate, second: Candidate) -> Clash:
    """An entry of a table, in the events and decisions of these two trains."""
    events = (first.arrival, first.departure, second.arrival, second.departure)
    orders = tuple(Precedence(events[earlier], events[later], gap_s) for earlier, later, gap_s in entry.orders)
    unless = sum(first.ruled_out[option] for option in entry.first_escapes)
    unless |= sum(second.ruled_out[option] for option in entry.second_escapes)
    return Clash(orders, unless)


def _table(firsts: Sequence[Option], seconds: Sequence[Option]) -> Table:
    """The clashes of each two options of two trains."""
    rows = range(len(firsts))
    columns = range(len(seconds))
    found = {(a, b): _orders(firsts[a], seconds[b], same_train=False) for a, b in product(rows, columns)}
    bound_by = _pairs_bound(found)

    def entry(orders: Orders, second: int) -> Entry:
        bound = bound_by[orders]
        caught = [a for a in rows if (a, second) in bound]
        first_escapes = [a for a in rows if a not in caught]
        second_escapes = [b for b in columns if not bound.issuperset(product(caught, [b]))]
        return Entry(orders, first_escapes, second_escapes)

    return {(first, second): [entry(orders, second) for orders in own] for (first, second), own in found.items()}


def _own_table(options: Sequence[Option]) -> Table:
    """The clashes of each option with itself, as between its route in and its route out."""
    found = {(a, a): _orders(option, option, same_train=True) for a, option in enumerate(options)}
    bound_by = _pairs_bound(found)

    def entry(orders: Orders) -> Entry:
        escapes = [a for a in range(len(options)) if (a, a) not in bound_by[orders]]
        return Entry(orders, escapes, [])

    return {pair: [entry(orders) for orders in own] for pair, own in found.items()}


def _pairs_bound(found: dict[Pair, list[Orders]]) -> dict[Orders, set[Pair]]:
    """For each set of orders, the pairs of options that must keep it, or a harder one."""
    pairs_with = defaultdict(set)
    for pair, own in found.items():
        for orders in own:
            pairs_with[orders].add(pair)
    bound_by: defaultdict[Orders, set[Pair]] = defaultdict(set)
    for harder, easier in product(pairs_with, repeat=2):
        if _covers(harder, easier):
            bound_by[easier] |= pairs_with[harder]
    return bound_by


def _covers(harder: Orders, easier: Orders) -> bool:
    """Whether keeping any of the harder orders keeps one of the easier. Loops, as most of the time goes here."""
    for order in harder:
        for other in easier:
            if implies(order, other):
                break
        else:
            return False
    return True


def _orders(first: Option, second: Option, same_train: bool) -> list[Orders]:
    """The orders for each resource that two options share, but for those that others imply."""
    found = {_either_order(ours, theirs) for ours, theirs in _sharing(first, second, same_train)}
    return sorted(orders for orders in found if not any(_covers(harder, orders) for harder in found - {orders}))


def _sharing(first: Option, second: Option, same_train: bool) -> Iterator[tuple[Occupation, Occupation]]:
    """Each two occupations of one resource."""
    on_resource = defaultdict(list)
    for position, held in enumerate(second.occupations):
        on_resource[held.resource].append((position, held))
    for our_position, ours in enumerate(first.occupations):
        for their_position, theirs in on_resource[ours.resource]:
            if our_position < their_position or not same_train:
                yield ours, theirs


def _either_order(ours: Occupation, theirs: Occupation) -> Orders:
    """Nothing goes before a train that is there from the outset, or after one that stays."""
    we_lead = _one_after_another(ours, FIRST_TRAIN, theirs, SECOND_TRAIN)
    they_lead = _one_after_another(theirs, SECOND_TRAIN, ours, FIRST_TRAIN)
    return tuple(order for order in (we_lead, they_lead) if order.gap_s < ENDLESS_S)


def _one_after_another(
    leader: Occupation, leading_train: int, follower: Occupation, following_train: int
) -> Precedence:
    freed = leading_train + leader.end.event
    taken = following_train + follower.begin.event
    return Precedence(freed, taken, leader.end.offset_s - follower.begin.offset_s)
