import json
import subprocess
import sys

import railcap_lab as rc
from tests.saturation.lines import service, shuttle


def saturate(folder, case, *arguments):
    rc.write_case(case, folder / "case")
    command = [sys.executable, "-m", "railcap_lab", "saturate", "case", "--out", "out", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_writes_a_checked_timetable_and_prints_one_object(tmp_path):
    done = saturate(tmp_path, shuttle(), "--json", "--seed", "3", "--time-limit", "600")
    summary = json.loads(done.stdout)
    assert done.returncode == 0
    assert (summary["status"], summary["trains"], summary["gap"], summary["method"]) == ("optimal", 17, 0, "search")
    assert (summary["settings"]["seed"], summary["settings"]["time_limit"]) == (3, 600)
    assert "objective" in done.stderr
    assert rc.check(shuttle(), rc.read_timetable(tmp_path / "out" / "timetable.csv")) == []
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["objective"] == 17
    assert (tmp_path / "out" / "report.html").stat().st_size > 0


def test_required_trains_that_do_not_fit_exit_1_and_are_named(tmp_path):
    done = saturate(tmp_path, shuttle(service(min_count=18)), "--iterations", "1000")
    assert done.returncode == 1
    assert "infeasible" in done.stdout
    assert "at least 18 of service 'down'" in done.stdout
    assert not (tmp_path / "out" / "timetable.csv").exists()


def test_fills_around_fixed_trains(tmp_path):
    real = rc.saturate(shuttle(service(earliest="06:04", latest="06:04", count=1)), iterations=100)
    rc.write_timetable(real.timetable, tmp_path / "real.csv")
    done = saturate(tmp_path, shuttle(), "--fixed", "real.csv", "--iterations", "2000", "--json")
    # One before the real train, and 06:07, 06:10, ... 06:49 after it.
    assert json.loads(done.stdout)["details"]["spare_paths"] == 16


def test_bad_input_exits_2_without_a_traceback(tmp_path):
    done = saturate(tmp_path, shuttle(), "--method", "lagrange")
    assert (done.returncode, done.stdout) == (2, "")
    assert "did you mean 'lagrangian'" in done.stderr
    assert "Traceback" not in done.stderr
