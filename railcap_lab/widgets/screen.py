"""The part of an explorer that shows the answer. Numbers and figures travel together, so they always agree."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import anywidget
import pandas as pd
import traitlets

from railcap_lab.reports import page


class Screen(anywidget.AnyWidget):
    _esm = page.SCRIPT + Path(__file__).with_name("screen.js").read_text(encoding="utf-8")
    _css = page.CSS + Path(__file__).with_name("screen.css").read_text(encoding="utf-8")
    scene = traitlets.Dict().tag(sync=True)
    status = traitlets.Dict().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.on_msg(_send_plotly)


def _send_plotly(screen: Screen, message: dict[str, Any], _buffers: Any) -> None:
    # The page asks once for all its explorers. Sent this way, it needs no network and stays out of saved notebooks.
    if message.get("kind") == "plotly":
        screen.send({"kind": "plotly"}, [page.plotly_script()])


def encode(blocks: Sequence[page.Block]) -> list[dict[str, str]]:
    return list(map(_encoded, blocks))


def _encoded(block: page.Block) -> dict[str, str]:
    if isinstance(block, str | pd.DataFrame):
        return {"html": page.text_html(block)}
    return {"figure": page.figure_json(block)}
