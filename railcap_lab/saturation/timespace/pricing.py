"""Finding prices that make the Lagrangian bound tight."""

import highspy
import numpy as np
from scipy import sparse

from railcap_lab.rules.arcs import Stage
from railcap_lab.saturation.timespace.matrix_products import multiply, price, primal_dual
from railcap_lab.saturation.timespace.relaxation import Relaxation
from railcap_lab.solving.solver import HIGHS_THREADS

LOOSE = 1.25
WAIT_SCALE = 6.0
TOTAL_SCALE = 0.3


def _duals(
    weight: np.ndarray, upper: np.ndarray, matrix: sparse.csr_array, limit: np.ndarray, equalities: int
) -> tuple[np.ndarray, np.ndarray]:
    """The prices of rows and upper bounds in a small linear program. Pyomo would take longer to import than this."""
    highs, (rows, columns) = highspy.Highs(), matrix.shape
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", HIGHS_THREADS)
    highs.addVars(columns, np.zeros(columns), upper)
    highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), -weight)
    lower = np.where(np.arange(rows) < equalities, limit, -np.inf)
    highs.addRows(rows, lower, limit, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.run()
    solution = highs.getSolution()
    if not solution.dual_valid:
        return np.zeros(rows), weight
    return -np.array(solution.row_dual), -np.array(solution.col_dual)


def first_prices(relaxation: Relaxation) -> np.ndarray:
    """Prices that are the same all day: the duals of the program with every row and column summed over time.

    They have the right size from the start, and give a unit a worth that falls all day long.
    Local steps would take long to build either.
    """
    program = relaxation.program
    space, m = program.space, program.matrix
    prices = np.zeros(len(program.limit))
    arcs, moving = len(space.arcs), len(space.arcs) + m.services
    if not arcs:
        return prices

    def summed(entries: np.ndarray, columns: int) -> sparse.csr_array:
        values = entries["coefficient"] * (entries["end"] - entries["begin"])
        return sparse.csr_array((values, (entries["row"], entries["column"])), shape=(m.rows, columns))

    makes = sparse.csr_array((np.ones(arcs), (space.arcs["movement"] + 1, np.arange(arcs))), (m.movements + 1, moving))
    matrix = summed(m.entries, len(m.columns))[:, :moving] + summed(m.blocking, m.movements) @ makes[1:]
    # A row counts only at the steps at which some train could use it.
    touched = (relaxation.excess(program.upper) + program.limit)[: m.rows * m.size].reshape(m.rows, m.size) > 0
    limit = (program.limit[: touched.size].reshape(touched.shape) * touched).sum(axis=1)
    fleets = list(dict.fromkeys(stock.fleet for stock in space.stocks))
    node_fleet = np.array([space.service(s).fleet for s in space.patterns["begin"]])[space.nodes["pattern"]]
    works = np.zeros((len(fleets), moving))
    supply = np.zeros(len(fleets))
    for k, fleet in enumerate(fleets):
        own = node_fleet[space.arcs["tail"]] == fleet
        works[k, :arcs] = space.arcs["steps"] * own
        day = (space.arcs["stop"] + space.arcs["steps"])[own].max() - space.arcs["first"][own].min()
        supply[k] = day * sum(int(space.room[row, 0]) for stock, row in space.stocks.items() if stock.fleet == fleet)
    most = [np.inf if program.upper[program.variables(j)].any() else 0 for j in range(arcs)]
    most += np.minimum(space.services["count"], space.services["stop"] - space.services["first"]).tolist()
    duals, reduced = _duals(
        np.r_[np.zeros(arcs), space.services["weight"]],
        np.array(most, float),
        sparse.vstack([matrix, sparse.csr_array(works)], format="csr"),
        np.r_[np.zeros(m.equalities), limit[m.equalities :], supply],
        m.equalities,
    )
    rows, limits = prices[: touched.size].reshape(touched.shape), np.maximum(0, duals[m.equalities :])
    rows[: m.equalities] = duals[: m.equalities, None]
    rows[m.equalities :] = limits[: m.rows - m.equalities, None] * touched[m.equalities :]
    prices[touched.size :][: m.services] = np.maximum(0, reduced[arcs:])
    for fleet, rate in zip(fleets, limits[m.rows - m.equalities :], strict=True):
        own = np.r_[
            (node_fleet == fleet) & (space.nodes["stage"] != Stage.BEGIN), [s.fleet == fleet for s in space.stocks]
        ]
        rows[np.flatnonzero(own)] += rate * np.arange(m.size)[::-1]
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
        # Upper bounds are loosened: one that binds would take up a price that the shortest paths never see.
        xs[5], xs[6], ys[5] = program.weight / self._unit, LOOSE * program.upper, program.limit
        # Step lengths of Pock and Chambolle, with waits and totals scaled to the size of the other values.
        column_scale = np.where(program.upper > 1, WAIT_SCALE, program.upper).astype(np.float32)
        row_scale = np.ones(len(program.limit), np.float32)
        row_scale[m.rows * m.size :] = TOTAL_SCALE
        multiply(m, column_scale, ys[3], self._scratch, False)
        price(m, row_scale, xs[3], self._scratch, False, 0)
        xs[4], ys[4] = column_scale / np.maximum(xs[3], 1e-3), row_scale / np.maximum(ys[3], 1)
        self._balance = 0.7
        ys[:3] = first_prices(relaxation) / self._unit

    @property
    def estimate(self) -> float:
        """The weight of the flow reached. It proves nothing, but meets the bound at the end."""
        return float(np.einsum("i,i", self._xs[2], self.relaxation.program.weight))

    def advance(self, steps: int) -> float:
        """Take some steps, and return the bound of the prices reached."""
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
        return self.relaxation.evaluate(ys[2] * np.float64(self._unit))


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
        relaxation.evaluate(first_prices(relaxation))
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
