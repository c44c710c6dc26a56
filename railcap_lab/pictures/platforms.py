"""The platform chart: who holds each station track, and when."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.pictures.spec import MARGINS_PX, SHADE, Spec, Strokes, label_rows, say, timed
from railcap_lab.pictures.trains import clock, span, train_traces
from railcap_lab.rules.legacy import TrackUse, number_tracks, track_uses

ROW_PX = 16
USUAL_ROWS = 48


def plot_platforms(
    source: Scheduled | Case,
    timetable: Timetable | None = None,
    stations: str | Sequence[str] | None = None,
    highlight: str | None = None,
) -> go.Figure:
    """Draw a row for each station track, with a bar for each train or turning unit that holds it.

    The percentage beside a track is the share of the time shown that it is held, without the gaps.
    Stops that name no track are put on the first free one.

    Parameters
    ----------
    source, timetable, highlight
        As for `plot_diagram`.
    stations
        By default those with the most stops, as many as fill about fifty rows.
    """
    return go.Figure(platforms_spec(*subject(source, timetable), stations, highlight))


def platforms_spec(
    case: Case, trains: Sequence[Train], stations: str | Sequence[str] | None = None, highlight: str | None = None
) -> Spec:
    stations = [stations] if isinstance(stations, str) else stations
    if strangers := [name for name in stations or () if name not in case.station]:
        raise InputError(Problem(unknown("station", str(name), case.station), field="stations") for name in strangers)
    uses = _uses(case, trains)
    tracks = {name: [*dict.fromkeys([*(case.track_names(name) or ()), *_sorted(uses[name])])] for name in case.station}
    title = "Track occupation"
    if stations is None:
        used = [name for name in case.station if uses[name]]
        stations = _busiest(used, uses, tracks)
        title += f" at the {len(stations)} busiest of {len(used)} stations" * (len(stations) < len(used))
    elif len(stations) == 1:
        title += f" at {style.plain(stations[0])}"

    begin, end = span(case, trains)
    rows = {key: y for y, key in enumerate((name, track) for name in dict.fromkeys(stations) for track in tracks[name])}
    lines, labels = [], []
    for (name, track), y in rows.items():
        own = uses[name].get(track, [])
        for use in own:
            who = " then ".join(f"<b>{style.plain(trains[k].name)}</b>" for k, _ in use.calls)
            text = f"{who}<br>{clock(use.begin)} to {clock(use.end)}"
            lines.append((use.calls[0][0], [(use.begin, y), (use.end, y)], text))
        share = f"<span style='color:{style.GREY}'>{_held_s(own, begin, end) / (end - begin):.0%}</span>"
        station = f"<b>{style.plain(name)}</b>  " * (track == tracks[name][0])
        labels.append(f"{station}{style.plain(track)}  {share}")

    height = max(260, ROW_PX * len(rows) + MARGINS_PX)
    spec = timed(title, "Track, and share of time held", begin, end, height)
    label_rows(spec, labels)
    closed = Strokes()
    for c in case.closures:
        if (row := rows.get((c.station, c.track))) is not None:
            closed.add([(c.start, row), (c.end, row)], f"closed {clock(c.start)} to {clock(c.end)}")
    if closed.x:
        spec["data"].append(closed.trace("track closed", {"width": ROW_PX - 1, "color": SHADE}))
    spec["data"] += train_traces(case, trains, lines, ROW_PX - 5, highlight, bars=True)
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": "#BBBBBB", "width": 1}, "opacity": 1}
    tops = [y - 0.5 for (name, track), y in rows.items() if y and track == tracks[name][0]]
    spec["layout"] |= {"shapes": [{**rule, "y0": y, "y1": y} for y in tops], "legend": {"tracegroupgap": 0}}
    return spec if lines else say(spec, "No train stops here")


def _uses(case: Case, trains: Sequence[Train]) -> dict[str, dict[str, list[TrackUse]]]:
    found = list(track_uses(case, trains))
    if any(use.track in ("", "*") for use in found):
        if strangers := sorted({use.station for use in found} - case.station.keys()):
            raise InputError(Problem(unknown("station", name, case.station), "timetable") for name in strangers)
        found = list(track_uses(case, number_tracks(case, trains)))
    uses: dict[str, dict[str, list[TrackUse]]] = defaultdict(dict)
    for use in found:
        uses[use.station].setdefault(use.track, []).append(use)
    return uses


def _sorted(tracks: dict[str, list[TrackUse]]) -> list[str]:
    return sorted(tracks, key=lambda name: (len(name), name))


def _busiest(names: list[str], uses: dict[str, dict[str, list[TrackUse]]], tracks: dict[str, list[str]]) -> list[str]:
    kept, rows = set[str](), 0
    for name in sorted(names, key=lambda name: -sum(map(len, uses[name].values()))):
        rows += len(tracks[name])
        if kept and rows > USUAL_ROWS:
            break
        kept.add(name)
    return [name for name in names if name in kept]


def _held_s(uses: list[TrackUse], begin: int, end: int) -> int:
    """Seconds held between two times. Real trains may overlap on a track, and count once."""
    held = 0
    for use in sorted(uses, key=lambda use: use.begin):
        held += max(0, min(use.end, end) - max(use.begin, begin))
        begin = max(begin, use.end)
    return held
