"""A timetable as a graph: its arrivals and departures, and the slack between those that must keep their order."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, pairwise
from typing import Literal, NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy import (
    circuit_uses,
    duties,
    number_tracks,
    section_uses,
    track_uses,
    turns_on_track,
)

Activity = Literal["departure", "running", "dwell"]
Place = tuple[str, str]


class Event(NamedTuple):
    """The end of a train's activity: leaving the origin, running to a station, or dwelling there."""

    train: int
    activity: Activity
    station: str
    time: int
    margin_s: float


class Link(NamedTuple):
    """Event ``second`` is late by whatever of the delay of ``first`` exceeds the slack. ``place`` is kind and name."""

    first: int
    second: int
    slack_s: int
    place: Place


class Hold(NamedTuple):
    begin: int
    end: int
    taken_by: int
    freed_by: int


@dataclass(frozen=True)
class Graph:
    """Events, train by train; the links between trains; and for each event a level above all that it waits for."""

    events: list[Event]
    links: list[Link]
    levels: list[int]


# For each train and call, the events of its arrival and departure: one and the same at either end and at a pass.
Calls = list[list[tuple[int, int]]]


def precedence(case: Case, trains: Sequence[Train], running_margin_percent: float) -> Graph:
    """The order that the timetable itself sets.

    Where it keeps less than a rule asks, the slack is 0. Where two trains hold one track at once, they evidently
    do not wait for one another there, and no link is made.
    """
    events, calls = _events(case, trains, running_margin_percent)
    found = (
        *_sections(case, trains, calls),
        *_tracks(case, trains, calls),
        *_circuits(case, trains, calls),
        *_turnarounds(case, trains, calls),
    )
    links = [link for link in found if events[link.first].train != events[link.second].train]
    levels = _levels(events, links)
    return Graph(events, [link for link in links if levels[link.first] < levels[link.second]], levels)


def _events(case: Case, trains: Sequence[Train], running_margin_percent: float) -> tuple[list[Event], Calls]:
    running_s = cache(case.running_s)
    events, calls = list[Event](), []
    for k, train in enumerate(trains):
        service = case.service.get(train.service)
        own = [(len(events), len(events))]
        events.append(Event(k, "departure", train.calls[0].station, train.calls[0].departure, 0))
        stops = [train.stops_at(i) for i in range(len(train.calls))]
        for i, (a, b) in enumerate(pairwise(train.calls), 1):
            planned = b.arrival - a.departure
            least = running_s(a.station, b.station, stops[i - 1], stops[i], service.speed_class if service else "")
            margin = planned - min(planned, least) * (1 - running_margin_percent / 100)
            arrival = len(events)
            events.append(Event(k, "running", b.station, b.arrival, margin))
            if stops[i] and i < len(stops) - 1:
                margin = max(0, b.departure - b.arrival - seconds(service.min_dwell_min)) if service else 0
                events.append(Event(k, "dwell", b.station, b.departure, margin))
            own.append((arrival, len(events) - 1))
        calls.append(own)
    return events, calls


def _sections(case: Case, trains: Sequence[Train], calls: Calls) -> Iterator[Link]:
    leaving, arriving = defaultdict(list), defaultdict(list)
    for use in sorted(section_uses(trains), key=lambda use: (use.departure, use.arrival)):
        leaving[use.section].append((use.departure, use.from_stop, calls[use.train][use.call][1]))
        arriving[use.section].append((use.arrival, use.to_stop, calls[use.train][use.call + 1][0]))
    for queue in arriving.values():
        queue.sort(key=lambda entry: entry[0])
    for (a, b), departures in leaving.items():
        yield from _headways(case, a, b, "departure", departures)
        yield from _headways(case, a, b, "arrival", arriving[a, b])
        crossing_s, opposing = case.crossing_s(a, b), arriving.get((b, a))
        if crossing_s is not None and opposing:
            place = ("single_track", " <-> ".join(sorted((a, b))))
            for time, _, event in departures:
                if cleared := bisect_right(opposing, time, key=lambda entry: entry[0]):
                    arrival, _, first = opposing[cleared - 1]
                    yield Link(first, event, max(0, time - arrival - crossing_s), place)


