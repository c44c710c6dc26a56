"""Imports and pickles that name the modules of the release."""

import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import railcap_lab as rc
from railcap_lab.released_paths import MOVED
from tests.released import stored

DEFINED_IN = {
    "analysis.plots": "plot_delays",
    "errors": "InputError",
    "formats.exporters": "export",
    "formats.importers": "import_gtfs",
    "formats.importers.derive": "Imported",
    "network.case": "Case",
    "network.case_files": "read_case",
    "network.checker": "check",
    "network.checker.violation": "Violation",
    "network.parts": "Service",
    "network.plots": "plot_diagram",
    "network.scenarios": "with_window",
    "network.stop_patterns": "with_stops",
    "network.timetable_files": "read_timetable",
    "network.yard": "Yard",
    "saturation.conflict_milp": "build_conflict_model",
    "saturation.front": "Front",
    "saturation.front_plot": "plot_front",
    "saturation.network_milp": "build_network_model",
    "saturation.pareto": "pareto",
    "saturation.plots": "plot_convergence",
    "saturation.result_files": "write_result",
}


@pytest.mark.parametrize(("module", "name"), DEFINED_IN.items())
def test_a_public_name_is_still_found_where_it_was_defined(module, name):
    assert getattr(import_module(f"railcap_lab.{module}"), name) is getattr(rc, name)


def test_an_old_submodule_is_not_taken_for_the_new_package_of_its_name():
    code = "import railcap_lab.case; from railcap_lab.network import case; case.Case"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_no_module_of_today_is_hidden_by_an_old_one():
    package = Path(rc.__file__).parent
    paths = [package.joinpath(*old.split(".")) for old in MOVED]
    assert [path for path in paths if path.with_suffix(".py").exists() or (path / "__init__.py").exists()] == []


def test_pickled_results_open_whole():
    # The release wrote it from two of the stored results: pickle.dumps([read_result(...), ...], 4).
    pickled = pickle.loads(Path(__file__).with_name("results.pickle").read_bytes())
    for found, expected in zip(pickled, map(stored.read, ("fleets", "yard")), strict=True):
        assert (found.case, found.schedule, found.summary()) == (expected.case, expected.schedule, expected.summary())
