"""Modules of earlier releases that held public names, so that imports and pickles which name them still work."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PACKAGE = "railcap_lab"
# Each old module, and the one that has its content now. Where that is "", it is the package itself.
MOVED = {
    "analysis.plots": "",
    "errors": "base.errors",
    "formats": "",
    "formats.exporters": "files.exporters",
    "formats.importers": "files.importers",
    "formats.importers.derive": "files.importers.imported",
    "network": "",
    "network.case": "case.case",
    "network.case_files": "files.case_files",
    "network.checker": "checker",
    "network.checker.violation": "checker.violation",
    "network.parts": "case.parts",
    "network.plots": "",
    "network.scenarios": "case.scenarios",
    "network.stop_patterns": "case.stop_patterns",
    "network.timetable": "case.timetable",
    "network.timetable_files": "files.timetable_files",
    "network.yard": "case.yard",
    "saturation.conflict_milp": "",
    "saturation.front": "saturation.frontier.front",
    "saturation.front_plot": "",
    "saturation.network_milp": "",
    "saturation.pareto": "saturation.frontier.pareto",
    "saturation.plots": "",
    "saturation.result_files": "",
}


class _Forwarder:
    """Makes each old module on demand, as an empty one that looks its names up in the new.

    It is a finder and a loader. Their base classes would take longer to import than the package does.
    """

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package == PACKAGE and inner in MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_look_up, module.__name__.partition(".")[2])


def _look_up(old: str, name: str) -> Any:
    # An old module's own submodule goes first: the package has a `case` of its own now.
    if f"{old}.{name}" in MOVED:
        return import_module(f"{PACKAGE}.{old}.{name}")
    now = f"{PACKAGE}.{MOVED[old]}" if MOVED[old] else PACKAGE
    return getattr(import_module(now), name)


def install() -> None:
    """Let Python find the old modules."""
    sys.meta_path.insert(0, _Forwarder())
