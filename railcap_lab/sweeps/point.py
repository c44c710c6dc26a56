"""Evaluating one point, and noting which files it read."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from railcap_lab.sweeps.fingerprint import is_versioned

Stamp = tuple[Any, ...] | None
# Neither data nor stable: compiled code, and the kernel's pseudo-files.
IGNORED_ENDS = (".pyc", ".nbi", ".nbc")
IGNORED_STARTS = ("/proc/", "/sys/", "/dev/")

_watchers: list[tuple[dict[str, Stamp], set[str]]] = []
_read_before: dict[str, dict[str, Stamp]] = {}


@dataclass(frozen=True)
class Answer:
    """A point's columns or its error, and the state of the files that it depends on."""

    values: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    files: dict[str, Stamp] = field(default_factory=dict)


def evaluate(function: Callable[..., Any], point: Mapping[str, Any]) -> Answer:
    # A cached loader opens its file for the first point only, so later points inherit what was read.
    files = _read_before.setdefault(getattr(function, "__qualname__", ""), {})
    try:
        with _watching(files):
            returned = function(**point)
        values = dict(returned) if isinstance(returned, Mapping) else {"value": returned}
        for name, value in values.items():
            if name == "error" or (name in point and value != point[name]):
                raise ValueError(f"the result '{name}' has the name of another column")
    except (Exception, SystemExit) as error:
        return failure(error)
    return Answer(values, files=dict(files))


def failure(error: BaseException) -> Answer:
    return Answer(error=f"{type(error).__name__}: {error}")


def stamp(name: str) -> Stamp:
    """What changes when a file is written, or when a folder gains or loses an entry."""
    path = Path(name)
    try:
        if path.is_dir():
            return tuple(sorted(entry.name for entry in path.iterdir()))
        state = path.stat()
    except (OSError, ValueError):
        return None
    return state.st_size, state.st_mtime_ns, state.st_ctime_ns


@contextmanager
def _watching(files: dict[str, Stamp]) -> Iterator[None]:
    _install_hook()
    read: dict[str, Stamp] = {}
    written: set[str] = set()
    watcher = read, written
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers[:] = [other for other in _watchers if other is not watcher]
        # What the point wrote before reading it, or removed afterwards, is scratch and not input.
        files.update({name: was for name, was in read.items() if was is None or Path(name).exists()})


@cache
def _install_hook() -> None:
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watchers or event not in ("open", "os.listdir", "os.scandir", "sqlite3.connect"):
        return
    if not isinstance(arguments[0], str | bytes | os.PathLike):
        return
    name = str(Path(os.fsdecode(arguments[0])).absolute())
    if name.endswith(IGNORED_ENDS) or name.startswith(IGNORED_STARTS) or is_versioned(name):
        return
    if event.startswith("os.") and "importlib" in sys._getframe(1).f_code.co_filename:
        return
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_CREAT)
    for read, written in list(_watchers):
        if writes:
            written.add(name)
        elif name not in written and name not in read:
            read[name] = None  # first, as taking a folder's stamp comes back here
            read[name] = stamp(name)
