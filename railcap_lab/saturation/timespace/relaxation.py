"""Lagrangian relaxation by resource: with prices on tracks, headways and quotas, what is left is shortest paths.

Any prices give a true bound, so the bound holds however they were found and whenever the search stops.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railcap_lab.rules.occupation import HEADWAY
from railcap_lab.rules.sections import Passage
from railcap_lab.rules.separation import separation
from railcap_lab.saturation.timespace.compiling import inner, kernel
from railcap_lab.saturation.timespace.matrix_products import multiply, price
from railcap_lab.saturation.timespace.program import Program

NEVER = -1e30


class Paths(NamedTuple):
    """The tables of the shortest paths. Stocks are numbered after the nodes, and ``order`` is by stage.

    ``value`` is the best that can be earned from a node and step on, by the column in ``choice``.
    ``sale`` is the same for a pattern's choice of service.
    """

    arcs: np.ndarray
    nodes: np.ndarray
    patterns: np.ndarray
    order: np.ndarray
    stock_shift: int
    value: np.ndarray
    choice: np.ndarray
    sale: np.ndarray
    seller: np.ndarray


@kernel
def _backward(p: Paths, columns: np.ndarray, gain: np.ndarray) -> float:
    """Fill the tables, given the stocks' values at the last step. Returns what trains without units earn."""
    size, arcs, earned = p.value.shape[0], len(p.arcs), 0.0
    for k in range(len(p.patterns)):
        for t in range(size):
            p.sale[k, t] = NEVER
        for s in range(arcs + p.patterns[k].begin, arcs + p.patterns[k].end):
            for t in range(columns[s].first, columns[s].stop):
                if gain[columns[s].at + t] > p.sale[k, t]:
                    p.sale[k, t], p.seller[k, t] = gain[columns[s].at + t], s
    for t in range(size - 2, -1, -1):
        for stock in range(len(p.nodes), p.value.shape[1]):
            wait = len(columns) - p.value.shape[1] + stock
            p.value[t, stock], p.choice[t, stock] = p.value[t + 1, stock] + gain[columns[wait].at + t], wait
        for n in p.order:
            node, best, chosen = p.nodes[n], NEVER, -1
            for a in range(node.begin, node.end):
                arc = p.arcs[a]
                if arc.first <= t < arc.stop:
                    value = gain[columns[a].at + t]
                    if arc.head >= 0 or arc.stock >= 0:
                        value += p.value[t + arc.steps, arc.head if arc.head >= 0 else arc.stock + p.stock_shift]
                    if value > best:
                        best, chosen = value, a
                    if arc.head >= 0 and arc.stock >= 0:
                        stock = arc.stock + p.stock_shift
                        if value + p.sale[node.pattern, t] > p.value[t, stock]:
                            p.value[t, stock], p.choice[t, stock] = value + p.sale[node.pattern, t], a
            p.value[t, n], p.choice[t, n] = best, chosen
    for k in range(len(p.patterns)):
        for t in range(size - 1):
            earned += 0.0 if p.patterns[k].fleet else max(0.0, p.value[t, p.patterns[k].source] + p.sale[k, t])
    return earned


@inner
def _follow(p: Paths, columns: np.ndarray, x: np.ndarray, node: int, t: int, amount: float) -> None:
    """Add the best path from a source or stock to the flow."""
    while node >= 0 and t < p.value.shape[0] - 1:
        a = p.choice[t, node]
        x[columns[a].at + t] += amount
        if a >= len(p.arcs):
            t += 1
            continue
        arc = p.arcs[a]
        pattern = p.nodes[arc.tail].pattern
        if arc.tail == p.patterns[pattern].source:
            x[columns[p.seller[pattern, t]].at + t] += amount
        node = arc.head if arc.head >= 0 or arc.stock < 0 else arc.stock + p.stock_shift
        t += arc.steps


@kernel
def _forward(p: Paths, columns: np.ndarray, x: np.ndarray, units: np.ndarray) -> None:
    for k in range(len(p.patterns)):
        for t in range(p.value.shape[0] - 1):
            if not p.patterns[k].fleet and p.value[t, p.patterns[k].source] + p.sale[k, t] > 0:
                _follow(p, columns, x, p.patterns[k].source, t, 1.0)
    for stock in range(len(units)):
        if units[stock] > 0:
            _follow(p, columns, x, len(p.nodes) + stock, 0, units[stock])


