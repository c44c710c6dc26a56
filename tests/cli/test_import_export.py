import json
import shutil

import pytest
from typer.testing import CliRunner

import railcap_lab as rc
from railcap_lab.base.bundle import DATA
from railcap_lab.cli import app

SAMPLE = DATA / "sample_railway" / "stops.csv"


def railcap(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def test_the_other_commands_take_an_import_as_it_is(tmp_path):
    case, timetable = tmp_path / "case", tmp_path / "case" / "timetable.csv"
    said = railcap("import", SAMPLE, "--out", case, "--line", "Harbour|Riverside", "--column", "category=category")
    assert (said["trains"], said["stations"], said["violations"]) == (22, 4, 0)
    assert (case / "import_notes.txt").read_text(encoding="utf-8").splitlines() == said["notes"]
    assert railcap("check", case, timetable)["ok"]
    assert railcap("compress", case, timetable)["sections"]
    assert 0 < railcap("delays", case, timetable)["punctuality_percent"] <= 100
    assert railcap("export", case, timetable, "--out", tmp_path / "feed.zip")["trains"] == 22
    assert railcap("import", tmp_path / "feed.zip", "--out", case)["kind"] == "gtfs"


def test_an_import_does_not_overwrite_its_own_file(tmp_path):
    shutil.copy(SAMPLE, tmp_path / "timetable.csv")
    with pytest.raises(rc.InputError, match="would be overwritten"):
        railcap("import", tmp_path / "timetable.csv", "--out", tmp_path)
