"""Exact search for the earliest way to route given trains through a yard.

Each train has two events, arrival and departure, which are kept as early as the decisions so far allow. The search
goes forward in time: it gives the next train an option, or puts the two occupations of the first overlap in order.
Every time carries the set of decisions that it depends on. A dead end therefore knows its cause: the search jumps
back over all other decisions, and never tries that set again.
"""

import math
import random
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import NamedTuple

from railcap_lab.yards.dispatching.bounds import queue_ends, unavoidable
from railcap_lab.yards.dispatching.clashes import Clash, Clashes
from railcap_lab.yards.dispatching.decisions import Decisions
from railcap_lab.yards.dispatching.events import Candidate, Precedence, candidates, common_precedences, options_without
from railcap_lab.yards.dispatching.node import Node
from railcap_lab.yards.dispatching.options import ENDLESS_S, Option

# The makespan is the last event.
MAKESPAN = -1
# The nodes before the first restart, and the factor by which they grow with each.
PATIENCE = 50
PATIENCE_A_TRAIN = 4.0
PATIENCE_GROWTH = 1.1
# After a restart delays are blurred by this share. The seconds are added so that a delay of 0 is blurred too.
NOISE = 0.5
NOISE_BASE_S = 10

# A step of the search. It yields each child to explore, is sent the cause of its failure, and returns its own.
Branch = Generator[Node, int, int]


class Choice(NamedTuple):
    """What a plan says of one train."""

    option: Option
    arrival: int
    departure: int


class Plan(NamedTuple):
    makespan_s: int
    choices: list[Choice]


