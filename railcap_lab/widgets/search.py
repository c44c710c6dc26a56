"""The case and the search settings of the saturation and frontier explorers."""

from pathlib import Path
from typing import Any

import ipywidgets as w

from railcap_lab import examples
from railcap_lab.base.errors import InputError, unknown
from railcap_lab.case.case import Case
from railcap_lab.files.case_files import read_case
from railcap_lab.saturation.run import make_run
from railcap_lab.saturation.saturate import METHODS
from railcap_lab.widgets.controls import budget, choice, whole
from railcap_lab.widgets.scene import Settings, origin

MAY_DIFFER = "# Cut short by the clock, a second run may end with other trains. With `iterations` it repeats exactly."


def given_case(case: Case | str | Path | None) -> tuple[Case, str]:
    if case is None:
        return examples.beijing_tianjin(), "case = rc.examples.beijing_tianjin()"
    return origin("case", case, Case, read_case, "rc.read_case")


def search_controls(
    time_limit: float, method: str, iterations: int | None, seed: int
) -> tuple[dict[str, w.Widget], list[w.Widget]]:
    """The controls of a search, after the checks that `saturate` would make, and their layout."""
    make_run(time_limit, seed, iterations)
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    clock = budget("Time budget (s)", time_limit)
    more = {
        "method": choice("Method", METHODS, method),
        "seed": whole("Seed", seed, 2**31 - 1),
        "iterations": whole("Iterations", iterations or 0, 10**9),
    }
    more["iterations"].tooltip = "Above 0, this takes the place of the time budget, and the answer repeats exactly"
    w.dlink((more["iterations"], "value"), (clock, "disabled"), bool)
    return {"time_limit": clock, **more}, [clock, w.Accordion([w.VBox(list(more.values()))], titles=["Method"])]


def search_options(settings: Settings) -> dict[str, Any]:
    iterations = settings["iterations"] or None
    time_limit = None if iterations else settings["time_limit"]
    return {"time_limit": time_limit, "iterations": iterations, "method": settings["method"], "seed": settings["seed"]}
