"""A parameterized notebook: what it declares, and the values that it is to run with."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from railcap_lab.base.errors import InputError, Problem, unknown

PRESETS = ("default", "small", "full")


@dataclass(frozen=True)
class Expression:
    """A default that only the kernel can work out, such as ``list(range(10, 601, 10))``."""

    source: str

    def __repr__(self) -> str:
        return self.source


@dataclass(frozen=True)
class Notebook:
    """``defaults`` are those of the cell tagged ``parameters``; ``presets`` are in the metadata, under ``railcap``."""

    path: Path
    title: str
    defaults: Mapping[str, Any]
    presets: Mapping[str, Mapping[str, Any]]
    code_cells: int

    @property
    def label(self) -> str:
        return f"{self.path.parent.name}/{self.path.stem}"

    def changes(self, preset: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The values to inject: the preset's, and over them those given that this notebook declares."""
        return {**self.presets.get(preset, {}), **{name: given[name] for name in given if name in self.defaults}}


def read_notebook(path: Path) -> Notebook:
    try:
        node = nbformat.read(path, as_version=4)
        tagged = [cell for cell in node.cells if "parameters" in cell.metadata.get("tags", ())]
        defaults = dict(_assignments(tagged[0].source)) if tagged else {}
    except (ValueError, SyntaxError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(Problem(f"not a readable notebook: {error}", file=str(path))) from None
    presets = {name: dict(values) for name, values in node.metadata.get("railcap", {}).items()}
    causes = list(_preset_faults(presets, defaults))
    if len(tagged) != 1:
        causes.insert(0, "needs exactly one cell tagged 'parameters'")
    if causes:
        raise InputError(Problem(cause, file=str(path)) for cause in causes)
    code_cells = sum(cell.cell_type == "code" for cell in node.cells)
    return Notebook(path, _title(node, path.stem), defaults, presets, code_cells)


def _preset_faults(presets: Mapping[str, Mapping[str, Any]], defaults: Mapping[str, Any]) -> Iterator[str]:
    allowed = [name for name in PRESETS if name != "default"]
    for preset, values in presets.items():
        if preset not in allowed:
            yield unknown("preset", preset, allowed)
        for name in values:
            if name not in defaults:
                yield f"{unknown('parameter', name, defaults)} (preset '{preset}')"


def _title(node: nbformat.NotebookNode, default: str) -> str:
    """The first heading of the top level."""
    texts = [cell.source for cell in node.cells if cell.cell_type == "markdown"]
    for line in "\n".join(texts).splitlines():
        if line.startswith("# "):
            return line.removeprefix("# ").strip()
    return default


def check_parameters(notebooks: Sequence[Notebook], given: Mapping[str, Any]) -> None:
    """Refuse what papermill would only warn of, or would inject in silence."""
    known = sorted({name for notebook in notebooks for name in notebook.defaults})
    causes = [
        f"{unknown('parameter', name, known)} (the parameters are {', '.join(known)})"
        for name in given
        if name not in known
    ]
    for notebook in notebooks:
        for name, value in given.items():
            wanted = _kind(notebook.defaults.get(name))
            if wanted and value is not None and _kind(value) != wanted:
                default = notebook.defaults[name]
                causes.append(f"parameter '{name}' of {notebook.label} takes {wanted} like {default!r}, not {value!r}")
    if causes:
        raise InputError(map(Problem, causes))


def parse_value(text: str) -> Any:
    """A value typed on the command line: a Python literal, or else text."""
    words = {"true": True, "false": False, "none": None}
    try:
        return words[text.lower()] if text.lower() in words else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _kind(value: Any) -> str | None:
    kinds = (
        (bool, "True or False"),
        (int | float, "a number"),
        (str, "text"),
        (list | tuple, "a list"),
        (dict, "a dict"),
    )
    return next((name for types, name in kinds if isinstance(value, types)), None)


def _assignments(source: str) -> Iterator[tuple[str, Any]]:
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            try:
                value = ast.literal_eval(statement.value)
            except ValueError:
                value = Expression(ast.unparse(statement.value))
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            yield from ((target.id, value) for target in targets if isinstance(target, ast.Name))