class Relaxation:
    """The best bound so far and its prices. Prices are laid out like the program's rows."""

    def __init__(self, program: Program) -> None:
        space, m = program.space, program.matrix
        self.program, self.bound = program, np.inf
        self.prices = np.zeros(len(program.limit))
        self._scratch = np.zeros(3 * m.size * (m.movements + 1))
        self._gain = np.zeros(len(program.upper))
        self._shut = np.flatnonzero(program.upper == 0)
        self._units = space.room[list(space.stocks.values()), 0].astype(float)
        self._depots = np.array([stock.pool is None for stock in space.stocks], bool)
        # The stocks' last steps, whose prices stand for the rule that a depot gets its units back.
        self.homes = (len(space.nodes) + 1 + np.arange(len(space.stocks))) * m.size - 1
        places, kinds = (m.size, m.equalities), (len(space.patterns), m.size)
        self._paths = Paths(
            *(space.arcs, space.nodes, space.patterns, np.argsort(space.nodes["stage"], kind="stable")),
            len(space.nodes) - space.movements - len(space.pools),
            *(np.full(places, NEVER), np.zeros(places, np.int32), np.zeros(kinds), np.zeros(kinds, np.int32)),
        )

    def evaluate(self, prices: np.ndarray) -> float:
        """The bound that these prices give, fixed trains aside."""
        program, m, paths = self.program, self.program.matrix, self._paths
        price(m, prices, self._gain, self._scratch, True, m.equalities)
        np.subtract(program.weight, self._gain, out=self._gain)
        self._gain[self._shut] = NEVER
        stocks, limited = slice(len(paths.nodes), None), slice(m.equalities * m.size, None)
        paths.value[-1, stocks] = np.where(self._depots, prices[self.homes], NEVER)
        bound = _backward(paths, m.columns, self._gain) + np.einsum("i,i", prices[limited], program.limit[limited])
        bound += sum(n * v for n, v in zip(self._units, paths.value[0, stocks] - prices[self.homes], strict=True) if n)
        if bound < self.bound:
            self.bound, self.prices = float(bound), prices.copy()
        return float(bound)

    def flow(self) -> np.ndarray:
        """The shortest paths of the last evaluation, as values of the program's variables."""
        flow = np.zeros_like(self._gain)
        _forward(self._paths, self.program.matrix.columns, flow, self._units)
        return flow

    def excess(self, flow: np.ndarray) -> np.ndarray:
        """By how much a flow overdraws each row; for the shortest paths, a subgradient."""
        used = np.zeros_like(self.prices)
        multiply(self.program.matrix, flow, used, self._scratch, True)
        return used - self.program.limit

    def costs(self) -> np.ndarray:
        """What a train of each pattern and departure step takes from others, by the last evaluation."""
        space, value = self.program.space, self._paths.value
        cost = np.empty((len(space.patterns), len(value)))
        for k, source in enumerate(space.patterns["source"]):
            stocks = space.arcs["stock"][space.nodes[source]["begin"] : space.nodes[source]["end"]]
            unit = value[:, stocks + self._paths.stock_shift].max(axis=1) if stocks[0] >= 0 else 0
            cost[k] = unit - value[:, source]
        return np.where(np.abs(cost) < 1e20, cost, 0)

    def resource_prices(self) -> dict[tuple[str, str], float]:
        """What one more track or unit, or a step less of headway, is worth by the best prices."""
        program, space, m = self.program, self.program.space, self.program.matrix
        self.evaluate(self.prices)
        sums = self.prices[: m.rows * m.size].reshape(m.rows, m.size).sum(axis=1)
        found: dict[tuple[str, str], float] = defaultdict(float)
        for row, pool in enumerate(space.pools, m.equalities):
            found["track", pool.station] = max(found["track", pool.station], sums[row])
        for i, stock in enumerate(space.stocks):
            if stock.pool is None:
                earned = self._paths.value[0, len(space.nodes) + i] - self.prices[self.homes[i]]
                found["unit", f"{stock.fleet} at {stock.station}"] = max(0.0, earned)
        sections = defaultdict(set)
        for resource, users in space.users.items():
            for movement in users.movement.tolist() if resource.rule == HEADWAY else ():
                sections[movement].add(resource)
        for row, clique in enumerate(program.cliques, program.first_clique):
            shared = set.intersection(*(sections[run[0]] for run in clique))
            for section in sorted(shared):
                passing = Passage((section.station, section.name), from_stop=False, to_stop=False)
                at_the_entry = separation(space.case, section, passing, passing)[0]
                steps = -(-at_the_entry.seconds // space.axis.step_s)
                found[HEADWAY, section.place] += sums[row] / steps / len(shared)
        return {key: float(value) for key, value in found.items()}