class Search:
    """Branch and bound over the options of the trains and the orders of their occupations.

    Parameters
    ----------
    options, earliest
        For each train, its options and its earliest arrival.
    queues
        The positions of each two trains that must arrive in this order.
    """

    def __init__(
        self, options: Sequence[Sequence[Option]], earliest: Sequence[int], queues: Iterable[tuple[int, int]]
    ) -> None:
        self.best: Plan | None = None
        self.nodes = 0
        self._decisions = Decisions()
        self._trains = candidates(options, self._decisions)
        self._clashes = Clashes(self._trains)
        self._needs = unavoidable(self._trains)
        self._noise = 0.0
        self._random = random.Random(0)
        self._root = _root(self._trains, earliest, queues)
        for train in self._trains:
            if ENDLESS_S in (-train.first_begin_s, train.last_end_s):
                self._require_forced_orders(train)

    def _require_forced_orders(self, standing: Candidate) -> None:
        """A train that is there from the outset, or for good, leaves others no choice of order."""
        for other in self._trains:
            for clash in self._clashes.between(standing, 0, other, 0):
                if len(clash.orders) == 1 and not clash.unless:
                    self._root.require(clash.orders[0])

    def run(self, over: Callable[[], bool]) -> bool:
        """Look for ever better plans until ``over()``, and say whether there is none left.

        The search starts again, with what it has learned and in a slightly shuffled order, after ever more nodes.
        """
        patience = PATIENCE + PATIENCE_A_TRAIN * len(self._trains)
        while not over():
            if self._explore(over, until_node=self.nodes + patience):
                return True
            patience *= PATIENCE_GROWTH
            self._noise = NOISE
        return False

    def bound_s(self) -> int:
        """No plan ends sooner."""
        ends = [end for end, _ in queue_ends(self._needs, self._root)]
        return max([self._root.times[MAKESPAN], *ends])

    def _explore(self, over: Callable[[], bool], until_node: float) -> bool:
        """Whether the tree was exhausted. It is deeper than Python's own stack allows, so this keeps one."""
        stack = [self._branch(self._root)]
        cause = None
        while stack:
            if over() or self.nodes > until_node:
                return False
            try:
                child = next(stack[-1]) if cause is None else stack[-1].send(cause)
            except StopIteration as done:
                stack.pop()
                cause = done.value
            else:
                stack.append(self._branch(child))
                cause = None
        return True

    def _branch(self, node: Node) -> Branch:
        """Explore below a node, and return the decisions that leave no better plan there."""
        self.nodes += 1
        cause = self._hopeless(node)
        if cause is not None:
            return cause
        if clash := self._first_clash(node):
            return (yield from self._try_orders(node, clash))
        if waiting := [train for train in self._trains if train.number not in node.chosen]:
            first = min(waiting, key=lambda train: node.times[train.arrival] + train.first_begin_s)
            return (yield from self._try_options(node, first))
        self.best = _plan(self._trains, node)
        return node.causes[MAKESPAN]

    def _hopeless(self, node: Node) -> int | None:
        """The decisions for which a node cannot beat the best plan, if that is plain already."""
        if node.deadlock is not None:
            return node.deadlock
        if self.best is None:
            return None
        if node.times[MAKESPAN] >= self.best.makespan_s:
            return node.causes[MAKESPAN]
        for end, cause in queue_ends(self._needs, node):
            if end >= self.best.makespan_s:
                return cause
        return None

    def _try_child(self, child: Node, new: int) -> Branch:
        """Explore a child, unless its new decisions complete a set that has failed before."""
        cause = self._decisions.known_dead_end(child.decided, new)
        if cause is None:
            cause = yield child
            if cause & new:
                self._decisions.learn(cause)
        return cause

    def _try_orders(self, node: Node, clash: Clash) -> Branch:
        """Let either occupation of a clash go first, beginning with the order that delays less."""

        def delay_s(order: Precedence) -> float:
            return self._blurred(node.times[order.earlier] + order.gap_s - node.times[order.later])

        causes = clash.unless
        for order in sorted(clash.orders, key=delay_s):
            decision = self._decisions.bit(order)
            child = node.child(decision)
            child.require(order, decision)
            cause = yield from self._try_child(child, decision)
            if not cause & decision:
                return cause
            causes |= cause & ~decision
        return causes

    def _try_options(self, node: Node, train: Candidate) -> Branch:
        """Give a train each of its options, beginning with the one that looks quickest."""

        def duration_s(option: int) -> float:
            return self._blurred(self._likely_duration_s(node, train, option))

        every_option = sum(train.ruled_out)
        untried = every_option
        causes = 0
        for option in sorted(range(len(train.options)), key=duration_s):
            if not untried & train.ruled_out[option]:
                continue
            others_ruled_out = every_option & ~train.ruled_out[option]
            child = node.child(others_ruled_out)
            _take_option(child, train, option)
            cause = yield from self._try_child(child, others_ruled_out)
            if not cause & every_option:
                return cause
            # The failure holds for every option that its cause does not rule out.
            untried &= cause
            causes |= cause & ~every_option
        return causes

    def _blurred(self, delay_s: float) -> float:
        return (delay_s + NOISE_BASE_S) * (1 + self._noise * self._random.random())

    def _first_clash(self, node: Node) -> Clash | None:
        """A clash of the earliest train whose occupations overlap any."""
        unchecked = [self._trains[number] for number in node.unchecked & node.chosen.keys()]
        for train in sorted(unchecked, key=lambda train: (node.times[train.arrival], train.number)):
            if clash := self._worst_clash(node, train):
                return clash
            node.unchecked.remove(train.number)
        return None

    def _worst_clash(self, node: Node, train: Candidate) -> Clash | None:
        """The overlap of a train's occupations that needs the longest delay."""
        times = node.times
        begin = times[train.arrival] + train.first_begin_s
        end = times[train.departure] + train.last_end_s
        worst = None
        worst_s = 0.0
        for number, option in node.chosen.items():
            other = self._trains[number]
            if times[other.departure] + other.last_end_s <= begin or times[other.arrival] + other.first_begin_s >= end:
                continue
            for clash in self._clashes.between(other, option, train, node.chosen[train.number]):
                delay_s = clash.least_delay_s(times)
                if delay_s > worst_s:
                    worst = clash
                    worst_s = delay_s
        return worst

    def _likely_duration_s(self, node: Node, train: Candidate, option: int) -> float:
        """How long an option would take if it gave way to the trains that have theirs. This only orders the search."""
        times = node.times.copy()
        arrival = times[train.arrival]
        departure = max(times[train.departure], arrival + train.options[option].way.min_dwell_s)
        times[train.departure] = departure
        wait_s = 0.0
        for number, other_option in node.chosen.items():
            other = self._trains[number]
            if times[other.departure] + other.last_end_s <= arrival + train.first_begin_s:
                continue
            for clash in self._clashes.between(other, other_option, train, option):
                if clash.least_delay_s(times) > 0:
                    wait_s = max(wait_s, _wait_s(train, clash, times))
        return wait_s + departure - arrival + train.options[option].exit_s


def _root(trains: Sequence[Candidate], earliest: Sequence[int], queues: Iterable[tuple[int, int]]) -> Node:
    """The times that hold before anything is decided."""
    times = []
    for arrival in earliest:
        times += [arrival, arrival]
    root = Node.undecided([*times, 0])
    for ahead, behind in queues:
        root.require(Precedence(trains[ahead].arrival, trains[behind].arrival, 0))
    for train in trains:
        for precedence in common_precedences(train):
            root.require(precedence)
    return root


def _take_option(node: Node, train: Candidate, option: int) -> None:
    node.choose(train.number, option)
    for precedence in train.precedences[option]:
        # The root has those that all options share.
        if cause := options_without(train, precedence):
            node.require(precedence, cause)


def _wait_s(train: Candidate, clash: Clash, times: Sequence[int]) -> float:
    """How long a train must wait to go second in a clash. Endless if it cannot."""
    for earlier, later, gap_s in clash.orders:
        if later in (train.arrival, train.departure):
            return times[earlier] + gap_s - times[later]
    return math.inf


def _plan(trains: Sequence[Candidate], node: Node) -> Plan:
    choices = []
    for train in trains:
        option = train.options[node.chosen[train.number]]
        choices.append(Choice(option, node.times[train.arrival], node.times[train.departure]))
    return Plan(node.times[MAKESPAN], choices)
