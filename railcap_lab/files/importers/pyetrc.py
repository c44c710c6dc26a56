"""A train diagram saved by pyETRC or qETRC."""

import json
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import networkx as nx
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from railcap_lab.base.clock import DAY_S, parse_clock
from railcap_lab.base.errors import InputError, Problem, in_file
from railcap_lab.base.refusals import explain
from railcap_lab.base.text import read_text
from railcap_lab.case.parts import SectionKey
from railcap_lab.files.importers.placing import station_finder
from railcap_lab.files.importers.source import (
    BackInTimeError,
    Journey,
    Source,
    Stop,
    Times,
    arrow,
    clean_name,
    over_midnight,
    timed_stop,
)

DOWN, UP = 1, 2
_Name = Annotated[str, BeforeValidator(lambda name: clean_name(name) if isinstance(name, str) else name)]
_Time = Annotated[int | None, BeforeValidator(lambda text: parse_clock(text) if text not in ("", None) else None)]
_Seconds = Annotated[float, Field(ge=0, le=DAY_S)]


class _Object(BaseModel):
    """The keys are the programs' own, mostly Chinese words in pinyin. Those not listed concern the drawing."""

    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False, str_strip_whitespace=True)


class _Station(_Object):
    name: _Name = Field(alias="zhanming", min_length=1)
    km: Annotated[float | None, BeforeValidator(lambda km: None if km == "" else km)] = Field(None, alias="licheng")
    direction: int | None = DOWN | UP
    tracks: list[str] | None = None


class _Node(_Object):
    """A section in a ruler, with seconds, or in a set of windows, with clock times."""

    origin: _Name = Field(alias="fazhan")
    destination: _Name = Field(alias="daozhan")
    interval: _Seconds = 0
    start: _Seconds = 0
    stop: _Seconds = 0
    begin: _Time = None
    end: _Time = None


class _Nodes(_Object):
    name: str = ""
    different: bool = True
    nodes: list[_Node] = []


class _Line(_Object):
    name: str = ""
    stations: list[_Station] = []
    rulers: list[_Nodes] = []
    forbid: _Nodes | None = None
    forbid2: _Nodes | None = None


class _Call(_Object):
    station: _Name = Field(alias="zhanming")
    arrival: _Time = Field(None, alias="ddsj")
    departure: _Time = Field(None, alias="cfsj")
    track: str | None = None
    business: bool | None = None


class _Train(_Object):
    numbers: Annotated[list[str | None], BeforeValidator(lambda n: [n] if isinstance(n, str) else n)] = Field(
        alias="checi"
    )
    type: str | None = None
    timetable: list[_Call] = []
    shown: bool | None = True


class _Turn(_Object):
    train: str | None = Field(None, alias="checi")
    virtual: bool = False


class _Duty(_Object):
    name: str = ""
    order: list[_Turn] = []


class _Diagram(_Object):
    line: _Line
    lines: list[_Line] = []
    trains: list[_Train] = []
    circuits: list[_Duty] | None = None


def _load(path: Path, encoding: str | None) -> _Diagram:
    try:
        content: Any = json.loads(read_text(path, encoding))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(Problem(f"is not valid JSON: {error}", str(path), getattr(error, "lineno", None))) from None
    if not isinstance(content, dict) or "line" not in content:
        raise InputError(Problem("is JSON, but not a pyETRC or qETRC diagram, which has a 'line'", str(path)))
    try:
        return _Diagram.model_validate(content)
    except ValidationError as error:
        raise InputError(in_file(str(path), explain(error, count_from=0))) from None


def read(path: Path, encoding: str | None) -> Source:
    diagram = _load(path, encoding)
    railway = nx.DiGraph()
    source = Source(str(path), diagram.line.name or path.stem, "pyetrc", railway=railway)
    lines = [diagram.line, *diagram.lines]
    for line in lines:
        _add_line(line, railway, source)
    lengths = [km for km in nx.get_edge_attributes(railway, "km").values() if km]
    for *_, data in railway.edges(data=True):
        data["weight"] = data["km"] or (sum(lengths) / len(lengths) if lengths else 1.0)
    find = station_finder(railway)
    for line in lines:
        _add_rulers_and_windows(line, railway, find, source)
    units = {
        turn.train: duty.name or f"duty {n}"
        for n, duty in enumerate(diagram.circuits or (), 1)
        for turn in duty.order
        if not turn.virtual
    }
    for n, train in enumerate(diagram.trains, 1):
        name = next(filter(None, train.numbers), f"train {n}")
        try:
            stops = _from_first_day(over_midnight(list(_stops(train, diagram.line, find, source))), find)
        except BackInTimeError as error:
            source.notes.add("Left out: trains that go back in time", f"{name} ({error})")
            continue
        source.journeys.append(Journey(name, stops, train.type or "", units.get(name, "")))
        if train.shown is False:
            source.notes.add("Trains hidden from view are included", name)
    return source


