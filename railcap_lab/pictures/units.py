"""The unit chart: each unit's day."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.pictures.spec import MARGINS_PX, Spec, Strokes, label_rows, say, timed
from railcap_lab.pictures.trains import clock, describe, span, train_traces
from railcap_lab.rules.legacy import duties, turns_on_track

ROW_PX = 16


def plot_units(source: Scheduled | Case, timetable: Timetable | None = None, highlight: str | None = None) -> go.Figure:
    """Draw a row for each unit, with a bar for each of its trains and a line while it waits between them.

    The parameters are those of `plot_diagram`.
    """
    return go.Figure(units_spec(*subject(source, timetable), highlight))


def units_spec(case: Case, trains: Sequence[Train], highlight: str | None = None) -> Spec:
    work = duties(trains)
    units = in_order(work)
    lines, on_track, in_depot = [], Strokes(), Strokes()
    for y, unit in enumerate(units):
        for k in work[unit]:
            calls = trains[k].calls
            lines.append((k, [(calls[0].departure, y), (calls[-1].arrival, y)], describe(trains[k])))
        for a, b in pairwise(work[unit]):
            arrival, departure = trains[a].calls[-1], trains[b].calls[0]
            if arrival.station == departure.station:
                text = style.plain(f"{unit} at {arrival.station}, {clock(arrival.arrival)} to ")
                waits = on_track if turns_on_track(case, trains[a], trains[b]) else in_depot
                waits.add([(arrival.arrival, y), (departure.departure, y)], text + clock(departure.departure), a)

    title = f"Unit circulation: {len(lines):,} trains on {len(units):,} unit{'s' * (len(units) != 1)}"
    spec = timed(title, "Unit", *span(case, trains), height=max(260, ROW_PX * len(units) + MARGINS_PX))
    label_rows(spec, [style.plain(unit) for unit in units])
    waiting = [
        on_track.trace("waits on its track", {"color": "#444444", "width": 2}),
        in_depot.trace("waits in the depot", {"color": style.GREY, "width": 1, "dash": "dot"}),
    ]
    spec["data"] = [trace for trace in waiting if trace["x"]]
    spec["data"] += train_traces(case, trains, lines, ROW_PX - 5, highlight, bars=True)
    spec["layout"]["legend"] = {"tracegroupgap": 0}
    return spec if lines else say(spec, "No train is worked by a unit")


def in_order(names: Iterable[str]) -> list[str]:
    """Names sorted as people do, with U9 before U10."""
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))
