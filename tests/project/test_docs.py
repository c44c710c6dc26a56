"""Each page's examples run from top to bottom, in an empty folder."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?(railcap (?:.*\\\n)*.*)", re.MULTILINE)


def script(page):
    """The page as Python with the same line numbers, each `railcap` line a call that must succeed."""
    text = page.read_text(encoding="utf-8")
    lines = [""] * (text.count("\n") + 1)
    for block in BLOCK.finditer(text):
        first = text.count("\n", 0, block.start(2))
        if block[1] == "python":
            lines[first : first + block[2].count("\n")] = block[2].split("\n")[:-1]
            continue
        for command in COMMAND.finditer(block[2]):
            words = [sys.executable, "-m", "railcap_lab", *shlex.split(command[1].replace("\\\n", ""), True)[1:]]
            call = f"__import__('subprocess').run({words!r}, check=True)"
            lines[first + block[2].count("\n", 0, command.start())] = call
    return "\n".join(lines)


def name(page):
    return page.relative_to(ROOT).as_posix()


def run(page, folder):
    (folder / "page.py").write_text(script(page), encoding="utf-8")
    (folder / "empty").mkdir()
    # As JSON, a shown figure opens no browser.
    names = os.environ | {"PLOTLY_RENDERER": "json", "RAILCAP_SWEEP_STORE": str(folder / "sweeps")}
    command = [sys.executable, folder / "page.py"]
    return subprocess.run(command, cwd=folder / "empty", env=names, capture_output=True, text=True, timeout=600)


@pytest.mark.parametrize("page", [page for page in PAGES if script(page).strip()], ids=name)
def test_examples_run(page, tmp_path):
    done = run(page, tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("block", ["python\nx = 1 / 0", "console\n$ railcap no-such-command  # wrong"])
def test_a_broken_example_is_noticed(block, tmp_path):
    (tmp_path / "page.md").write_text(f"# Title\n\n```{block}\n```\n")
    assert 'page.py", line 4' in run(tmp_path / "page.md", tmp_path).stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