def _add_line(line: _Line, railway: nx.DiGraph, source: Source) -> None:
    directions = [DOWN | UP if station.direction is None else station.direction for station in line.stations]
    railway.add_nodes_from(station.name for station, own in zip(line.stations, directions, strict=True) if own)
    source.tracks |= {station.name: list(filter(None, station.tracks)) for station in line.stations if station.tracks}
    for direction in (DOWN, UP):
        served = [station for station, own in zip(line.stations, directions, strict=True) if own & direction]
        for a, b in pairwise(served):
            section = (a.name, b.name) if direction == DOWN else (b.name, a.name)
            if a.name != b.name:
                railway.add_edge(*section, km=None if a.km is None or b.km is None else abs(b.km - a.km) or None)
            # pyETRC has no mark for single track, but people put it in the line's name.
            if "单线" in line.name:
                source.single_sections |= {section, (section[1], section[0])}


def _add_rulers_and_windows(
    line: _Line, railway: nx.DiGraph, find: Callable[[str], str | None], source: Source
) -> None:
    def by_section(group: _Nodes) -> Iterator[tuple[SectionKey, _Node]]:
        sections = [((find(node.origin) or "", find(node.destination) or ""), node) for node in group.nodes]
        given = {section for section, _ in sections}
        for (a, b), node in sections:
            own = [(a, b), *([] if group.different or (b, a) in given else [(b, a)])]
            yield from ((section, node) for section in own if railway.has_edge(*section))
            if not railway.has_edge(a, b):
                name = arrow((node.origin, node.destination))
                source.notes.add("Left out: running times and windows between stations that are not neighbours", name)

    for n, ruler in enumerate(line.rulers, 1):
        name = ruler.name or f"ruler {n}"
        for section, node in by_section(ruler):
            times = Times(round(node.interval), round(node.start), round(node.stop))
            if times != (node.interval, node.start, node.stop):
                source.notes.add(f"Running times of '{name}' are rounded to whole seconds", arrow(section))
            if times.run:
                source.rulers.setdefault(name, {})[section] = times
    for windows in filter(None, (line.forbid, line.forbid2)):
        for section, node in by_section(windows):
            if node.begin is not None and node.end is not None and (node.end - node.begin) % DAY_S:
                source.daily_windows.append((section, node.begin % DAY_S, node.end))
                source.notes.add("Maintenance windows repeat every day, and are in closures.csv")


def _stops(train: _Train, line: _Line, find: Callable[[str], str | None], source: Source) -> Iterator[Stop]:
    order = {station.name: (i, station.direction) for i, station in enumerate(line.stations)}
    places = [order.get(find(call.station) or "") for call in train.timetable]
    for i, call in enumerate(train.timetable):
        if (place := places[i]) and place[1] in (DOWN, UP):
            before, after = (next(filter(None, side), place)[0] for side in (places[:i][::-1], places[i + 1 :]))
            if before != after and (before < after) != (place[1] == DOWN):
                source.notes.add("Left out: calls at stations that serve only the other direction", call.station)
                continue
        stop = timed_stop(call.station, call.arrival, call.departure, True, None, call.track or "")
        ends = i in (0, len(train.timetable) - 1)
        yield stop._replace(halts=ends or stop.arrival != stop.departure or bool(call.business))


def _from_first_day(stops: list[Stop], find: Callable[[str], str | None]) -> list[Stop]:
    """The diagram is the same every day, so a train belongs to the day on which it leaves its first station in it."""
    first = next((stop for stop in stops if stop.timed and find(stop.station)), None)
    shift = first.departure // DAY_S * DAY_S if first else 0
    return [s._replace(arrival=max(0, s.arrival - shift), departure=max(0, s.departure - shift)) for s in stops]