def _headways(
    case: Case, a: str, b: str, end: Literal["departure", "arrival"], queue: list[tuple[int, bool, int]]
) -> Iterator[Link]:
    least = {(one, two): case.headway_s(a, b, end, one, two) for one in (False, True) for two in (False, True)}
    longest, place = max(least.values()), ("headway", f"{a} -> {b}")
    for j, (time, stops, event) in enumerate(queue[1:], 1):
        before, stopped, first = queue[j - 1]
        yield Link(first, event, max(0, time - before - least[stopped, stops]), place)
        # Headways that depend on stops can bind across the neighbour, if those in between add up to less.
        implied = min(time - before, least[stopped, stops])
        for i in range(j - 2, -1, -1):
            before, stopped, first = queue[i]
            implied += min(queue[i + 1][0] - before, least[stopped, queue[i + 1][1]])
            if implied >= longest:
                break
            if implied < min(time - before, least[stopped, stops]):
                yield Link(first, event, max(0, time - before - least[stopped, stops]), place)


def _in_turn(holds: list[Hold], gap_s: int, place: Place) -> Iterator[Link]:
    """Link each hold of one resource to those that ended before it began, unless another lies between."""
    recent: list[Hold] = []
    for hold in sorted(holds):
        if hold.end + gap_s <= hold.begin:
            continue
        ended = [other for other in recent if other.end <= hold.begin]
        if ended:
            covered = [other for other in ended[:-1] if other.end <= ended[-1].begin]
            recent = [other for other in recent if other not in covered]
            for other in ended:
                if other not in covered:
                    yield Link(other.freed_by, hold.taken_by, max(0, hold.begin - other.end - gap_s), place)
        recent.append(hold)


def _tracks(case: Case, trains: Sequence[Train], calls: Calls) -> Iterator[Link]:
    limited = {name for name in case.station if case.track_names(name)}
    uses = [use for use in track_uses(case, trains) if use.station in limited]
    if any(use.track in ("", "*") for use in uses):
        uses = [use for use in track_uses(case, number_tracks(case, trains)) if use.station in limited]
    on_track = defaultdict(list)
    for use in uses:
        (k, i), (m, j) = use.calls[0], use.calls[-1]
        on_track[use.station, use.track].append(Hold(use.begin, use.end, calls[k][i][0], calls[m][j][1]))
    for (station, _), holds in on_track.items():
        yield from _in_turn(holds, seconds(case.track_gap_min), ("track", station))


def _circuits(case: Case, trains: Sequence[Train], calls: Calls) -> Iterator[Link]:
    on_circuit = defaultdict(list)
    for use in circuit_uses(case, trains) if case.yards else ():
        event = calls[use.train][use.call][case.yard[use.station].route[use.route].kind == "departure"]
        on_circuit[use.station, use.circuit].append(Hold(use.begin, use.end, event, event))
    tightest: dict[tuple[int, int], Link] = {}
    for (station, circuit), holds in on_circuit.items():
        for link in _in_turn(holds, 0, ("circuit", f"{circuit} at {station}")):
            if link.slack_s <= tightest.get(link[:2], link).slack_s:
                tightest[link[:2]] = link
    yield from tightest.values()


def _turnarounds(case: Case, trains: Sequence[Train], calls: Calls) -> Iterator[Link]:
    for duty in duties(trains).values():
        for k, m in pairwise(duty):
            arrival, departure = trains[k].calls[-1], trains[m].calls[0]
            least_s, service = seconds(case.turnaround_min), case.service.get(trains[k].service)
            depot = case.depot.get((service.fleet, arrival.station)) if service else None
            if depot and not turns_on_track(case, trains[k], trains[m]):
                least_s = max(least_s, seconds(depot.min_stay_min))
            if (planned := departure.departure - arrival.arrival) >= 0:
                yield Link(calls[k][-1][0], calls[m][0][1], max(0, planned - least_s), ("turnaround", arrival.station))


def _levels(events: list[Event], links: list[Link]) -> list[int]:
    """Topological levels. Should links form a loop, its earliest event goes first and so sheds its late links."""
    after: list[list[int]] = [[] for _ in events]
    waits = [0] * len(events)
    own = ((e - 1, e) for e, event in enumerate(events) if event.activity != "departure")
    for first, second in chain(own, (link[:2] for link in links)):
        after[first].append(second)
        waits[second] += 1
    levels, done = [0] * len(events), [False] * len(events)
    ready = [e for e, count in enumerate(waits) if not count]
    times = [event.time for event in events]
    for earliest in (None, *sorted(range(len(events)), key=times.__getitem__)):
        if earliest is not None and not done[earliest]:
            ready.append(earliest)
        while ready:
            event = ready.pop()
            done[event] = True
            for second in after[event]:
                if not done[second]:
                    levels[second] = max(levels[second], levels[event] + 1)
                    waits[second] -= 1
                    if not waits[second]:
                        ready.append(second)
    return levels
