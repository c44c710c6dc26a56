"""A blocked path among the trains that block it."""

from collections import defaultdict
from itertools import pairwise

import plotly.graph_objects as go

from railcap_lab.analysis.why_not import WhyNot
from railcap_lab.base import style
from railcap_lab.base.clock import parse_clock
from railcap_lab.pictures.axes import ABOVE, label, stations_axis
from railcap_lab.pictures.spec import Strokes, moment, timed

AROUND_S = 1200


def plot_why_not(why: WhyNot) -> go.Figure:
    """Draw the best path of a train left out, the trains in its way, and a cross where each obstacle is met."""
    service = why.case.service[why.service]
    ys, axis = stations_axis(why.case, service.route)
    heights = dict(zip(pairwise(service.route), pairwise(ys), strict=True))
    heights = {way[::-1]: ends[::-1] for way, ends in heights.items()} | heights
    times = [call.departure for path in why.paths for call in path.calls] or [service.earliest, service.latest]
    begin, end = min(times) - AROUND_S, max(times) + AROUND_S

    in_the_way, strokes = set(why.trains), defaultdict[str, Strokes](Strokes)
    groups = [("in the way" if train.name in in_the_way else "other trains", train) for train in why.schedule]
    groups += [("best path" if path.name == "train" else "its unit’s other train", path) for path in why.paths]
    for group, train in groups:
        text = style.plain(train.service if train in why.paths else train.name)
        if train.calls[0].departure < end and train.calls[-1].arrival > begin:
            for a, b in pairwise(train.calls):
                if ends := heights.get((a.station, b.station)):
                    strokes[group].add([(a.arrival, ends[0]), (a.departure, ends[0]), (b.arrival, ends[1])], text)
    lines = {
        "other trains": {"color": "#C8C8C8", "width": 1},
        "in the way": {"color": style.colour(0), "width": 1.6},
        "best path": {"color": style.colour(1), "width": 3},
        "its unit’s other train": {"color": style.colour(4), "width": 3},
    }
    kinds = ", ".join(dict.fromkeys(why.blockers["kind"])).replace("_", " ")
    title = f"One more {style.plain(why.service)}: " + (f"blocked by {kinds}" if kinds else "nothing blocks it")
    spec = timed(title, "", begin, end, 200 + max(240, 28 * len(ys)))
    spec["layout"]["yaxis"] |= axis
    spec["layout"]["legend"], spec["layout"]["margin"]["t"] = ABOVE, 85
    spec["data"] = [strokes[name].trace(name, line) for name, line in lines.items() if name in strokes]

    height, crosses = dict(zip(service.route, ys, strict=True)), defaultdict(list)
    for blocker in why.blockers[why.blockers["time"] != ""].itertuples():
        time, path = parse_clock(blocker.time), why.paths[blocker.path == "partner"]
        station = next(call.station for call in path.calls if call.departure >= time)
        if station in height:
            crosses[time, height[station]].append(label(f"{blocker.place}: {blocker.message}"[:200]))
    return go.Figure(spec).add_scatter(
        x=[moment(time) for time, _ in crosses],
        y=[y for _, y in crosses],
        hovertext=["<br>".join(texts) for texts in crosses.values()],
        hoverinfo="text",
        mode="markers",
        marker={"symbol": "x", "size": 10, "color": "black"},
        cliponaxis=False,
        name="obstacle",
    )
