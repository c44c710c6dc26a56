"""Random numbers for kernels. The generator is part of a plan's state, so that a seed repeats on any thread."""

import numpy as np

from railcap_lab.saturation.timespace.compiling import Record, inner


@inner
def uniform(state: Record) -> float:
    """A random number in [0, 1), by xorshift."""
    bits = state.random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state.random = bits
    return np.int64(bits >> np.uint64(11)) / 2.0**53


@inner
def happens(state: Record, chance: float) -> bool:
    return uniform(state) < chance


@inner
def one_of(state: Record, count: int) -> int:
    """A random whole number from 0 up to ``count``, which is left out."""
    return int(uniform(state) * count)
