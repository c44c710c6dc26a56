import functools
import os
import subprocess
import sys
import threading
import uuid

import numpy as np
import pandas as pd
import pytest

import railcap_lab as rc
from railcap_lab.base import bundle
from railcap_lab.sweeps import fingerprint, sweep
from railcap_lab.sweeps.fingerprint import digest


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Sweep with a stand-in for the library, whose source and data a test may edit."""
    for folder, file in (("library", "model.py"), ("data", "line.csv")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / file).write_text("1")
        os.utime(tmp_path / folder / file, (0, 0))
    monkeypatch.setattr(fingerprint, "PACKAGE", tmp_path / "library")
    monkeypatch.setattr(bundle, "DATA", tmp_path / "data")

    def run(function, values=(1,)):
        return sweep(function, {"a": values}, workers=1, store=tmp_path / "store", progress=False).value.tolist()

    return run


def fresh(a):
    return uuid.uuid4().hex


def cell(source):
    """The function `f`, as a notebook defines it."""
    names = {"__name__": "__main__"}
    exec(source, names)
    return names["f"]


def test_only_new_points_are_computed(run):
    first, second = run(fresh, [1, 2]), run(fresh, [2, 3, 1])
    assert (second[2], second[0]) == tuple(first)
    assert second[1] not in first


@pytest.mark.parametrize(
    "source",
    [
        "def f(a): return a + {}",
        "def f(a, b={}): return a + b",
        "def f(a, *, b={}): return a + b",
        "b = {}\ndef f(a): return a + b",
        "b = {}\ndef f(a): return sum(b for _ in range(1)) + a",
        "def g(): return {}\ndef f(a): return a + g()",
        "def make(b): return lambda a: a + b\nf = make({})",
        "from functools import partial\nf = partial(lambda a, b: a + b, b={})",
        "from functools import cache\n@cache\ndef g(): return {}\ndef f(a): return a + g()",
        "class C:\n  @property\n  def b(self): return {}\nc = C()\ndef f(a): return a + c.b",
        "class C:\n  def g(self, a): return a + self.b\nc = C()\nc.b = {}\nf = c.g",
        "from dataclasses import dataclass\n@dataclass\nclass C:\n  b: int = {}\ndef f(a): return a + C().b",
        "import numpy as np\nb = np.zeros(5000)\nb[2500] = {}\ndef f(a): return a + b.sum()",
        "import pandas as pd\nb = pd.DataFrame(dict(x=[{}], y=['s']))\ndef f(a): return a + b.x[0]",
        "def f(a): return f(a - 1) + 1 if a else {}",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_changed_function_is_computed_again(run, source):
    assert [run(cell(source.format(b))) for b in (10, 20)] == [[11], [21]]
    assert digest(cell(source.format(10))) == digest(cell("\n\n" + source.format(10)))


@pytest.mark.parametrize("file", ["library/model.py", "data/line.csv"])
def test_a_changed_library_is_computed_again(run, tmp_path, file):
    before = run(fresh)
    (tmp_path / file).write_text("2")
    os.utime(tmp_path / file, (0, 0))
    assert run(fresh) != before


def test_a_changed_file_is_read_again_even_through_a_cache(run, tmp_path):
    file = tmp_path / "units.txt"
    read = functools.cache(lambda: int(file.read_text()))

    def point(a):
        return a * read(), uuid.uuid4()

    file.write_text("3")
    first = run(point, [1, 2])
    read.cache_clear()
    assert run(point, [1, 2]) == first
    file.write_text("40")
    assert [value for value, _ in run(point, [1, 2])] == [40, 80]
    empty = digest(functools.cache(read.__wrapped__))
    assert digest(read) != empty


def test_a_new_file_in_a_listed_folder_is_seen(run, tmp_path):
    (folder := tmp_path / "case").mkdir()

    def point(a):
        return len(list(folder.iterdir()))

    assert run(point) == [0]
    (folder / "depots.csv").touch()
    assert run(point) == [1]


def test_a_module_imported_in_the_body_counts(run, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    for text in ("b = 1", "b = 22"):
        (tmp_path / "my_settings.py").write_text(text)
        monkeypatch.delitem(sys.modules, "my_settings", raising=False)
        assert run(cell("def f(a):\n  import my_settings\n  return my_settings.b")) == [int(text[4:])]


def test_failures_and_damaged_files_are_tried_again(run, tmp_path, monkeypatch):
    function = cell("import os\ndef f(a): return a / int(os.getenv('DIVISOR', 0)) if a else 0")
    assert np.isnan(run(function, [0, 1])[1])
    monkeypatch.setenv("DIVISOR", "2")
    next(tmp_path.rglob("*.pickle")).write_bytes(b"half a file")
    assert run(function, [0, 1]) == [0, 0.5]


def test_what_has_no_digest_is_not_stored(run):
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="not stored"):
        assert run(lambda a: lock.locked()) == [False]


def test_unlike_inputs_have_unlike_digests():
    values = [1, 1.0, True, "1", b"1", (1,), [1], {1}, {1: 1}, np.int64(1), np.ones(1), pd.Series([1]), None, "None"]
    assert len({digest(value) for value in values}) == len(values)


def test_a_case_counts_by_content_and_not_by_what_it_has_cached():
    case = rc.examples.beijing_tianjin()
    before = digest(case)
    assert case.grid_s
    assert digest(case) == before != digest(case.replace(turnaround_min=99))


SCRIPT = """
import os, signal, sys
from railcap_lab.sweeps import store, sweep

store.code_version = lambda: "the checkout may be edited meanwhile"
KINDS = {"express", "local", "freight"}

def point(a):
    print(a, end=" ", flush=True)
    if a == int(os.getenv("DIE_AT")):
        os.kill(os.getpid(), signal.SIGKILL)
    return a * len(KINDS)

print(sweep(point, {"a": range(5)}, workers=1, progress=False).value.tolist())
"""


def test_a_killed_sweep_resumes_in_another_process(tmp_path):
    def start(die_at):
        names = {"DIE_AT": die_at, "PYTHONHASHSEED": die_at, "RAILCAP_SWEEP_STORE": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", SCRIPT], env=os.environ | names, capture_output=True, text=True)

    assert start("3").stdout == "0 1 2 3 "
    assert start("9").stdout == "3 4 [0, 3, 6, 9, 12]\n"
