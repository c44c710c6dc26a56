"""How the kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit
from numba.extending import register_jitable

# An item of a structured array, whose fields kernels read and write in place.
Record = Any
# Kernels allocate nothing, so reference counting is off: it would cost more than the work itself.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_SOURCES = ("annealing", "compiling", "insertion", "matrix_products", "occupying", "plan", "relaxation", "unit_repair")
STAMP = hashlib.sha256(b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES)).hexdigest()

# For functions that only kernels call. They get no Python wrapper and no copy for each constant argument.
inner: Any = register_jitable(no_cfunc_wrapper=True, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, without the interpreter's lock, and cache it on disk."""
    compiled = njit(cache=True, nogil=True, **_OPTIONS)(function)
    # Numba watches a kernel's own file only, and would keep stale code when a function it calls has changed.
    if index := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        index._source_stamp = STAMP
    return compiled
