"""A timetable as a diagram for pyETRC and qETRC."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import networkx as nx

from railcap_lab.base.atomic import write_text
from railcap_lab.base.clock import DAY_S, format_clock
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.parts import RunningTime, Section, SectionKey
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy import duties

Json = dict[str, Any]
_SINGLE_TRACK = "单线"


def write(case: Case, trains: Sequence[Train], path: Path) -> tuple[str, ...]:
    windows, left_out = _windows(case)
    lines = [_line(case, stations, n, windows) for n, stations in enumerate(_lines(case))]
    unit_of = duties(trains)
    diagram = {
        "line": lines[0],
        "lines": lines[1:],
        "trains": [_train(case, train, lines[0]) for train in trains],
        "circuits": [_duty(unit, [trains[k] for k in own]) for unit, own in unit_of.items()],
        "config": {},
        "markdown": case.name,
    }
    write_text(path, json.dumps(diagram, ensure_ascii=False, indent=1))
    remarks = {
        "A diagram holds the line, running times, windows, trains and duties, but not the case's other rules.": True,
        f"The network is split into {len(lines)} lines; pyETRC shows the first, and qETRC all.": len(lines) > 1,
        "Where a section has no km, its running minutes stand in for it.": any(not s.km for s in case.sections),
        f"Left out: {left_out} closures; a diagram has two upright windows a section.": left_out,
        "Trains that leave after 24:00 appear at the start of the day.": any(
            t.calls[0].departure >= DAY_S for t in trains
        ),
    }
    return tuple(remark for remark, applies in remarks.items() if applies)


def _lines(case: Case) -> Iterator[list[str]]:
    """The network as chains of stations, a longest one first."""
    graph, rank = nx.Graph(list(case.section)), {name: i for i, name in enumerate(case.station)}
    if not graph:
        yield list(case.station)
    while graph:
        part = max(nx.connected_components(graph), key=len)
        chain = [min(part, key=rank.__getitem__)]
        for _ in range(2):  # the farthest station from anywhere is an end, and the farthest from that the other
            chain = max(nx.single_source_shortest_path(graph, chain[-1]).values(), key=len)
        yield chain if rank[chain[0]] < rank[chain[-1]] else chain[::-1]
        graph.remove_edges_from(pairwise(chain))
        graph.remove_nodes_from(list(nx.isolates(graph)))


def _clock(time: int) -> str:
    return format_clock(time % DAY_S)


def _windows(case: Case) -> tuple[dict[SectionKey, list[tuple[str, str]]], int]:
    """The daily windows of each section, and how many closures have no place among them."""
    windows: dict[SectionKey, list[tuple[str, str]]] = defaultdict(list)
    left_out = 0
    # Whole windows go first: one that began the day before is cut off at midnight.
    for closure in sorted(case.closures, key=lambda c: c.start == 0):
        own, window = windows[closure.from_station, closure.to_station], (_clock(closure.start), _clock(closure.end))
        if window in own or (closure.start == 0 and any(end == window[1] and begin > end for begin, end in own)):
            continue
        upright = closure.far_start in (None, closure.start) and closure.far_end in (None, closure.end)
        if closure.from_station and upright and len(own) < 2 and closure.end - closure.start < DAY_S:
            own.append(window)
        else:
            left_out += 1
    return windows, left_out


def _line(case: Case, stations: list[str], number: int, windows: dict[SectionKey, list[tuple[str, str]]]) -> Json:
    steps = [case.section.get((a, b)) or case.section.get((b, a)) for a, b in pairwise(stations)]
    marks = accumulate((section.km or section.run_min if section else 1.0 for section in steps), initial=0.0)
    ways = [way for a, b in pairwise(stations) for way in ((a, b), (b, a)) if way in case.section]
    rulers: dict[str, dict[SectionKey, Section | RunningTime]] = {case.name: {way: case.section[way] for way in ways}}
    for row in case.running_times:
        if (way := (row.from_station, row.to_station)) in ways:
            rulers.setdefault(row.speed_class, {})[way] = row
    name = f"{stations[0]}-{stations[-1]}" if number else case.name
    single = ways and all(case.section[way].single_track for way in ways)
    line: Json = {
        "name": f"{name} {_SINGLE_TRACK}" if single and _SINGLE_TRACK not in name else name,
        "stations": [
            {
                "zhanming": station,
                "licheng": round(km, 3),
                "dengji": 4,
                "show": True,
                "direction": 3,
                "tracks": list(case.track_names(station) or ()),
            }
            for station, km in zip(stations, marks, strict=True)
        ],
        "rulers": [_ruler(label, rulers[case.name] | own) for label, own in rulers.items()],
        "routes": [],
    }
    for n, key in enumerate(("forbid", "forbid2")):
        nodes = [
            {"fazhan": a, "daozhan": b, "begin": begin.removesuffix(":00"), "end": end.removesuffix(":00")}
            for a, b in ways
            for begin, end in windows.get((a, b), [])[n : n + 1]
        ]
        line[key] = {"different": True, "nodes": nodes, "upShow": bool(nodes), "downShow": bool(nodes)}
    return line


def _ruler(name: str, rows: dict[SectionKey, Section | RunningTime]) -> Json:
    nodes = [
        {
            "fazhan": a,
            "daozhan": b,
            "interval": seconds(r.run_min),
            "start": seconds(r.start_min),
            "stop": seconds(r.stop_min),
        }
        for (a, b), r in rows.items()
    ]
    return {"name": name, "different": True, "nodes": nodes, "down_pass": [], "up_pass": []}


def _train(case: Case, train: Train, line: Json) -> Json:
    order = [station["zhanming"] for station in line["stations"]]
    places = [order.index(call.station) for call in train.calls if call.station in order]
    down = len(places) < 2 or places[0] < places[1]
    calls = [
        {
            "zhanming": call.station,
            "ddsj": _clock(call.arrival),
            "cfsj": _clock(call.departure),
            "note": "",
            "track": call.track.strip("*"),
            "business": train.stops_at(i),
        }
        for i, call in enumerate(train.calls)
    ]
    return {
        "checi": [train.name, train.name if down else "", "" if down else train.name],
        "UI": {},
        "type": case.service[train.service].category if train.service in case.service else "",
        "timetable": calls,
        "sfz": train.calls[0].station,
        "zdz": train.calls[-1].station,
        "shown": True,
    }


def _duty(unit: str, trains: Sequence[Train]) -> Json:
    order = [
        {"checi": t.name, "start": t.calls[0].station, "end": t.calls[-1].station, "link": True, "virtual": False}
        for t in trains
    ]
    return {"name": unit, "note": "", "model": "", "owner": "", "order": order}
