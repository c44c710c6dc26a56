"""Each explorer's notebook in a real JupyterLab, and the report, used with a real mouse."""

import re
import shutil
from dataclasses import replace

import pytest

from railcap_lab.base.bundle import DATA
from railcap_lab.reports.result_files import write_result
from tests.chromium import BROWSER
from tests.pictures.sample import train
from tests.reports.test_result_files import SOLVED
from tests.widgets.lab import Notebook, jupyterlab, point_at

pytestmark = [pytest.mark.browser, pytest.mark.skipif(not BROWSER, reason="no Chromium on PATH")]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with jupyterlab(folder) as server:
        yield folder, server


@pytest.fixture
def open_notebook(page, lab):
    opened = []

    def open_one(name, parameters=""):
        opened.append(Notebook(page, *lab, name, parameters))
        return opened[-1]

    yield open_one
    for notebook in opened:
        errors = list(notebook.errors)
        notebook.shut_down()
        assert errors == []


def test_turnback(open_notebook, lab):
    notebook = open_notebook("turnback")
    notebook.settle()
    before, curve, chart = notebook.number("Interval (s)"), notebook.drawn(0), notebook.drawn(1)
    notebook.button("Pin").click()
    notebook.drag("Dwell (s)", 0.8)
    notebook.until(lambda: float(notebook.number("Interval (s)")) > 2 * float(before))
    notebook.until(lambda: notebook.drawn(0) != curve and notebook.drawn(1) != chart)
    notebook.button("Compare").click()
    notebook.explorer.locator("td", has_text=before).wait_for()
    notebook.button("Save").click()
    notebook.explorer.get_by_text("Saved in").wait_for()
    assert (lab[0] / "saved" / "turnback-1" / "figures.html").is_file()


def test_locking(open_notebook):
    notebook = open_notebook("locking")
    notebook.settle()
    before, blocks = notebook.number("Blocks locked"), notebook.drawn(0)
    notebook.type("Speed (km/h)", 350)
    notebook.until(lambda: notebook.number("Blocks locked") != before and notebook.drawn(0) != blocks)
    notebook.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    notebook.button("Copy Python").click()
    notebook.button("Copied").wait_for()
    assert "speed_kmh=350" in notebook.page.evaluate("navigator.clipboard.readText()")
    notebook.type("Switches", 12)
    notebook.explorer.get_by_role("alert").filter(has_text="known blocks").wait_for()


def test_saturation(open_notebook, lab):
    for file in shutil.copytree(DATA / "benchmarks" / "corridor_day", lab[0] / "line").iterdir():
        file.write_text(file.read_text(encoding="utf-8").replace("Beijing South", "北京南"), encoding="utf-8")
    notebook = open_notebook("saturation", "case, time_limit = 'line', 3600")
    status = notebook.explorer.get_by_role("status")
    status.filter(has_text=re.compile(r"total weight \d,\d{3}, bound \d")).wait_for()
    notebook.button("Stop").click()
    notebook.settle()
    before, diagram = notebook.number("Trains"), notebook.drawn()
    assert len(diagram) == int(before) > 0
    assert notebook.explorer.locator(".ytick", has_text="北京南").is_visible()

    at = point_at(notebook.explorer.locator(".scatterlayer .js-line").nth(5))
    name, unit = re.match(r"(.+), unit (.+)\n", notebook.explorer.locator(".rc-tip").inner_text()).groups()
    notebook.page.mouse.click(*at)
    notebook.explorer.locator(".gtitle", has_text=f"{unit} highlighted").wait_for()
    notebook.explorer.get_by_role("cell", name=name, exact=True).wait_for()

    notebook.type("Units, EMU", 2)
    status.filter(has_text=re.compile("total weight [1-9]|Done in")).wait_for()
    notebook.button("Stop").dispatch_event("click")  # It is disabled if the solve has ended by itself.
    notebook.until(lambda: 0 < int(notebook.number("Trains")) < int(before) and notebook.drawn() != diagram)


def test_frontier(open_notebook):
    notebook = open_notebook("frontier", "iterations = 50")
    notebook.settle()
    before, diagram = notebook.number("stopping trains"), notebook.drawn(1)
    notebook.page.mouse.click(*point_at(notebook.explorer.locator(".scatterlayer .point").first))
    notebook.until(lambda: notebook.number("stopping trains") != before and notebook.drawn(1) != diagram)
    points, front = notebook.number("Points"), notebook.drawn(0)
    notebook.type("non-stop", 10)
    notebook.until(lambda: notebook.number("Points") != points and notebook.drawn(0) != front)
    assert int(notebook.number("non-stop trains")) >= 10


def test_the_report_draws_offline_and_names_the_train_under_the_mouse(page, tmp_path):
    name = "<img src=x>京"
    write_result(replace(SOLVED, schedule=(train(name, "ABC"), train("G2", "ABC", "06:03"))), tmp_path)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    page.locator(".rc-figure").last.locator(".scatterlayer .trace").first.wait_for(state="attached")
    point_at(page.locator(".scatterlayer .js-line").first)
    assert page.locator(".rc-tip b").inner_text() == name
    assert requests == [page.url]
