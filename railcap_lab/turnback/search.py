"""The least mean interval of a repeating cycle, by branch and bound.

A train is two times, its entry and its exit. Once platforms and the order on every track are chosen, the rules are
difference constraints, and the least interval is their greatest loop ratio. The search starts from what holds
whatever is chosen. It branches on a clash that the present times show, else on the next train's route through the
throat, else on a train's platform among those that share its route.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

from railcap_lab.base.graphs import TOLERANCE_S, Arc, least_period
from railcap_lab.turnback.constraints import link, node
from railcap_lab.turnback.scheme import Scheme
from railcap_lab.turnback.uses import ENTRY, EXIT, gap_between_s, reuse_s, route_uses, running_s

Choice = tuple[str, ...]  # the platforms still open to a train
Span = tuple[float, float]  # an open range of differences between two times
# Two nodes, the intervals between them, and a span that their difference avoids in every cycle.
Hazard = tuple[int, int, int, float, float]

_CLOSE = 1e-6


class Cycle(NamedTuple):
    interval_s: float
    platforms: list[str]
    entries_s: list[float]
    exits_s: list[float]


class _Branch(NamedTuple):
    interval_s: float
    times: list[float]
    arcs: list[Arc]
    hazards: list[Hazard]
    choices: tuple[Choice, ...]
    routes: tuple[int, ...]  # of the first trains, as far as they are chosen


class Search:
    """The best cycle found so far in a scheme, over all the lengths that were tried."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.best = Cycle(math.inf, [], [], [])
        self.uses = {name: route_uses(scheme.layout, name) for name in scheme.tracks}
        sharing: dict[tuple[Choice, Choice], list[str]] = {}
        for name in scheme.tracks:
            platform = scheme.layout.platforms[name]
            sharing.setdefault((platform.inbound, platform.outbound), []).append(name)
        self.routes = [tuple(names) for names in sharing.values()]
        self.spans = cache(self._spans)
        self.turn_s = cache(self._turn_s)
        self.reuse_s = cache(self._reuse_s)

    def explore(self, length: int, over: Callable[[], bool]) -> float:
        """Look for a better cycle of this many trains. Returns a bound on those left untried when ``over``."""
        self.length, self.free = length, 1 if self.scheme.even else length
        choices = (self.scheme.tracks,) * length
        arcs = [arc for train in range(length) for arc in self._own_arcs(choices, train)]
        arcs += self._capacity_arcs(choices, self.scheme.tracks)
        stack = self._viable([_Branch(0.0, [0.0] * 2 * self.free, list(dict.fromkeys(arcs)), [], choices, ())])
        while stack and not over():
            branch = stack.pop()
            if branch.interval_s < self.best.interval_s - _CLOSE:
                stack += self._viable(list(self._children(branch)))
        return min((branch.interval_s for branch in stack), default=math.inf)

    def _viable(self, branches: list[_Branch]) -> list[_Branch]:
        """Those that could beat the best, with the most promising last."""
        viable = []
        for branch in reversed(branches):
            settled = least_period(branch.arcs, branch.times, branch.interval_s, self.best.interval_s - _CLOSE)
            if settled.times_s is not None:
                viable.append(branch._replace(interval_s=settled.period_s, times=settled.times_s))
        return sorted(viable, key=lambda branch: -branch.interval_s)

    def _children(self, branch: _Branch) -> Iterator[_Branch]:
        interval_s, times, arcs, hazards, choices, routes = branch
        if clash := self._worst_clash(branch):
            for arc in clash:
                yield _Branch(interval_s, times, [arc, *arcs], hazards, choices, routes)
        elif (train := len(routes)) < self.length:
            for route, platforms in enumerate(self.routes):
                if _first_rotation((*routes, route), self.length):
                    narrowed = (*choices[:train], platforms, *choices[train + 1 :])
                    more, risks = self._meetings(narrowed, train)
                    more += self._own_arcs(narrowed, train) + self._capacity_arcs(narrowed, platforms)
                    yield _Branch(interval_s, times, _joined(arcs, more), hazards + risks, narrowed, (*routes, route))
        elif undecided := [train for train, choice in enumerate(choices) if len(choice) > 1]:
            train, unused = undecided[0], []
            for name in choices[train]:
                if (name,) not in choices:
                    if self.scheme.layout.platforms[name] in unused:
                        continue  # the twin of one that was tried
                    unused.append(self.scheme.layout.platforms[name])
                narrowed = (*choices[:train], (name,), *choices[train + 1 :])
                more = self._own_arcs(narrowed, train) + self._capacity_arcs(narrowed, (name,))
                yield _Branch(interval_s, times, _joined(arcs, more), hazards, narrowed, routes)
        else:
            events = [[node(event, train, self.free) for train in range(self.length)] for event in (ENTRY, EXIT)]
            entries_s, exits_s = ([times[at] + later * interval_s for at, later in row] for row in events)
            self.best = Cycle(interval_s, [choice[0] for choice in choices], entries_s, exits_s)

    def _worst_clash(self, branch: _Branch) -> tuple[Arc, Arc] | None:
        """The two ways out of the clash that is farthest from either."""
        times, interval_s, worst, ways = branch.times, branch.interval_s, 10 * TOLERANCE_S, None
        period_s = self.length * interval_s
        for first, second, later, low, high in branch.hazards:
            apart = times[second] - times[first] + later * interval_s
            cycles = round(((low + high) / 2 - apart) / period_s)
            apart += cycles * period_s
            if apart - low > worst and high - apart > worst:
                worst, later = min(apart - low, high - apart), later + cycles * self.length
                ways = ((first, second, high, later), (second, first, -low, -later))
        return ways

    def _own_arcs(self, choices: tuple[Choice, ...], train: int) -> list[Arc]:
        """A train's turn, and its place in the queue on the way in and out."""
        arcs = [link((ENTRY, train), (EXIT, train), self.turn_s(choices[train]), self.free)]
        for event, first in product((ENTRY, EXIT), (train - 1, train)):
            spans = self.spans(event, choices[first], event, choices[(first + 1) % self.length])
            arcs.append(link((event, first), (event, first + 1), _clear(spans, 0), self.free))
        return arcs

    def _capacity_arcs(self, choices: tuple[Choice, ...], platforms: Choice) -> list[Arc]:
        """Of n + 1 trains on n platforms two share one, and trains leave in order: the last comes after the first."""
        trains = [train for train, choice in enumerate(choices) if all(name in platforms for name in choice)]
        arcs = []
        for place, train in enumerate(trains):
            cycles, last = divmod(place + len(platforms), len(trains))
            entry = (ENTRY, trains[last] + cycles * self.length)
            arcs.append(link((EXIT, train), entry, self.reuse_s(platforms), self.free))
        return arcs

    def _meetings(self, choices: tuple[Choice, ...], train: int) -> tuple[list[Arc], list[Hazard]]:
        """How a train keeps clear of those before it and of itself: by arcs where the order is known."""
        arcs, hazards = [], []
        for other, first, second in product(range(train + 1), (ENTRY, EXIT), (ENTRY, EXIT)):
            (at, early), (to, late) = node(first, other, self.free), node(second, train, self.free)
            for low, high in self.spans(first, choices[other], second, choices[train]):
                if first == second and low < 0 < high:
                    arcs.append(link((second, train), (first, other + self.length), -low, self.free))
                    if other < train:
                        arcs.append(link((first, other), (second, train), high, self.free))
                elif other < train or first <= second:
                    hazards.append((at, to, late - early, low, high))
        return arcs, hazards

    def _spans(self, first: int, firsts: Choice, second: int, seconds: Choice) -> list[Span]:
        """The differences from one event to another that clash in the throat, whichever platforms are taken."""
        if len(firsts) > 1 or len(seconds) > 1:
            common = [(-math.inf, math.inf)]
            for one, other in product(firsts, seconds):
                pairs = product(common, self.spans(first, (one,), second, (other,)))
                common = [(low, high) for a, b in pairs if (low := max(a[0], b[0])) < (high := min(a[1], b[1]))]
            return common
        spans, ways = [], {ENTRY: "in", EXIT: "out"}
        for a, b in product(self.uses[firsts[0]], self.uses[seconds[0]]):
            if a.track == b.track and (a.direction, b.direction) == (ways[first], ways[second]):
                gap_s = gap_between_s(self.scheme.layout, a, b)
                spans.append((a.begin_s - b.end_s - gap_s, a.end_s - b.begin_s + gap_s))
        merged: list[Span] = []
        for low, high in sorted((round(low, 9), round(high, 9)) for low, high in spans):
            if merged and low < merged[-1][1]:
                merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
            elif low < high:
                merged.append((low, high))
        return merged

    def _turn_s(self, platforms: Choice) -> float:
        """The least time from a train's entry to its exit."""
        turns = ((name, running_s(self.scheme.layout, name) + self.scheme.dwell_s) for name in platforms)
        return min(_clear(self.spans(ENTRY, (name,), EXIT, (name,)), turn_s) for name, turn_s in turns)

    def _reuse_s(self, platforms: Choice) -> float:
        """The least time from a train's exit to the entry of the next one to the same platform."""
        frees = ((name, reuse_s(self.scheme.layout, name)) for name in platforms)
        return min(_clear(self.spans(EXIT, (name,), ENTRY, (name,)), free_s) for name, free_s in frees)


def _clear(spans: list[Span], seconds: float) -> float:
    """The least difference from ``seconds`` up that is in no span."""
    return next((high for low, high in spans if low + TOLERANCE_S < seconds < high), seconds)


def _joined(arcs: list[Arc], more: list[Arc]) -> list[Arc]:
    """Both lists, keeping the longest of parallel arcs."""
    longest = {(before, after, trains): seconds for before, after, seconds, trains in arcs}
    for before, after, seconds, trains in more:
        if seconds > longest.get((before, after, trains), -math.inf):
            longest[before, after, trains] = seconds
    return [(before, after, seconds, trains) for (before, after, trains), seconds in longest.items()]


def _first_rotation(routes: tuple[int, ...], length: int) -> bool:
    """A cycle may start at any train, so only the rotation that sorts first is tried."""
    whole = len(routes) == length
    rotations = (routes[start:] + (routes[:start] if whole else ()) for start in range(1, len(routes)))
    return all(rotation >= routes[: len(rotation)] for rotation in rotations)
