"""An explorer's screen, read and clicked without a browser."""

import json

import plotly.graph_objects as go

from railcap_lab.reports.page import figure_json

PATIENCE_S = 600


def figures(explorer):
    return [json.loads(block["figure"]) for block in explorer._screen.scene["blocks"] if "figure" in block]


def text(explorer):
    scene = explorer._screen.scene
    return scene["head"] + "".join(block.get("html", "") for block in scene["blocks"])


def click(explorer, datum, answer=None):
    answer = explorer._screen.scene["answer"] if answer is None else answer
    explorer._screen._handle_custom_msg({"kind": "click", "id": datum, "answer": answer}, [])


def repeat(explorer, monkeypatch, **names):
    """Run the copied Python, require the figures on screen of it, and return its variables."""
    monkeypatch.setattr("IPython.display.display", lambda *_: None)
    exec(explorer.code, names)
    again = [json.loads(figure_json(figure)) for figure in names.get("figures", ())]
    assert again == [json.loads(figure_json(go.Figure(figure))) for figure in figures(explorer)]
    return names
