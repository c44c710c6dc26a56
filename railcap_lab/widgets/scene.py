"""What an explorer shows for one answer, and the Python that repeats it."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from IPython import get_ipython

from railcap_lab.base.errors import InputError
from railcap_lab.reports.page import Block
from railcap_lab.widgets.curve import Curve

Settings = Mapping[str, Any]
LINE = 100


class Watch(NamedTuple):
    """What a solve is given: the event that stops it, and where to tell its progress and the share that is done."""

    stop: threading.Event
    tell: Callable[[str, float | None], None]


class Tab(NamedTuple):
    """Blocks that are drawn only when their tab is open, and a Python expression for each figure among them."""

    draw: Callable[[], Sequence[Block]]
    figures: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Scene:
    """One answer, ready to show.

    Attributes
    ----------
    code
        Statements that leave the answer in ``result``.
    tables
        The data to save, by sheet.
    write
        Saves whatever else there is into a folder.
    curve
        Drawn over those of the pinned scenes. Without one, the first tabs are compared.
    """

    result: Any
    numbers: Mapping[str, Any]
    tabs: Mapping[str, Tab]
    code: Sequence[str]
    tables: Callable[[], Mapping[str, pd.DataFrame]]
    notes: Sequence[str] = ()
    write: Callable[[Path], None] | None = None
    curve: Curve | None = None

    def python(self, tab: str) -> str:
        lines = ["import railcap_lab as rc", "", *self.code]
        if figures := self.tabs[tab].figures:
            listed = [f"    {line}" for figure in figures for line in f"{figure},".split("\n")]
            lines = [
                "from IPython.display import display",
                "",
                *lines,
                "figures = [",
                *listed,
                "]",
                "display(*figures)",
            ]
        return "\n".join(lines) + "\n"


def call(function: str, *expressions: str, **values: Any) -> str:
    """The text of a call. Positional arguments are Python already; keywords are values, left out when None."""
    arguments = [*expressions, *(f"{name}={value!r}" for name, value in values.items() if value is not None)]
    line = f"{function}({', '.join(arguments)})"
    return line if len(line) < LINE else "\n".join([f"{function}(", *(f"    {a}," for a in arguments), ")"])


def origin(name: str, given: Any, kind: type, read: Callable[[Path], Any], reader: str) -> tuple[Any, str]:
    """An explorer's input, given as an object or a path, and the statement that puts it in the variable ``name``."""
    if isinstance(given, str | Path):
        return read(Path(given)), f"{name} = {reader}({str(given)!r})"
    if not isinstance(given, kind):
        raise InputError(f"give a {kind.__name__} or its path, not a {type(given).__name__}")
    shell = get_ipython()
    own = [key for key, value in (shell.user_ns if shell else {}).items() if value is given and key[0] != "_"]
    if own and name not in own:
        return given, f"{name} = {own[0]}"
    return given, f"# `{name}` is the {name} that the explorer was given."
