import json

import pytest
from typer.testing import CliRunner

from railcap_lab import InputError
from railcap_lab.base.bundle import DATA
from railcap_lab.cli import app


def run(*arguments):
    return CliRunner().invoke(app, ["locking", *map(str, arguments)], catch_exceptions=False)


def test_the_default_is_shaoguan():
    answer = json.loads(run("--speed", 300, "--json").stdout)
    assert (answer["locked_blocks"], answer["trigger_blocks"]) == (5, 10)
    assert (answer["braking_m"], answer["gain_percent"]) == (
        pytest.approx(5479.05, abs=2),
        pytest.approx(0.81, abs=0.005),
    )


def test_options_override_the_file():
    options = ["--train", "EMU250", "--level", 2, "--switches", 0, "--switch-machine", "S700K", "--triggering", "time"]
    answer = json.loads(run(DATA / "shaoguan" / "shaoguan.toml", "--speed", 108, *options, "--json").stdout)
    assert (answer["braking_m"], answer["reaction_m"]) == pytest.approx((1.08 * 30**2 / 1.5, 30 * (15.6 + 2.5)))
    assert answer["lead_s"] == pytest.approx(1663 / 30 + 17.6)


def test_a_fixed_mode_that_is_too_short_is_a_warning(tmp_path):
    text = (DATA / "shaoguan" / "shaoguan.toml").read_text(encoding="utf-8")
    (tmp_path / "short.toml").write_text(text.replace("locked_blocks = 8", "locked_blocks = 4"), encoding="utf-8")
    done = run(tmp_path / "short.toml", "--speed", 300)
    assert "warning" in done.stderr and done.stdout.startswith("braking_m: ")


def test_a_speed_beyond_the_data_is_bad_input():
    with pytest.raises(InputError, match="beyond the braking data"):
        run("--speed", 400)
