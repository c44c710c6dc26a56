import json
import re
from types import SimpleNamespace

import pandas as pd
import pytest

import railcap_lab as rc
from railcap_lab.base.summaries import Facts
from railcap_lab.reports.analysis_files import write_analysis
from railcap_lab.reports.page import CSS, Link, document
from tests.pictures.sample import railway, train

HOSTILE = "</script><img src=x>"


def test_an_analysis_page_shows_the_outline_with_names_as_text(tmp_path):
    table = pd.DataFrame({"held_min": [1.5], HOSTILE: [(HOSTILE, "B")]})
    outline = [f"Said {HOSTILE}", Facts(HOSTILE, {HOSTILE: HOSTILE, "trains": 12}), table]
    analysis = SimpleNamespace(outline=lambda: outline, summary=lambda: {"trains": 12})
    write_analysis(tmp_path, "my_study", analysis, {"held": table}, [rc.style.figure(HOSTILE, "", "")])

    page = (tmp_path / "my_study.html").read_text(encoding="utf-8")
    assert "<img src=x" not in page
    for text in ("<h1>My study</h1>", "<p>Said &lt;/script&gt;", "<b>12</b>", ">held (min)</th>", ">1.5</td>"):
        assert text in page
    (figure,) = re.findall(r'<script type="application/json">(.*?)</script>', page)
    assert json.loads(figure)["layout"]["title"]["text"] == HOSTILE
    assert (tmp_path / "held.csv").read_text().endswith(f"1.5,{HOSTILE}|B\n")


def test_the_title_and_the_contents_stay_text():
    assert "<img src=x" not in document(HOSTILE, "", [Link(f'">{HOSTILE}', HOSTILE)])


def test_the_style_sheet_leaves_the_rest_of_jupyterlab_alone():
    without_comments = re.sub(r"/\*.*?\*/|:is\(.*?\)|@media[^{]*\{", "", CSS)
    selectors = [part.strip() for rule in re.findall(r"([^{}]+)\{", without_comments) for part in rule.split(",")]
    assert selectors and all(selector.startswith(".rc") for selector in selectors)


@pytest.mark.browser
def test_the_pointer_names_a_train_in_either_panel(tmp_path, page):
    compression = rc.compress(railway(), [train("G1", "ABC"), train("G2", "ABC", "06:40")])
    write_analysis(tmp_path, "compression", compression, {}, [rc.plot_compression(compression)])
    page.goto((tmp_path / "compression.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    for panel in ("xy", "xy2"):
        for place, name in enumerate(["G1", "G2"]):
            line = page.locator(f".subplot.{panel} path.js-line").nth(place)
            line.scroll_into_view_if_needed()
            box = line.bounding_box()
            page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
            assert page.locator(".rc-tip").inner_text() == name
            assert page.locator(f".subplot.{panel} .rc-glow").count() == 1
