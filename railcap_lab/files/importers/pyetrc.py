"""A train diagram saved by pyETRC or qETRC."""

import json
from collections.abc import Iterable, Iterator
from functools import partial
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
from railcap_lab.files.importers.placing import Finder, station_finder
from railcap_lab.files.importers.source import (
    BackInTimeError,
    Journey,
    Notes,
    Source,
    Stop,
    Times,
    arrow,
    clean_name,
    over_midnight,
    timed_stop,
)

DOWN = 1
UP = 2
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

    def serves(self, direction: int) -> bool:
        return self.direction is None or bool(self.direction & direction)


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
    _weigh_by_length(railway)
    find = station_finder(railway)
    by_section = partial(_by_section, railway, find, source.notes)
    for line in lines:
        for n, ruler in enumerate(line.rulers, 1):
            _add_ruler(ruler.name or f"ruler {n}", by_section(ruler), source)
        for windows in filter(None, (line.forbid, line.forbid2)):
            _add_windows(by_section(windows), source)
    _add_trains(diagram, find, source)
    return source


def _add_line(line: _Line, railway: nx.DiGraph, source: Source) -> None:
    for station in line.stations:
        if station.direction != 0:
            railway.add_node(station.name)
        if station.tracks:
            source.tracks[station.name] = list(filter(None, station.tracks))
    for a, b in _neighbours(line):
        if a.name != b.name:
            railway.add_edge(a.name, b.name, km=_length_km(a, b))
        # pyETRC has no mark for single track, but people put it in the line's name.
        if "单线" in line.name:
            source.single_sections |= {(a.name, b.name), (b.name, a.name)}


def _neighbours(line: _Line) -> Iterator[tuple[_Station, _Station]]:
    """The stations at the beginning and the end of each section, down and then up."""
    yield from pairwise(station for station in line.stations if station.serves(DOWN))
    for a, b in pairwise(station for station in line.stations if station.serves(UP)):
        yield b, a


def _length_km(a: _Station, b: _Station) -> float | None:
    if a.km is None or b.km is None or a.km == b.km:
        return None
    return abs(b.km - a.km)


def _weigh_by_length(railway: nx.DiGraph) -> None:
    """A section without a length counts as an average one."""
    lengths_km = list(filter(None, nx.get_edge_attributes(railway, "km").values()))
    average_km = sum(lengths_km) / len(lengths_km) if lengths_km else 1.0
    for _, _, data in railway.edges(data=True):
        data["weight"] = data["km"] or average_km


def _by_section(railway: nx.DiGraph, find: Finder, notes: Notes, group: _Nodes) -> Iterator[tuple[SectionKey, _Node]]:
    """The sections to which each node applies. Unless the directions are different, it serves the way back too."""
    sections = [(find(node.origin) or "", find(node.destination) or "") for node in group.nodes]
    given = set(sections)
    for (a, b), node in zip(sections, group.nodes, strict=True):
        if railway.has_edge(a, b):
            yield (a, b), node
        if not group.different and (b, a) not in given and railway.has_edge(b, a):
            yield (b, a), node
        if not railway.has_edge(a, b):
            name = arrow((node.origin, node.destination))
            notes.add("Left out: running times and windows between stations that are not neighbours", name)


def _add_ruler(name: str, nodes: Iterable[tuple[SectionKey, _Node]], source: Source) -> None:
    for section, node in nodes:
        times = Times(round(node.interval), round(node.start), round(node.stop))
        if times != (node.interval, node.start, node.stop):
            source.notes.add(f"Running times of '{name}' are rounded to whole seconds", arrow(section))
        if times.run:
            source.rulers.setdefault(name, {})[section] = times


def _add_windows(nodes: Iterable[tuple[SectionKey, _Node]], source: Source) -> None:
    for section, node in nodes:
        if node.begin is not None and node.end is not None and (node.end - node.begin) % DAY_S:
            source.daily_windows.append((section, node.begin % DAY_S, node.end))
            source.notes.add("Maintenance windows repeat every day, and are in closures.csv")


def _add_trains(diagram: _Diagram, find: Finder, source: Source) -> None:
    units = _units(diagram.circuits or ())
    for n, train in enumerate(diagram.trains, 1):
        name = next(filter(None, train.numbers), f"train {n}")
        try:
            stops = over_midnight(list(_stops(train, diagram.line, find, source.notes)))
        except BackInTimeError as error:
            source.notes.add("Left out: trains that go back in time", f"{name} ({error})")
            continue
        source.journeys.append(Journey(name, _from_first_day(stops, find), train.type or "", units.get(name, "")))
        if train.shown is False:
            source.notes.add("Trains hidden from view are included", name)


def _units(duties: Iterable[_Duty]) -> dict[str | None, str]:
    """The unit of each train."""
    units = {}
    for n, duty in enumerate(duties, 1):
        for turn in duty.order:
            if not turn.virtual:
                units[turn.train] = duty.name or f"duty {n}"
    return units


def _stops(train: _Train, line: _Line, find: Finder, notes: Notes) -> Iterator[Stop]:
    order = {station.name: i for i, station in enumerate(line.stations)}
    places = [order.get(find(call.station) or "") for call in train.timetable]
    for i, call in enumerate(train.timetable):
        if _against_its_direction(line, places, i):
            notes.add("Left out: calls at stations that serve only the other direction", call.station)
            continue
        stop = timed_stop(call.station, call.arrival, call.departure, True, None, call.track or "")
        ends = i in (0, len(train.timetable) - 1)
        yield stop._replace(halts=ends or stop.arrival != stop.departure or bool(call.business))


def _against_its_direction(line: _Line, places: list[int | None], call: int) -> bool:
    """Whether a call is at a station of the other direction only. ``places`` are the calls' positions on the line."""
    here = places[call]
    if here is None or line.stations[here].direction not in (DOWN, UP):
        return False
    before = next((place for place in reversed(places[:call]) if place is not None), here)
    after = next((place for place in places[call + 1 :] if place is not None), here)
    heading = DOWN if before < after else UP
    return before != after and heading != line.stations[here].direction


def _from_first_day(stops: list[Stop], find: Finder) -> list[Stop]:
    """The diagram is the same every day, so a train belongs to the day on which it leaves its first station in it."""
    first = next((stop for stop in stops if stop.timed and find(stop.station)), None)
    shift = first.departure // DAY_S * DAY_S if first else 0
    return [s._replace(arrival=max(0, s.arrival - shift), departure=max(0, s.departure - shift)) for s in stops]
