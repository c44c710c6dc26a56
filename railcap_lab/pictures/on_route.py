"""Where trains and closures lie on the route of a diagram. A place is a position in the route's list of stations."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railcap_lab.base import style
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Closure
from railcap_lab.case.timetable import Call, Train
from railcap_lab.pictures.spec import SHADE, Spec, Strokes
from railcap_lab.pictures.trains import from_to
from railcap_lab.rules.closures import Closed, closure_windows

# The places of each station: several where the route visits it again.
Places = dict[str, list[int]]
# Seconds, and a place.
Corner = tuple[int, int]


class Step(NamedTuple):
    """A run from one place to another."""

    start: int
    end: int

    @property
    def heading(self) -> int:
        """How many places it moves on, or back if negative."""
        return self.end - self.start


def places_of(stations: Sequence[str]) -> Places:
    places: Places = defaultdict(list)
    for place, name in enumerate(stations):
        places[name].append(place)
    return places


def stretches(places: Places, train: Train) -> list[list[Corner]]:
    """The unbroken stretches of a train on the route."""
    found: list[list[Corner]] = []
    here = None
    heading = 1
    for call, next_call in pairwise(train.calls):
        steps = _steps(places, call.station, next_call.station)
        if not steps:
            here = None
            continue
        step = _going_on(steps, here, heading)
        if step.start != here:
            found.append(_corners(call, step.start))
        found[-1] += _corners(next_call, step.end)
        here = step.end
        heading = step.heading
    return found


def _steps(places: Places, a: str, b: str) -> list[Step]:
    """Where a run from ``a`` to ``b`` lies on the route. It may skip a station, such as one for the other direction."""
    if a not in places or b not in places:
        return []
    steps = [Step(start, end) for start in places[a] for end in places[b] if start != end]
    if len(steps) < 2:
        return steps
    shortest = min(abs(step.heading) for step in steps)
    return [step for step in steps if abs(step.heading) == shortest]


def _going_on(steps: list[Step], here: int | None, heading: int) -> Step:
    """Where the route has a station twice, the train goes on from where it is, the way it was going."""
    if len(steps) == 1:
        return steps[0]
    return min(steps, key=lambda step: (step.start != here, step.heading != heading))


def _corners(call: Call, place: int) -> list[Corner]:
    if call.departure == call.arrival:
        return [(call.arrival, place)]
    return [(call.arrival, place), (call.departure, place)]


def closure_traces(case: Case, places: Places, ys: Sequence[float]) -> list[Spec]:
    """A shaded area for each closed section, and a band along each station that has a part closed."""
    windows = sorted(closure_windows(case), key=lambda window: window.closure.start)
    shade = {"fill": "toself", "fillcolor": SHADE, "hoveron": "points", "legendgroup": "section closed"}
    traces = [
        layer.trace("section closed", {"width": 0}, showlegend=n == 0, **shade)
        for n, layer in _closed_sections(windows, places, ys).items()
    ]
    bands = _closed_parts(windows, places, ys)
    if bands.x:
        traces.append(bands.trace("station part closed", {"width": 10, "color": SHADE}))
    return traces


def _closed_sections(windows: list[Closed], places: Places, ys: Sequence[float]) -> dict[int, Strokes]:
    """Shapes that overlap within one trace cancel out, so each goes on the first layer where its sections are clear."""
    layers: defaultdict[int, Strokes] = defaultdict(Strokes)
    # By layer and section.
    clear_from: dict[tuple[int, int], float] = defaultdict(lambda: -math.inf)
    for window in windows:
        closure = window.closure
        begin = min(*window.entry, *window.exit)
        end = max(*window.entry, *window.exit)
        text = style.plain(f"{closure.from_station} → {closure.to_station} closed {from_to(*window.entry)}")
        for step in _steps(places, closure.from_station, closure.to_station):
            sections = range(min(step), max(step))
            layer = 0
            while any(clear_from[layer, k] > begin for k in sections):
                layer += 1
            clear_from |= {(layer, k): end for k in sections}
            layers[layer].add(_outline(window, ys[step.start], ys[step.end]), text)
    return layers


def _outline(window: Closed, entry_y: float, exit_y: float) -> list[tuple[int, float]]:
    along_entry = [(time, entry_y) for time in window.entry]
    back_along_exit = [(time, exit_y) for time in reversed(window.exit)]
    return [*along_entry, *back_along_exit, along_entry[0]]


def _closed_parts(windows: list[Closed], places: Places, ys: Sequence[float]) -> Strokes:
    bands = Strokes()
    for window in windows:
        closure = window.closure
        for place in places.get(closure.station, ()):
            text = f"{closure.station}, {_part(closure)} closed {from_to(*window.entry)}"
            bands.add_level(window.entry, ys[place], style.plain(text))
    return bands


def _part(closure: Closure) -> str:
    if closure.track:
        return f"track {closure.track}"
    if closure.switch:
        return f"switch {closure.switch}"
    return f"circuit {closure.circuit}"
