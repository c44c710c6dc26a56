"""Putting real trains on a railway: the stations they pass, and the parts of their run that lie outside it."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby

import networkx as nx

from railcap_lab.files.importers.source import Journey, Notes, Stop, unused_name

# A train that calls off the line and misses more stations than this has gone another way.
MOST_SKIPPED = 3
YARD_MARK = "::"


def station_finder(stations: Collection[str]) -> Callable[[str], str | None]:
    """Match a name to a station, where either may carry a yard, as in ``Chengdu East::intercity``."""
    by_base: dict[str, str] = {}
    for name in stations:
        by_base.setdefault(name.partition(YARD_MARK)[0].strip(), name)

    def find(name: str) -> str | None:
        base, mark, _ = name.partition(YARD_MARK)
        if name in stations:
            return name
        if mark:
            return base.strip() if base.strip() in stations else None
        return by_base.get(name)

    return find


def tidy(journeys: Iterable[Journey], notes: Notes) -> list[Journey]:
    """Merge rows for one station in succession, and drop what cannot be a train or repeats one."""
    result, seen, taken = [], set(), set[str]()
    for journey in journeys:
        stops = _timed_ends(_merged(journey.stops))
        if len(stops) < 2:
            notes.add("Left out: trains with times at fewer than two stations", journey.name)
        elif (key := (journey.name, *stops)) in seen:
            notes.add("Left out: records that repeat another one", journey.name)
        else:
            seen.add(key)
            if (name := unused_name(journey.name, taken)) != journey.name:
                notes.add("Different trains with one number are numbered apart", name)
            if len(_merged(journey.stops)) > len(stops):
                notes.add("Left out: first or last stops without a time, of the trains", name)
            result.append(replace(journey, name=name, stops=stops))
    return result


def _merged(stops: Iterable[Stop]) -> list[Stop]:
    result: list[Stop] = []
    for stop in stops:
        if not result or result[-1].station != stop.station:
            result.append(stop)
        elif not result[-1].timed:
            result[-1] = stop
        elif stop.timed:
            last = result[-1]
            halts = last.halts or stop.halts or stop.departure > last.arrival
            result[-1] = last._replace(departure=stop.departure, halts=halts, track=last.track or stop.track)
    return result


def _timed_ends(stops: list[Stop]) -> list[Stop]:
    timed = [i for i, stop in enumerate(stops) if stop.timed]
    return stops[timed[0] : timed[-1] + 1] if timed else []


def place(journeys: list[Journey], railway: nx.DiGraph, notes: Notes) -> list[Journey]:
    """Give each train a row for every station on its way, without times yet, and none for stations elsewhere."""
    find = station_finder(railway)

    @cache
    def between(a: str, b: str) -> list[str] | None:
        try:
            return [] if railway.has_edge(a, b) or a == b else nx.bidirectional_dijkstra(railway, a, b)[1][1:-1]
        except nx.NetworkXNoPath:
            return None

    def runs(journey: Journey) -> Iterator[tuple[list[Stop], bool, bool]]:
        run: list[Stop] = []
        away = enters = False
        for stop in journey.stops:
            if (station := find(stop.station)) is None:
                notes.add("Left out: stations that are not on the line", stop.station)
                away = True
                continue
            if station != stop.station:
                notes.add("A yard is taken as its station", stop.station)
                stop = stop._replace(station=station)
            passed = between(run[-1].station, station) if run else []
            if run and (passed is None or (away and (len(passed) > MOST_SKIPPED or run[-1].station == station))):
                yield _timed_ends(_merged(run)), enters, True
                run, passed, away = [], [], True
            enters = enters if run else away
            run += [*(Stop(name, halts=False, timed=False) for name in passed or ()), stop]
            away = False
        yield _timed_ends(_merged(run)), enters, away

    return _as_trains(journeys, runs, notes)


def cut(journeys: list[Journey], stations: Collection[str], notes: Notes) -> list[Journey]:
    """The parts of the trains that run among the stations."""

    def runs(journey: Journey) -> Iterator[tuple[list[Stop], bool, bool]]:
        groups = [(inside, list(own)) for inside, own in groupby(journey.stops, lambda s: s.station in stations)]
        for i, (inside, run) in enumerate(groups):
            if inside:
                yield run, i > 0, i < len(groups) - 1

    return _as_trains(journeys, runs, notes)


def _as_trains(
    journeys: list[Journey], runs: Callable[[Journey], Iterator[tuple[list[Stop], bool, bool]]], notes: Notes
) -> list[Journey]:
    result, taken = [], {journey.name for journey in journeys}
    for journey in journeys:
        parts = [part for part in runs(journey) if len(part[0]) > 1]
        if not parts:
            notes.add("Left out: trains that run over no section of the line", journey.name)
        for i, (stops, enters, leaves) in enumerate(parts):
            name = unused_name(journey.name, taken) if i else journey.name
            if i:
                notes.add("A train that leaves the line and returns goes on as a new train", name)
            if enters or leaves:
                notes.add("Trains that run beyond the line begin or end at their first or last station on it", name)
            ends = {"enters": enters or journey.enters, "leaves": leaves or journey.leaves}
            result.append(replace(journey, name=name, stops=stops, **ends))  # type: ignore[arg-type]
    return result
