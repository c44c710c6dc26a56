"""The network as a linear program, stored once for all steps.

A column is an arc, a service's departure, or a unit's wait; a row is a node, a stock, a pool or a clique.
Both repeat at every step, so the matrix is a short list of entries that slide along the day.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from railcap_lab.saturation.timespace.cliques import Clique, find_cliques
from railcap_lab.saturation.timespace.records import record
from railcap_lab.saturation.timespace.space import TimeSpace

# A column's variables are x[at + t] for t in first:stop. `total` is its row among the totals, or -1.
COLUMN = record("at first stop movement total category")
# Variable t of a column (or movement) has the coefficient in steps t + begin : t + end of a row.
ENTRY = record("column row begin end", "coefficient")


class Matrix(NamedTuple):
    """Row r is y[r * size : (r + 1) * size]; the totals (quotas, then floors) come after the last.

    Rows before ``equalities`` balance flow. The others are upper limits.
    """

    columns: np.ndarray
    entries: np.ndarray
    blocking: np.ndarray
    size: int
    rows: int
    equalities: int
    services: int
    movements: int


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise ``weight @ x`` with ``0 <= x <= upper``, within ``limit``."""

    space: TimeSpace
    cliques: list[Clique]
    matrix: Matrix
    weight: np.ndarray
    upper: np.ndarray
    limit: np.ndarray

    @property
    def first_clique(self) -> int:
        return self.matrix.rows - len(self.cliques)

    def variables(self, column: int) -> slice:
        at, first, stop, *_ = self.matrix.columns[column].tolist()
        return slice(at + first, at + stop)


def make_program(space: TimeSpace, extra: int | None = None) -> Program:
    """The columns are the arcs, the services, then the stocks; the rows are nodes, stocks, pools, then cliques."""
    size, nodes, cliques = space.axis.size, len(space.nodes), find_cliques(space, extra)
    stock_row = {row: nodes + i for i, row in enumerate(space.stocks.values())}
    pool_row = {row: nodes + len(stock_row) + i for i, row in enumerate(space.pools.values())}
    first_clique = nodes + len(stock_row) + len(pool_row)
    columns: list[tuple[int, ...]] = []
    entries: list[tuple[float, ...]] = []
    weight, upper, length = [np.zeros(0)], [np.zeros(0)], 0

    def column(first: int, stop: int, most: object, worth: float = 0, links: tuple[int, ...] = (-1, -1, -1)) -> None:
        nonlocal length
        stop = max(first, stop)
        columns.append((length - first, first, stop, *links))
        weight.append(np.full(stop - first, float(worth)))
        upper.append(np.full(stop - first, most, float))
        length += stop - first

    def entry(row: int, begin: int, coefficient: int = 1, end: int | None = None) -> None:
        if end is None or begin < end:
            entries.append((coefficient, len(columns) - 1, row, begin, begin + 1 if end is None else end))

    for tail, head, steps, movement, pool, begin, end, stock, keeps, first, stop in space.arcs.tolist():
        column(
            first, stop, 1 if movement < 0 else space.room[movement, first : max(first, stop)], 0, (movement, -1, -1)
        )
        entry(tail, 0)
        if head >= 0:
            entry(head, steps, -1)
        if stock >= 0:
            entry(stock_row[stock], steps, -1 if head < 0 else 1)
        if pool >= 0:
            # A unit that keeps its track is counted by its stock's waits, from when it is ready until it leaves.
            entry(pool_row[pool], begin, 1, steps if keeps and head < 0 else end)
    for s, (worth, pattern, first, stop, _, _, category) in enumerate(space.services.tolist()):
        column(first, stop, 1, worth, (-1, s, category))
        if pattern >= 0:
            entry(space.patterns[pattern]["source"], 0, -1)
    limit = np.ones((first_clique + len(cliques), size))
    limit[: nodes + len(stock_row)] = 0
    for stock, row in space.stocks.items():
        column(0, size - 1, sum(int(space.room[r, 0]) for s, r in space.stocks.items() if s.fleet == stock.fleet))
        entry(stock_row[row], 0)
        entry(stock_row[row], 1, -1)
        if stock.pool in space.pools:
            entry(pool_row[space.pools[stock.pool]], 0)
        limit[stock_row[row], [0, -1]] = space.room[row, 0], -space.room[row, 0]
    for row, place in pool_row.items():
        limit[place] = space.room[row]
    # A clique's row lies at its last offset, so that the rows of a whole day fit on the axis.
    blocking = [
        (1, movement, first_clique + k, last - end, last - begin)
        for k, clique in enumerate(cliques)
        for last in [max(run[2] for run in clique)]
        for movement, begin, end in clique
    ]
    matrix = Matrix(
        np.array(columns, COLUMN),
        np.array(entries, ENTRY),
        np.array(blocking, ENTRY),
        *(size, len(limit), nodes + len(stock_row), len(space.services), space.movements),
    )
    totals = [space.services["count"], -space.services["floor"], -space.floors]
    limits = np.concatenate([limit.ravel(), *totals])
    return Program(space, cliques, matrix, np.concatenate(weight), np.concatenate(upper), limits)


