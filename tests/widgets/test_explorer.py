"""The shared machinery, around a solve that the test holds back and lets go."""

import threading
from collections import defaultdict

import openpyxl
import pandas as pd
import pytest

from railcap_lab.base.errors import InputError
from railcap_lab.widgets.controls import slider
from railcap_lab.widgets.explorer import Explorer
from railcap_lab.widgets.question import Question
from railcap_lab.widgets.scene import Scene, Tab
from tests.widgets.onscreen import PATIENCE_S, click, text

SLOW, DEAF, REFUSED, BROKEN = 5, 6, 7, 8


class Squares:
    """Squares ``n``. A slow one runs until it is stopped and then gives -1; a deaf one runs until it is let go."""

    def __init__(self):
        self.begun, self.let_go = {n: threading.Event() for n in range(10)}, threading.Event()
        self.solved, self.drawn = [], defaultdict(int)
        controls = {"n": slider("Number", 2, 0, 9), "zoom": slider("Zoom", 0, 0, 9)}
        question = Question(
            name="squares",
            controls=controls,
            form=list(controls.values()),
            solve=self.solve,
            show=self.show,
            views=["zoom"],
            click=lambda _, datum: {"zoom": datum},
        )
        self.explorer = Explorer(question).wait(PATIENCE_S)
        self.seen = []
        self.explorer._screen.observe(lambda _: self.seen.append(self.explorer.result), "scene")

    def solve(self, settings, watch):
        n = settings["n"]
        self.solved.append(n)
        watch.tell(f"squaring {n}", 0.5)
        self.begun[n].set()
        if n in (SLOW, DEAF):
            assert watch.stop.wait(PATIENCE_S)
            assert n == SLOW or self.let_go.wait(PATIENCE_S)
        if n == REFUSED:
            raise InputError("seven will not do")
        yield -1 if n in (SLOW, DEAF) else n * n // (n != BROKEN)

    def show(self, answer, settings):
        def draw(tab):
            self.drawn[tab] += 1
            return [f"<i>{answer} at zoom {1 // (settings['zoom'] != 9) and settings['zoom']}"]

        return Scene(
            result=answer,
            numbers={"Square": answer},
            tabs={tab: Tab(lambda tab=tab: draw(tab)) for tab in ("First", "Second")},
            code=[f"result = {settings['n']} ** 2"],
            tables=lambda: {"names": pd.DataFrame({"station": ["=1+1", "北京南"], "km": [1.5, None]})},
        )

    def start(self, n):
        self.explorer.controls["n"].value = n
        assert self.begun[n].wait(PATIENCE_S)


@pytest.fixture
def squares():
    made = Squares()
    yield made
    made.let_go.set()
    made.explorer.close()


def test_a_stale_answer_never_reaches_the_screen(squares):
    squares.start(DEAF)
    for n in (1, 3, 4):
        squares.explorer.controls["n"].value = n
    assert squares.explorer._session.worker._running.stop.wait(PATIENCE_S)
    squares.let_go.set()
    assert squares.explorer.wait(PATIENCE_S).result == 16
    assert (squares.solved, squares.seen) == ([2, DEAF, 4], [16])


def test_progress_shows_while_the_old_answer_is_marked_and_stop_keeps_the_best(squares):
    squares.start(SLOW)
    status = squares.explorer._screen.status
    assert (status["text"], status["busy"], status["stale"]) == ("squaring 5", True, True)
    assert squares.explorer.code.endswith("result = 2 ** 2\n")
    with pytest.raises(TimeoutError):
        squares.explorer.wait(0)
    squares.explorer._stop.click()
    assert squares.explorer.wait(PATIENCE_S).result == -1
    assert squares.explorer._screen.status["text"].startswith("Stopped")
    assert not squares.explorer._screen.status["stale"]


@pytest.mark.parametrize(("n", "message"), [(REFUSED, "^seven will not do"), (BROKEN, "^ZeroDivisionError")])
def test_an_error_shows_in_the_widget_until_it_is_mended(squares, n, message):
    with pytest.raises(RuntimeError, match=message):
        squares.explorer.set(n=n).wait(PATIENCE_S)
    assert squares.explorer.set(zoom=1).error
    assert squares.explorer._screen.status["stale"]
    assert squares.explorer.set(n=3).wait(PATIENCE_S).error is None


def test_an_error_in_drawing_shows_too(squares):
    squares.explorer.controls["zoom"].value = 9
    assert squares.explorer.error.startswith("ZeroDivisionError")
    squares.explorer.controls["zoom"].value = 1
    assert squares.explorer.error is None


def test_a_view_draws_the_open_tab_and_solves_nothing(squares):
    click(squares.explorer, 3)
    click(squares.explorer, 4, answer=-1)  # on a figure that has since been replaced
    assert "&lt;i&gt;4 at zoom 3" in text(squares.explorer)
    assert (squares.solved, dict(squares.drawn)) == ([2], {"First": 2})


def test_pins_compare_what_differs(squares):
    explorer = squares.explorer.pin().set(n=3, zoom=1).wait(PATIENCE_S)
    assert explorer.comparison.to_dict("list") == {"scenario": ["A", "now"], "Number": ["2", "3"], "Square": [4, 9]}
    assert "+5 on A" in text(explorer)
    assert "Pinned as A" in text(explorer.show_tab("Compare"))
    explorer.unpin()
    assert explorer._screen.scene["tabs"] == ["First", "Second"]


def test_saving_overwrites_nothing_and_keeps_text_as_text(squares, tmp_path):
    first, second = squares.explorer.save(tmp_path), squares.explorer.set(n=3).wait(PATIENCE_S).save(tmp_path)
    assert [(path / "repeat.py").read_text()[-7:-1] for path in (first, second)] == ["2 ** 2", "3 ** 2"]
    sheet = openpyxl.load_workbook(first / "data.xlsx")["names"]
    assert list(sheet.values) == [("station", "km"), ("=1+1", 1.5), ("北京南", None)]
    assert sheet["A2"].data_type == "s"
    assert "4 at zoom 0" in (first / "figures.html").read_text(encoding="utf-8")


def test_a_folder_that_cannot_be_written_is_an_error_in_the_widget(squares, tmp_path):
    (tmp_path / "file").touch()
    squares.explorer._folder.value = str(tmp_path / "file")
    squares.explorer._save.click()
    assert str(tmp_path / "file") in squares.explorer.error


@pytest.mark.parametrize(
    ("values", "message"),
    [({"m": 1}, "unknown control"), ({"n": 10}, "from 0 to 9"), ({"n": 2.5}, "whole"), ({"n": "x"}, "cannot be 'x'")],
)
def test_set_refuses_what_a_control_cannot_hold(squares, values, message):
    with pytest.raises(InputError, match=message):
        squares.explorer.set(**values)


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [("show_tab", "tab", None), ("analyse", "tab", []), ("wait", "timeout_s", "long"), ("save", "folder", 3)],
)
def test_a_bad_argument_is_refused_by_name(squares, method, name, value):
    with pytest.raises(InputError, match=f"field '{name}'"):
        getattr(squares.explorer, method)(value)
