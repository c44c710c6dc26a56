"""Reflected Halpern steps of the primal-dual hybrid gradient method (Lu and Yang 2024), in single precision."""

from typing import NamedTuple

import numpy as np

from railcap_lab.saturation.timespace.compiling import inline, kernel
from railcap_lab.saturation.timespace.matrix_products import multiply, price
from railcap_lab.saturation.timespace.program import Matrix


class Iterate(NamedTuple):
    """The flow, with a value for each variable; or the prices, with one for each constraint.

    Attributes
    ----------
    now
        The iterate itself, which may lie outside its bounds.
    anchor
        Where it was at the last restart. Every step pulls it back there, less and less.
    projected
        The last gradient step, cut to the bounds. This is the answer so far.
    work
        Room for a product with the matrix.
    """

    now: np.ndarray
    anchor: np.ndarray
    projected: np.ndarray
    work: np.ndarray
    step_length: np.ndarray


class Problem(NamedTuple):
    """A `Program`, scaled for the method."""

    matrix: Matrix
    weight: np.ndarray
    upper: np.ndarray
    limit: np.ndarray


def make_iterate(length: int) -> Iterate:
    return Iterate(*np.zeros((len(Iterate._fields), length), np.float32))


def restart(iterate: Iterate) -> None:
    iterate.now[:] = iterate.projected
    iterate.anchor[:] = iterate.projected


def distance_moved(iterate: Iterate) -> float:
    """The square of the distance from the anchor, in the norm of the step lengths."""
    squares = np.square(iterate.projected - iterate.anchor)
    return float((squares / np.maximum(iterate.step_length, 1e-9)).sum())


@kernel
def take_steps(
    problem: Problem, flow: Iterate, prices: Iterate, scratch: np.ndarray, balance: float, age: int, steps: int
) -> None:
    """``age`` steps have been taken since the restart. ``balance`` lengthens the prices' steps against the flow's."""
    # Plain constants would have the products compiled once more.
    signed = np.bool_(True)
    first_row = np.int64(0)
    for taken in range(age, age + steps):
        keep = np.float32((taken + 1) / (taken + 2))
        pull = np.float32(1 / (taken + 2))
        price(problem.matrix, prices.now, flow.work, scratch, signed, first_row)
        _move_flow(problem, flow, np.float32(1 / balance), keep, pull)
        multiply(problem.matrix, flow.work, prices.work, scratch, signed)
        _move_prices(problem, prices, np.float32(balance), keep, pull)


@inline
def _move_flow(problem: Problem, flow: Iterate, scale: float, keep: float, pull: float) -> None:
    """``work`` comes with the price of each variable, and is left with the flow reflected in its projection."""
    for i in range(len(flow.now)):
        gain = problem.weight[i] - flow.work[i]
        moved = flow.now[i] + scale * flow.step_length[i] * gain
        projected = min(max(moved, np.float32(0)), problem.upper[i])
        reflected = projected + projected - flow.now[i]
        flow.projected[i] = projected
        flow.work[i] = reflected
    # In a loop of its own, since one over fewer arrays is vectorised more readily.
    for i in range(len(flow.now)):
        flow.now[i] = keep * flow.work[i] + pull * flow.anchor[i]


@inline
def _move_prices(problem: Problem, prices: Iterate, scale: float, keep: float, pull: float) -> None:
    """``work`` comes with what the reflected flow uses of each constraint. Only an equation's price may be negative."""
    equations = problem.matrix.equalities * problem.matrix.size
    for i in range(len(prices.now)):
        excess = prices.work[i] - problem.limit[i]
        moved = prices.now[i] + scale * prices.step_length[i] * excess
        prices.projected[i] = moved if i < equations else max(moved, np.float32(0))
    for i in range(len(prices.now)):
        reflected = prices.projected[i] + prices.projected[i] - prices.now[i]
        prices.now[i] = keep * reflected + pull * prices.anchor[i]
