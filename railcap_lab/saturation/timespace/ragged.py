"""Lists of unequal length, in a form that kernels can read."""

from typing import NamedTuple

import numpy as np

from railcap_lab.saturation.timespace.compiling import inline


class Ragged(NamedTuple):
    """Lists laid end to end in ``items``. ``starts`` says where each begins, and then where the last one ends."""

    starts: np.ndarray
    items: np.ndarray


@inline
def items_of(lists: Ragged, number: int) -> np.ndarray:
    return lists.items[lists.starts[number] : lists.starts[number + 1]]
