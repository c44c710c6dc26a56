"""A digest of a function or value that is the same in every process, and changes when its meaning may have.

A pickle will not do: it differs with the order of sets and with line numbers, and names an imported function
without its code.
"""

import copyreg
import dataclasses
import dis
import hashlib
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
import psutil

from railcap_lab.base import bundle

PACKAGE = Path(__file__).parents[1]
SITES = (*site.getsitepackages(), site.getusersitepackages())
VERSIONED = tuple(f"{folder}{os.sep}" for folder in (PACKAGE, bundle.DATA, sysconfig.get_path("stdlib"), *SITES))
# Bookkeeping that Python adds to a class, which says nothing about what it computes.
CLASS_NOISE = {"__dict__", "__weakref__", "_abc_impl", "__slotnames__", "__firstlineno__", "__annotations__"}


def is_versioned(path: str) -> bool:
    """Whether `code_version` covers this file: Python, an installed package, or this library and its data."""
    return f"{path}{os.sep}".startswith(VERSIONED)


def library_version() -> str:
    """A digest of this library's source and data."""
    return digest([path.read_bytes() for path in (*_library_source(), *_files(bundle.DATA, "*"))])


def code_version() -> str:
    """A digest of Python's version, the installed packages' versions, and this library."""
    installed = sorted(path.name for folder in SITES for path in Path(folder).glob("*.*-info"))
    return digest((sys.version, installed, library_version(), _edited_since_start(_library_source())))


def digest(value: Any) -> str:
    """Raises TypeError for a value whose state cannot be read, such as an open connection."""
    state = hashlib.sha256()
    for token in _tokens(value, {}, frozenset()):
        data = token if isinstance(token, bytes) else token.encode("utf-8", "surrogatepass")
        state.update(b"%d:" % len(data) + data)
    return state.hexdigest()


def _files(folder: Path, pattern: str) -> list[Path]:
    return sorted(path for path in folder.rglob(pattern) if path.is_file())


def _library_source() -> list[Path]:
    return _files(PACKAGE, "*.py")


def _edited_since_start(paths: list[Path]) -> float | None:
    """Code edited while we run may not be the code that we loaded, so its answers are for this process alone."""
    started = psutil.Process().create_time()
    return started if any(path.stat().st_mtime > started for path in paths) else None


def _is_users(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    return bool(file) and not is_versioned(str(file))


def _tokens(value: Any, path: dict[Any, int], names: frozenset[str]) -> Iterator[str | bytes]:
    """``path`` holds what we are inside of, against cycles; ``names`` are those that the enclosing code uses."""
    if value is None or value is Ellipsis or type(value) in (bool, int, float, complex, str):
        yield repr(value)
    elif isinstance(value, bytes):
        yield from ("bytes", value)
    elif (key := (id(value), names if isinstance(value, ModuleType) else None)) in path:
        yield f"cycle {path[key]}"
    else:
        path = path | {key: len(path)}
        names = frozenset(_names(value.__code__)) if isinstance(value, FunctionType) else names
        yield f"({type(value).__qualname__}"
        for part in _parts(value, names):
            yield from _tokens(part, path, names)
        yield ")"


def _parts(value: Any, names: frozenset[str]) -> Any:
    """What a value is made of."""
    if type(value) in (list, tuple):
        return value
    if type(value) in (dict, MappingProxyType):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(map(digest, value))
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable
    if isinstance(value, FunctionType):
        return _function_parts(value, names)
    if isinstance(value, ModuleType):
        if not _is_users(value):
            return [value.__name__]
        return value.__name__, _source(value), [(n, vars(value)[n]) for n in sorted(names) if n in vars(value)]
    if isinstance(value, type):
        if not _is_users(sys.modules.get(value.__module__)):
            return value.__module__, value.__qualname__
        members = {n: m for n, m in vars(value).items() if n not in CLASS_NOISE and not n.startswith("__dataclass")}
        return value.__qualname__, value.__bases__, members
    return _object_parts(value)


def _object_parts(value: Any) -> Any:
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, cached_property):
        return [value.func]
    if "__wrapped__" in dir(value):  # cached, compiled, static and class functions
        # A cache that is already filled hides which files it was filled from, so it holds for this process alone.
        filled = hasattr(value, "cache_info") and value.cache_info().currsize
        users = _is_users(sys.modules.get(value.__module__))
        return value.__wrapped__, psutil.Process().create_time() if filled and users else None
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()
    if isinstance(value, pd.DataFrame):
        return value.columns, value.index, [column.array for _, column in value.items()], value.attrs
    if dataclasses.is_dataclass(value) and not _is_users(sys.modules.get(type(value).__module__)):
        # The fields alone, as a case also caches its look-ups.
        return type(value), [getattr(value, field.name) for field in dataclasses.fields(value)]
    reducer = copyreg.dispatch_table.get(type(value))
    recipe = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(recipe, str):
        return getattr(value, "__module__", None), recipe
    return *recipe[:3], *(list(items or ()) for items in recipe[3:5])


def _function_parts(function: FunctionType, names: frozenset[str]) -> Any:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    module = sys.modules.get(function.__globals__.get("__name__", ""))
    if not _is_users(module):
        # A decorator of an installed package may hold the user's function.
        return function.__module__, function.__qualname__, closure
    used = {name: function.__globals__[name] for name in sorted(names) if name in function.__globals__}
    imported = [
        importlib.import_module(name)
        for name in _imports(function.__code__, function.__globals__.get("__package__"))
        if (spec := importlib.util.find_spec(name.partition(".")[0])) and not is_versioned(spec.origin or "")
    ]
    settings = function.__defaults__, function.__kwdefaults__, vars(function)
    return function.__code__, settings, closure, used, imported, _source(module)


def _source(module: ModuleType | None) -> Any:
    """Workers import a module from its file, which may differ from what we loaded."""
    file = getattr(module, "__file__", None)
    if not file or getattr(module, "__name__", "") == "__main__" or not Path(file).is_file():
        return None
    return Path(file).read_bytes(), _edited_since_start([Path(file)])


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _names(code: CodeType) -> Iterator[str]:
    return (name for inner in _codes(code) for name in inner.co_names)


def _imports(code: CodeType, package: str | None) -> Iterator[str]:
    """The modules that a function imports in its body."""
    for inner in _codes(code):
        steps = [step for step in dis.get_instructions(inner) if step.opname != "EXTENDED_ARG"]
        for i, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                yield importlib.util.resolve_name("." * steps[i - 2].argval + step.argval, package)
