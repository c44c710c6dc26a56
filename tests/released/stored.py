"""The results that the release wrote, and how they were made."""

from pathlib import Path

import railcap_lab as rc
from tests.released import cases

FOLDER = Path(__file__).with_name("results")
NAMES = ("plain", "fleets", "fill", "yard", "front_point", "infeasible")


def read(name):
    return rc.read_result(FOLDER / name)


def write_all():
    budget = {"iterations": 2000, "solver": "highs"}
    short = cases.shortened(cases.plain())
    front = rc.pareto(short, ["express", "local"], **budget)
    results = {
        "plain": rc.saturate(cases.plain(), **budget),
        "fleets": rc.saturate(cases.fleets(), **budget),
        "fill": rc.fill(cases.single_track(), cases.real_trains(), **budget),
        "yard": rc.saturate(cases.one_platform(), **budget),
        # A front has no reader, but each of its points is a result.
        "front_point": front.results[min(front.results)],
        "infeasible": rc.saturate(short.replace(min_trains={"express": 4, "local": 4}), **budget),
    }
    for name in NAMES:
        rc.write_result(results[name], FOLDER / name, report=False)
