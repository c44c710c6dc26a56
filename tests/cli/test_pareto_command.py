import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from railcap_lab.base.errors import InputError
from railcap_lab.cli import app
from railcap_lab.files.case_files import write_case
from tests.saturation.test_pareto import MIXED


@pytest.fixture
def run(tmp_path):
    write_case(MIXED, tmp_path / "case")
    usual = ["pareto", str(tmp_path / "case"), "--out", str(tmp_path / "out"), "--method", "milp"]
    return lambda *options: CliRunner().invoke(app, [*usual, *options])


def test_each_row_has_a_folder_whose_timetable_passes(run, tmp_path):
    done = run("--categories", "x, y", "--mix", "x=1,y=0", "--json")
    answer, table = json.loads(done.stdout), pd.read_csv(tmp_path / "out" / "front.csv")
    assert (done.exit_code, answer["status"], list(table.columns)) == (0, "proved", ["point", "x", "y"])
    assert table.set_index("point").x[answer["preferred"]] == 4
    assert "Flow model" in (tmp_path / "out" / "front.html").read_text(encoding="utf-8")
    for point, x, y in table.itertuples(index=False):
        folder = tmp_path / "out" / str(point)
        assert json.loads((folder / "summary.json").read_text())["trains"] == x + y
        assert CliRunner().invoke(app, ["check", str(tmp_path / "case"), str(folder / "timetable.csv")]).exit_code == 0


@pytest.mark.parametrize(
    "options", [["x"], ["x,q"], ["x,y", "--mix", "x"], ["x,y", "--mix", "q=1"], ["x,y", "--time-limit", "0"]]
)
def test_bad_input_fails_before_anything_is_written(run, tmp_path, options):
    assert isinstance(run("--categories", *options).exception, InputError)
    assert not (tmp_path / "out").exists()