def lay_out(program: Program) -> sparse.csr_array:
    """The matrix written out in full, with nothing in the columns of variables that must be 0."""
    m = program.matrix
    makers: dict[int, list[int]] = {}
    for column, movement in enumerate(m.columns["movement"].tolist()):
        makers.setdefault(movement, []).append(column)
    entries = m.entries.tolist() + [(c, j, *rest) for c, move, *rest in m.blocking.tolist() for j in makers[move]]
    parts = [(np.zeros(0, int), np.zeros(0, int), 0.0)]
    columns = m.columns.tolist()
    for coefficient, column, row, begin, end in entries:
        at, first, stop, *_ = columns[column]
        t = np.arange(first, stop)[:, None]
        steps = t + np.arange(begin, end)
        inside = steps < m.size
        parts.append(((row * m.size + steps)[inside], np.broadcast_to(at + t, steps.shape)[inside], coefficient))
    for at, first, stop, _, total, category in columns:
        rows = [(total, 1), (m.services + total, -1)] * (total >= 0) + [(2 * m.services + category, -1)] * (
            category >= 0
        )
        parts += [(np.full(stop - first, m.rows * m.size + r), np.arange(at + first, at + stop), c) for r, c in rows]
    at_row, at_column = (np.concatenate([part[i] for part in parts]) for i in (0, 1))
    value = np.concatenate([np.full(len(part[0]), float(part[2])) for part in parts]) * (program.upper[at_column] > 0)
    full = sparse.csr_array((value, (at_row, at_column)), shape=(len(program.limit), len(program.upper)))
    full.eliminate_zeros()
    return full


def paths_in(program: Program, flow: np.ndarray) -> np.ndarray:
    """The trains of a flow, as rows of a plan."""
    space, at = program.space, program.matrix.columns["at"].tolist()
    arcs, nodes, rows = (
        space.arcs[["head", "steps", "first", "stop"]].tolist(),
        space.nodes[["begin", "end"]].tolist(),
        [],
    )
    for s, (pattern, first) in enumerate(space.services[["pattern", "first"]].tolist()):
        for departure in (first + np.flatnonzero(flow[program.variables(len(arcs) + s)] > 0.5)).tolist():
            node, t, path = space.patterns[pattern]["source"], departure, []
            while node >= 0:
                path.append(
                    next(a for a in range(*nodes[node]) if arcs[a][2] <= t < arcs[a][3] and flow[at[a] + t] > 0.5)
                )
                node, t = arcs[path[-1]][0], t + arcs[path[-1]][1]
            rows.append([s, departure, len(path), *path] + [-1] * (space.longest - len(path)))
    return np.array(rows, np.int64).reshape(-1, 3 + space.longest)


def flow_of(program: Program, rows: np.ndarray) -> np.ndarray:
    """The values of the variables for these rows of a plan."""
    space, at = program.space, program.matrix.columns["at"].tolist()
    arcs, flow, change = space.arcs[["head", "steps", "stock"]].tolist(), np.zeros(len(program.upper)), 0 * space.room
    for service, t, length, *path in rows.tolist():
        flow[at[len(arcs) + service] + t] = 1
        for a in path[:length]:
            head, steps, stock = arcs[a]
            flow[at[a] + t] = 1
            t += steps
            if stock >= 0:
                change[stock, t] += 1 if head < 0 else -1
    for column, row in enumerate(space.stocks.values(), len(arcs) + len(space.services)):
        flow[program.variables(column)] = (space.room[row] + change[row].cumsum())[:-1]
    return flow
