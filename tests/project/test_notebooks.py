import os
import shutil
import subprocess
import sys

import nbformat
import papermill
import pytest

from railcap_lab.base import bundle
from railcap_lab.reproduction.claims import read_claims
from railcap_lab.reproduction.notebooks import read_notebook
from railcap_lab.reproduction.records import read_records

PATHS = sorted([*bundle.NOTEBOOKS.glob("*.ipynb"), *bundle.STUDIES.glob("*/*.ipynb")])
every_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: f"{path.parent.name}-{path.stem}")


@every_notebook
def test_is_committed_clean(path):
    node = nbformat.read(path, as_version=4)
    nbformat.validate(node)
    assert node.metadata.kernelspec.name == "python3"
    assert "widgets" not in node.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in node.cells)
    assert node.cells[0].source.startswith("# ")


@every_notebook
def test_runs_on_small_parameters(path, tmp_path):
    """papermill injects the parameters and nbval executes the cells, so each notebook runs once."""
    folder = shutil.copytree(path.parent, tmp_path / path.parent.name)
    small = read_notebook(path).changes("small", {})
    papermill.execute_notebook(path, folder / path.name, small, prepare_only=True)
    names = {"RAILCAP_RECORDS": str(tmp_path / "records"), "RAILCAP_SWEEP_STORE": str(tmp_path / "sweeps")}
    names |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PLOTLY_RENDERER": "plotly_mimetype"}
    command = [sys.executable, "-m", "pytest", "-xq", "-p", "nbval.plugin", "--nbval-lax", "--nbval-current-env"]
    done = subprocess.run([*command, path.name], cwd=folder, env=os.environ | names, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    claimed = {claim.id for claim in read_claims(path.parent) if claim.notebook == path.stem}
    assert set(read_records(tmp_path / "records")) == claimed
