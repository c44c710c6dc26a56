"""The turnback explorer."""

import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import ipywidgets as w
import pandas as pd

from railcap_lab import turnback
from railcap_lab.widgets.controls import Ticks, choice, heading, slider, title
from railcap_lab.widgets.curve import Curve
from railcap_lab.widgets.explorer import Explorer, Question
from railcap_lab.widgets.scene import Scene, Settings, Tab, Watch, call, origin

DWELLS_S = range(10, 601, 10)
REDRAW_EVERY_S = 0.7


class _Answer(NamedTuple):
    plan: turnback.Plan
    curve: pd.DataFrame


def explore_turnback(layout: turnback.Layout | str | Path | None = None, dwell_s: int = 60) -> Explorer:
    """Explore a terminal: layout, tracks, dwell and evenness give the interval curve and the occupation chart.

    The controls are ``layout``, ``tracks``, ``dwell_s`` and ``even``.

    Parameters
    ----------
    layout
        Your own layout or its file, offered as ``"own"`` beside those that come with the package.
    dwell_s
        Where the slider starts.
    """
    layouts = {name: (one, f"layout = rc.turnback.layouts()[{name!r}]") for name, one in turnback.layouts().items()}
    if layout is not None:
        layouts["own"] = origin("layout", layout, turnback.Layout, turnback.read_layout, "rc.turnback.read_layout")
    picked = choice("Layout", [(one.name, k) for k, (one, _) in layouts.items()], "own" if layout else "dishuihu")
    tracks = Ticks("Platforms", list(layouts[picked.value][0].platforms))
    picked.observe(lambda change: tracks.reset(list(layouts[change.new][0].platforms)), "value")
    dwell = slider("Dwell (s)", dwell_s, DWELLS_S[0], DWELLS_S[-1], live=True)
    even = w.Checkbox(description="Evenly spaced", indent=False, layout={"width": "auto"})
    # The points of each curve are kept, so that moving the dwell neither repeats nor restarts them.
    curves: defaultdict[tuple, list[pd.DataFrame]] = defaultdict(list)

    def solve(settings: Settings, watch: Watch) -> Iterator[_Answer]:
        terminal, points = (
            layouts[settings["layout"]][0],
            curves[settings["layout"], *_scheme(settings, tuple).values()],
        )
        plan = turnback.steady_state(terminal, settings["dwell_s"], **_scheme(settings), stop=watch.stop)
        empty = turnback.interval_curve(terminal, [], **_scheme(settings))
        while True:
            yield _Answer(plan, pd.concat(points or [empty], ignore_index=True))
            if len(points) == len(DWELLS_S) or watch.stop.is_set():
                return
            due = time.monotonic() + REDRAW_EVERY_S
            while len(points) < len(DWELLS_S) and time.monotonic() < due and not watch.stop.is_set():
                watch.tell(f"Drawing the curve: {len(points)} of {len(DWELLS_S)} points", len(points) / len(DWELLS_S))
                point = turnback.interval_curve(terminal, [DWELLS_S[len(points)]], **_scheme(settings), stop=watch.stop)
                points += [point] * len(point)

    question = Question(
        name="turnback",
        controls={"layout": picked, "tracks": tracks, "dwell_s": dwell, "even": even},
        form=[title("Turnback"), picked, heading("Platforms in use"), tracks, heading("Trains"), dwell, even],
        solve=solve,
        show=lambda answer, settings: _show(answer, settings, *layouts[settings["layout"]]),
    )
    return Explorer(question)


def _scheme(settings: Settings, kind: type = list) -> dict:
    return {"tracks": kind(settings["tracks"]), "even": settings["even"]}


def _show(answer: _Answer, settings: Settings, layout: turnback.Layout, statement: str) -> Scene:
    (plan, curve), scheme = answer, _scheme(settings)
    label = f"{'+'.join(settings['tracks'])}, {'even' if settings['even'] else 'uneven'}"
    marked = Curve(turnback.plot_intervals, label, curve, (settings["dwell_s"], plan.interval_s))
    dwells = f"range({DWELLS_S.start}, {DWELLS_S.start + len(curve) * DWELLS_S.step}, {DWELLS_S.step})"

    return Scene(
        result=plan,
        numbers={
            "Interval (s)": plan.interval_s,
            "Trains an hour": plan.trains_per_hour,
            "Trains in a cycle": plan.cycle,
            "Status": plan.status,
        },
        tabs={
            "Curve and occupation": Tab(
                lambda: [
                    marked.figure(),
                    turnback.plot_occupation(plan),
                ],
                [
                    marked.python("rc.turnback.plot_intervals", "result.interval_s"),
                    "rc.turnback.plot_occupation(result)",
                ],
            ),
            "What sets the interval": Tab(
                lambda: [turnback.plot_occupation(plan), plan.chain], ["rc.turnback.plot_occupation(result)"]
            ),
            "Layout": Tab(
                lambda: [turnback.plot_layout(layout, tracks=scheme["tracks"])],
                [call("rc.turnback.plot_layout", "layout", tracks=scheme["tracks"])],
            ),
        },
        code=[
            statement,
            call("result = rc.turnback.steady_state", "layout", dwell_s=settings["dwell_s"], **scheme),
            call("curve = rc.turnback.interval_curve", "layout", dwells, **scheme),
        ],
        tables=lambda: {"curve": curve, "trains": plan.trains, "occupations": plan.occupations(), "chain": plan.chain},
        curve=marked,
    )
