"""Exact search for the earliest way to route given trains through a yard.

Each train has two events, arrival and departure, which are kept as early as the decisions so far allow. The search
goes forward in time: it gives the next train a way, or puts the two holds of the first overlap in order. Every time
carries the set of decisions that it depends on, as the bits of an integer. A dead end therefore knows its cause: the
search jumps back over all other decisions, and never tries that set again.
"""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from railcap_lab.yards.dispatching.clashes import Gap, Table, clash_table, implies, unavoidable
from railcap_lab.yards.dispatching.visits import Option

NOISE = 0.5  # the share by which delays are blurred after a restart
Branch = Generator["Node", int, int]


class Clash(NamedTuple):
    """Two holds of a resource. One of the ``orders`` must hold, unless a decision in ``unless`` is undone."""

    orders: tuple[Gap, ...]
    unless: int


class Plan(NamedTuple):
    makespan: int
    options: tuple[int, ...]
    times: tuple[int, ...]


@dataclass
class Node:
    """Event times with their causes, the gaps after each event, the options chosen, and all decisions made."""

    times: list[int]
    causes: list[int]
    gaps: list[tuple[tuple[int, int, int], ...]]
    chosen: dict[int, int]
    moved: set[int]
    decided: int = 0
    failure: int | None = None

    def child(self, decided: int) -> "Node":
        return Node(self.times[:], self.causes[:], self.gaps[:], self.chosen, set(self.moved), self.decided | decided)

    def require(self, gap: Gap, cause: int) -> None:
        """Add a gap and delay what follows. A delay that comes round to its own source is a deadlock."""
        source, later, gap_s = gap
        self.gaps[source] += ((later, gap_s, cause),)
        times, causes, moved = self.times, self.causes, [source]
        for event in moved:
            for later, gap_s, cause in self.gaps[event]:
                if times[event] + gap_s > times[later] and self.failure is None:
                    times[later], causes[later] = times[event] + gap_s, causes[event] | cause
                    moved.append(later)
                    if later == source:
                        self.failure = causes[later]
        self.moved.update(event // 2 for event in moved[1:])


class Search:
    """The events of train k are 2k and 2k + 1, and the last event is the makespan."""

    def __init__(self, trains: Sequence[Sequence[Option]], earliest: Sequence[int], queues: Sequence[tuple[int, int]]):
        self.trains, self.sink = trains, 2 * len(trains)
        self.best: Plan | None = None
        self.limit: float = math.inf
        self.nodes, self.noise, self.random = 0, 0.0, random.Random(0)
        # A decision is an option ruled out, or an order of two holds.
        self.bits: dict[object, int] = {}
        self.ruled_out = [[self._bit((k, o)) for o in range(len(own))] for k, own in enumerate(trains)]
        self.learned: defaultdict[int, list[int]] = defaultdict(list)
        self.known: dict[tuple[int, int, int, int], list[Clash]] = {}
        self.tables: dict[tuple[int, int, bool], Table] = {}
        kinds: dict[object, int] = {}
        self.kinds = [kinds.setdefault(tuple(option.spans for option in own), len(kinds)) for own in trains]
        self.needs = unavoidable(trains)
        self.reach = [_reach(own) for own in trains]
        times = [time for time in earliest for _ in range(2)] + [0]
        self.root = Node(times, [0] * len(times), [()] * len(times), {}, set())
        for j, k in queues:
            self.root.require((2 * j, 2 * k, 0), 0)
        for k, own in enumerate(trains):
            for gap in _weakest([self._own_gaps(k, option) for option in own]):
                self.root.require(gap, 0)
        # A train that is there from the outset, or for good, leaves others no choice of order.
        for j, k in product(
            (j for j, reach in enumerate(self.reach) if math.inf in map(abs, reach)), range(len(trains))
        ):
            for clash in self._clashes(j, 0, k, 0):
                if len(clash.orders) == 1 and not clash.unless:
                    self.root.require(clash.orders[0], 0)

    def _bit(self, decision: object) -> int:
        return self.bits.setdefault(decision, 1 << len(self.bits))

    def run(self, over: Callable[[], bool]) -> bool:
        """Look for ever better plans, and say whether there is none left.

        The search starts again, with what it has learned and in a slightly shuffled order, after ever more nodes.
        """
        patience = 4.0 * len(self.trains) + 50
        stack, answer, begun = [self._branch(self.root)], None, 0
        while stack:
            if over():
                return False
            if self.nodes > begun + patience:
                stack, answer, begun = [self._branch(self.root)], None, self.nodes
                patience, self.noise = patience * 1.1, NOISE
            try:
                node = next(stack[-1]) if answer is None else stack[-1].send(answer)
            except StopIteration as done:
                stack.pop()
                answer = done.value
            else:
                stack.append(self._branch(node))
                answer = None
        return True

    def _shuffled(self, delay_s: float) -> float:
        return (delay_s + 10) * (1 + self.noise * self.random.random())

    def _branch(self, node: Node) -> Branch:
        """Explore below a node, and return the decisions that leave no better plan there."""
        self.nodes += 1
        if node.failure is not None:
            return node.failure
        if node.times[self.sink] >= self.limit:
            return node.causes[self.sink]
        for end, cause in self._queue_ends(node) if self.limit < math.inf else ():
            if end >= self.limit:
                return cause
        waiting = [k for k in range(len(self.trains)) if k not in node.chosen]
        if clash := self._first_clash(node):
            cause = yield from self._order(node, clash)
        elif waiting:
            cause = yield from self._choose(node, min(waiting, key=lambda k: node.times[2 * k] + self.reach[k][0]))
        else:
            chosen = tuple(node.chosen[k] for k in range(len(self.trains)))
            self.best = Plan(node.times[self.sink], chosen, tuple(node.times[:-1]))
            self.limit = self.best.makespan
            return node.causes[self.sink]
        return cause

    def bound(self) -> int:
        """No plan ends sooner."""
        return max([self.root.times[self.sink], *(end for end, _ in self._queue_ends(self.root))])

    def _queue_ends(self, node: Node) -> Iterator[tuple[int, int]]:
        """Bounds with their causes: the last few trains that cannot avoid a resource hold it one after another."""
        for needs in self.needs:
            held_s, least_s, cause = 0, None, 0
            for begin, need in sorted(((node.times[n.event] + n.take_s, n) for n in needs), reverse=True):
                held_s += need.held_s
                least_s = need.after_s if least_s is None else min(least_s, need.after_s)
                cause |= node.causes[need.event]
                yield begin + held_s + least_s, cause

    def _try(self, node: Node, new: int) -> Branch:
        """Explore a child, unless its new decisions complete a set that has failed before."""
        for bit in _bits(new):
            for cause in self.learned[bit]:
                if cause & node.decided == cause:
                    return cause
        cause = yield node
        if cause & new:
            for bit in _bits(cause):
                self.learned[bit].append(cause)
        return cause

    def _order(self, node: Node, clash: Clash) -> Branch:
        causes = clash.unless
        for gap in sorted(
            clash.orders, key=lambda gap: self._shuffled(node.times[gap[0]] + gap[2] - node.times[gap[1]])
        ):
            bit = self._bit(gap)
            child = node.child(bit)
            child.require(gap, bit)
            cause = yield from self._try(child, bit)
            if not cause & bit:
                return cause
            causes |= cause & ~bit
        return causes

    def _choose(self, node: Node, k: int) -> Branch:
        own, causes = sum(self.ruled_out[k]), 0
        left = own
        for o in sorted(range(len(self.trains[k])), key=lambda o: self._shuffled(self._delay_s(node, k, o))):
            if left & self.ruled_out[k][o]:
                child = node.child(own & ~self.ruled_out[k][o])
                child.chosen = node.chosen | {k: o}
                child.moved.add(k)
                gaps = [self._own_gaps(k, option) for option in self.trains[k]]
                for gap in gaps[o]:
                    weaker = [p for p, others in enumerate(gaps) if not any(implies(g, gap) for g in others)]
                    if weaker:
                        child.require(gap, sum(self.ruled_out[k][p] for p in weaker))
                cause = yield from self._try(child, own & ~self.ruled_out[k][o])
                # The failure holds for every option that its cause does not rule out.
                left &= cause
                causes = cause if not cause & own else causes | cause & ~own
        return causes

    def _own_gaps(self, k: int, option: Option) -> list[Gap]:
        gaps = [(2 * k, 2 * k + 1, option.way.min_dwell_s), (2 * k + 1, self.sink, option.exit_s)]
        return gaps if option.way.max_dwell_s is None else [*gaps, (2 * k + 1, 2 * k, -option.way.max_dwell_s)]

    def _first_clash(self, node: Node) -> Clash | None:
        """Of the earliest train whose holds overlap any, the overlap that needs the longest delay."""
        times, reach = node.times, self.reach
        for k in sorted(node.moved & node.chosen.keys(), key=lambda k: (times[2 * k], k)):
            begin, end = times[2 * k] + reach[k][0], times[2 * k + 1] + reach[k][1]
            worst, found = 0.0, None
            for j, p in node.chosen.items():
                if times[2 * j + 1] + reach[j][1] > begin and times[2 * j] + reach[j][0] < end:
                    for clash in self._clashes(j, p, k, node.chosen[k]):
                        if (delay_s := _least_delay_s(times, clash)) > worst:
                            worst, found = delay_s, clash
            if found:
                return found
            node.moved.remove(k)
        return None

    def _delay_s(self, node: Node, k: int, o: int) -> float:
        """How late an option would be if it gave way to the trains that have theirs; this only orders the search."""
        times = node.times[:]
        times[2 * k + 1] = max(times[2 * k + 1], times[2 * k] + self.trains[k][o].way.min_dwell_s)
        near = (j for j in node.chosen if times[2 * j + 1] + self.reach[j][1] > times[2 * k] + self.reach[k][0])
        clashes = (clash for j in near for clash in self._clashes(j, node.chosen[j], k, o))
        waits = (
            min((times[a] + gap_s - times[b] for a, b, gap_s in clash.orders if b // 2 == k), default=math.inf)
            for clash in clashes
            if _least_delay_s(times, clash) > 0
        )
        return max(waits, default=0) + times[2 * k + 1] - times[2 * k] + self.trains[k][o].exit_s

    def _clashes(self, j: int, p: int, k: int, o: int) -> list[Clash]:
        """What keeps option p of train j and option o of train k apart."""
        if j > k:
            j, p, k, o = k, o, j, p
        if (j, p, k, o) not in self.known:
            kinds = (self.kinds[j], self.kinds[k], j == k)
            if kinds not in self.tables:
                self.tables[kinds] = clash_table(self.trains[j], self.trains[k], j == k)
            event = (2 * j, 2 * j + 1, 2 * k, 2 * k + 1)
            self.known[j, p, k, o] = [
                Clash(
                    tuple((event[earlier], event[later], gap_s) for earlier, later, gap_s in orders),
                    sum(self.ruled_out[j][a] for a in ours) | sum(self.ruled_out[k][b] for b in theirs),
                )
                for orders, ours, theirs in self.tables[kinds][p, o]
            ]
        return self.known[j, p, k, o]


def _reach(options: Sequence[Option]) -> tuple[float, float]:
    """No hold of a train begins sooner than this after its arrival, or ends later than this after its departure."""
    spans = [span for option in options for span in option.spans]
    return (
        min((-math.inf if s.begins is None else s.take_s for s in spans), default=0),
        max((math.inf if s.ends is None else s.release_s for s in spans), default=0),
    )


def _least_delay_s(times: list[int], clash: Clash) -> float:
    least = math.inf
    for earlier, later, gap_s in clash.orders:
        least = min(least, times[earlier] + gap_s - times[later])
    return least


def _weakest(alternatives: list[list[Gap]]) -> list[Gap]:
    """The gaps that hold whichever alternative is taken."""
    gaps = {gap for own in alternatives for gap in own}
    return sorted(gap for gap in gaps if all(any(implies(g, gap) for g in own) for own in alternatives))


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (bit := mask & -mask)
        mask ^= bit
