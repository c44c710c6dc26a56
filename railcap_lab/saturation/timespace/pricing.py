"""Finding prices that make the Lagrangian bound tight."""

import numpy as np

from railcap_lab.saturation.timespace.paths import Stage
from railcap_lab.saturation.timespace.products import multiply, price, primal_dual
from railcap_lab.saturation.timespace.program import Program
from railcap_lab.saturation.timespace.relaxation import Relaxation

WAIT_SCALE = 6.0
TOTAL_SCALE = 0.3


def first_prices(program: Program) -> np.ndarray:
    """Prices as if the units' time were all that is scarce.

    A unit's worth falls all day long, and local steps would take long to build so long a slope.
    """
    net, m = program.net, program.matrix
    prices = np.zeros(len(program.limit))
    rows, quotas = prices[: m.rows * m.size].reshape(m.rows, m.size), prices[m.rows * m.size :]
    turn, left = net.axis.up(net.case.turnaround_min), m.size - 1 - np.arange(m.size)
    running = np.flatnonzero(net.services["pattern"] >= 0)
    for fleet in dict.fromkeys(stock.fleet for stock in net.stocks):
        own = running[[net.service(s).fleet == fleet for s in running]]
        services = net.services[own]
        steps = net.patterns["least"][services["pattern"]] + turn
        stocks = [(i, row) for i, (stock, row) in enumerate(net.stocks.items()) if stock.fleet == fleet]
        day = min(m.size, (services["stop"] + steps).max()) - services["first"].min()
        supply = sum(int(net.room[row, 0]) for _, row in stocks) * day
        order = np.argsort(-services["weight"] / steps)
        last = np.searchsorted(np.cumsum((services["count"] * steps.astype(float))[order]), supply)
        rate = (services["weight"] / steps)[order[last]] if last < len(order) else 0.0
        quotas[own] = np.maximum(0, services["weight"] - rate * steps)
        rows[[len(net.nodes) + i for i, _ in stocks]] = rate * left
        for n in np.flatnonzero(np.isin(net.nodes["pattern"], services["pattern"])):
            ahead = net.axis.last - net.nodes[n]["latest"] + turn
            rows[n] = rate * (left * (net.nodes[n]["stage"] != Stage.BEGIN) - ahead)
    free = running[[not net.service(s).fleet for s in running]]
    quotas[free] = net.services["weight"][free]
    return prices


class PriceSearch:
    """Prices from a first-order method on the program, which nears the linear bound far sooner than subgradients."""

    def __init__(self, relaxation: Relaxation) -> None:
        program = relaxation.program
        self.relaxation, self.steps, self._age, m = relaxation, 0, 0, program.matrix
        self._xs = xs = np.zeros((7, len(program.upper)), np.float32)
        self._ys = ys = np.zeros((6, len(program.limit)), np.float32)
        self._scratch = np.zeros(3 * m.size * (m.movements + 1), np.float32)
        self._unit = float(program.weight.max(initial=0)) or 1.0
        xs[5], xs[6], ys[5] = program.weight / self._unit, program.upper, program.limit
        # Step lengths of Pock and Chambolle, with waits and totals scaled to the size of the other values.
        column_scale = np.where(program.upper > 1, WAIT_SCALE, program.upper).astype(np.float32)
        row_scale = np.ones(len(program.limit), np.float32)
        row_scale[m.rows * m.size :] = TOTAL_SCALE
        multiply(m, column_scale, ys[3], self._scratch, False)
        price(m, row_scale, xs[3], self._scratch, False, 0)
        xs[4], ys[4] = column_scale / np.maximum(xs[3], 1e-3), row_scale / np.maximum(ys[3], 1)
        self._balance = 0.7
        ys[:3] = first_prices(program) / self._unit

    def advance(self, steps: int) -> float:
        """Take some steps, and return the best bound so far."""
        xs, ys = self._xs, self._ys
        while steps > 0:
            period = max(40, (self.steps - self._age) // 2)
            now = min(steps, period - self._age)
            primal_dual(self.relaxation.program.matrix, xs, ys, self._scratch, self._balance, self._age, now)
            steps, self.steps, self._age = steps - now, self.steps + now, self._age + now
            if self._age == period:
                moved = [float((np.square(z[2] - z[1]) / np.maximum(z[4], 1e-9)).sum()) for z in (xs, ys)]
                if min(moved) > 1e-12:
                    self._balance = self._balance**0.5 * (moved[1] / moved[0]) ** 0.25
                xs[0] = xs[1] = xs[2]
                ys[0] = ys[1] = ys[2]
                self._age = 0
        self.relaxation.evaluate(ys[2] * np.float64(self._unit))
        return self.relaxation.bound


class Subgradient:
    """Subgradient steps from the best prices, along a running mean of subgradients (Barahona and Anbil 2000).

    The mean matters: like units all take the same shortest path, so single subgradients swing wildly.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, m = relaxation, relaxation.program.matrix
        # Flow is balanced by the paths themselves, except for the depots' getting their units back.
        self._scale = np.zeros(len(relaxation.prices))
        self._scale[m.equalities * m.size :] = 1
        self._limits = self._scale > 0
        self._scale[m.rows * m.size :] = self._scale[relaxation.homes] = TOTAL_SCALE
        relaxation.evaluate(first_prices(relaxation.program))
        self.flow = relaxation.flow()
        self._mean, self._length, self._misses = relaxation.excess(self.flow), 0.1, 0

    @property
    def stalled(self) -> bool:
        return self._length < 1e-5

    def advance(self, target: float) -> None:
        """One step, as long as Polyak's rule makes it for reaching a target below the best possible bound."""
        relaxation, before = self.relaxation, self.relaxation.bound
        direction = self._scale * np.where(self._limits & (relaxation.prices <= 0), self._mean.clip(0), self._mean)
        step = self._length * (before - target) / max(1e-12, np.einsum("i,i", direction, self._mean))
        prices = relaxation.prices + step * direction
        better = relaxation.evaluate(np.where(self._limits, prices.clip(0), prices)) < before
        self.flow = relaxation.flow()
        excess = relaxation.excess(self.flow)
        self._misses = 0 if better else self._misses + 1
        if better and np.einsum("i,i", direction, excess) >= 0:
            self._length = min(2.0, 1.1 * self._length)
        elif self._misses and self._misses % 20 == 0:
            self._length *= 0.66
        self._mean += max(0.005, min(0.1, self._length)) * (excess - self._mean)
