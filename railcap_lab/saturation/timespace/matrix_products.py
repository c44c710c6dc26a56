"""Products with the sliding matrix of a `Program`, and the primal-dual steps made of them."""

import numpy as np

from railcap_lab.saturation.timespace.compiling import inner, kernel
from railcap_lab.saturation.timespace.program import Matrix


@inner
def _fill(values: np.ndarray, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@inner
def _add(target: np.ndarray, to: int, source: np.ndarray, origin: int, count: int, factor: float) -> None:
    for i in range(np.uint64(max(count, 0))):
        target[np.uint64(to) + i] += factor * source[np.uint64(origin) + i]


@inner
def _add_window(target: np.ndarray, to: int, source: np.ndarray, origin: int, count: int, width: int) -> None:
    """Add to each of ``count`` targets the sum of ``width`` sources from its own on, four at a time."""
    first, length = np.uint64(to), np.uint64(max(count, 0))
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for done in range(0, width, 4):
        at, left = np.uint64(origin + done), width - done
        if left >= 4:
            for i in range(length):
                target[first + i] += (
                    source[at + i] + source[at + i + one] + source[at + i + two] + source[at + i + three]
                )
        elif left == 3:
            for i in range(length):
                target[first + i] += source[at + i] + source[at + i + one] + source[at + i + two]
        elif left == 2:
            for i in range(length):
                target[first + i] += source[at + i] + source[at + i + one]
        else:
            for i in range(length):
                target[first + i] += source[at + i]


@kernel
def multiply(m: Matrix, x: np.ndarray, result: np.ndarray, scratch: np.ndarray, signed: bool) -> None:
    """result = A x, or |A| x. ``scratch`` has a line of three days for each movement, and one more."""
    size, line, totals = m.size, 3 * m.size, m.rows * m.size
    spare, minus = m.movements * line + size, -1.0 if signed else 1.0
    _fill(result, 0)
    for movement in range(m.movements + 1):
        _fill(scratch[movement * line : movement * line + 2 * size], 0)
    for column in m.columns:
        if column.movement >= 0:
            to = column.movement * line + size + column.first
            _add(scratch, to, x, column.at + column.first, column.stop - column.first, 1)
        if column.total >= 0:
            total = 0.0
            for t in range(column.first, column.stop):
                total += x[column.at + t]
            result[totals + column.total], result[totals + m.services + column.total] = total, minus * total
            if column.category >= 0:
                result[totals + 2 * m.services + column.category] += minus * total
    for entry in m.entries:
        column, width = m.columns[entry.column], entry.end - entry.begin
        to, count = entry.row * size + column.first + entry.begin, column.stop - column.first
        if width == 1:
            _add(result, to, x, column.at + column.first, count, entry.coefficient if signed else 1.0)
        elif count:
            _add(scratch, spare, x, column.at + column.first, count, 1)
            _add_window(result, to, scratch, spare - width + 1, count + width - 1, width)
            _fill(scratch[spare : spare + count], 0)
    for entry in m.blocking:
        width = min(entry.end, size) - entry.begin
        origin = entry.column * line + size - width + 1
        _add_window(result, entry.row * size + entry.begin, scratch, origin, size - entry.begin, width)


@kernel
def price(m: Matrix, y: np.ndarray, result: np.ndarray, scratch: np.ndarray, signed: bool, first_row: int) -> None:
    """result = y A, or y |A|, over the rows from ``first_row`` on."""
    size, line, totals = m.size, 3 * m.size, m.rows * m.size
    minus = -1.0 if signed else 1.0
    for movement in range(m.movements):
        _fill(scratch[movement * line : movement * line + size], 0)
    for entry in m.blocking:
        row, to, width = entry.row * size, entry.column * line, min(entry.end, size) - entry.begin
        whole = size - entry.begin - width + 1
        _add_window(scratch, to, y, row + entry.begin, whole, width)
        for t in range(whole, size - entry.begin):
            for step in range(t + entry.begin, size):
                scratch[to + t] += y[row + step]
    for column in m.columns:
        first, count, total = column.at + column.first, column.stop - column.first, 0.0
        if column.total >= 0:
            total = y[totals + column.total] + minus * y[totals + m.services + column.total]
            total += minus * y[totals + 2 * m.services + column.category] if column.category >= 0 else 0.0
        _fill(result[first : first + count], total)
        if column.movement >= 0:
            _add(result, first, scratch, column.movement * line + column.first, count, 1)
    for entry in m.entries:
        column, width = m.columns[entry.column], entry.end - entry.begin
        to, origin = column.at + column.first, entry.row * size + column.first + entry.begin
        if entry.row >= first_row and width == 1:
            _add(result, to, y, origin, column.stop - column.first, entry.coefficient if signed else 1.0)
        elif entry.row >= first_row:
            _add_window(result, to, y, origin, column.stop - column.first, width)


@kernel
def primal_dual(
    m: Matrix, xs: np.ndarray, ys: np.ndarray, scratch: np.ndarray, balance: float, age: int, steps: int
) -> None:
    """Reflected Halpern steps of the primal-dual hybrid gradient method (Lu and Yang 2024).

    The lines of ``xs`` and ``ys`` are: the iterate, its anchor, the last projection, scratch, step lengths,
    then the weights and upper bounds, or the limits.
    """
    x, x_anchor, x_last, x_work, x_step, weight, upper = xs[0], xs[1], xs[2], xs[3], xs[4], xs[5], xs[6]
    y, y_anchor, y_last, y_work, y_step, limit = ys[0], ys[1], ys[2], ys[3], ys[4], ys[5]
    primal, dual, zero = np.float32(1 / balance), np.float32(balance), np.float32(0)
    signed = np.bool_(True)
    for k in range(age, age + steps):
        keep, pull = np.float32((k + 1) / (k + 2)), np.float32(1 / (k + 2))
        price(m, y, x_work, scratch, signed, np.int64(0))
        for i in range(len(x)):
            new = min(max(x[i] + primal * x_step[i] * (weight[i] - x_work[i]), zero), upper[i])
            x_last[i], x_work[i] = new, new + new - x[i]
        for i in range(len(x)):
            x[i] = keep * x_work[i] + pull * x_anchor[i]
        multiply(m, x_work, y_work, scratch, signed)
        for i in range(len(y)):
            new = y[i] + dual * y_step[i] * (y_work[i] - limit[i])
            y_last[i] = new if i < m.equalities * m.size else max(new, zero)
        for i in range(len(y)):
            y[i] = keep * (y_last[i] + y_last[i] - y[i]) + pull * y_anchor[i]
