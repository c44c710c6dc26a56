"""How the kernels are compiled."""

from typing import Any

from numba import njit
from numba.extending import register_jitable

# Kernels allocate nothing, so reference counting is off: it would cost more than the work itself.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
kernel: Any = njit(cache=True, nogil=True, **_OPTIONS)
# For functions that only kernels call. They get no Python wrapper and no copy for each constant argument.
inner: Any = register_jitable(no_cfunc_wrapper=True, **_OPTIONS)
