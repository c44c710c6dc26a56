"""What a timetable occupies: sections, tracks and circuits, each for a span of time.

Solvers, analyses and plots share this. The checker does not: it states the rules again.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Train
from railcap_lab.case.yard import Yard


@dataclass(frozen=True, slots=True)
class SectionUse:
    """Train number ``train`` of the timetable, from its call ``call`` to the next."""

    train: int
    call: int
    section: tuple[str, str]
    departure: int
    arrival: int
    from_stop: bool
    to_stop: bool


@dataclass(frozen=True, slots=True)
class TrackUse:
    """A track held without the gap. ``calls`` has (train, call): two of them where a unit turns on the track."""

    station: str
    track: str
    begin: int
    end: int
    calls: tuple[tuple[int, int], ...]


@dataclass(frozen=True, slots=True)
class CircuitUse:
    train: int
    call: int
    station: str
    circuit: str
    route: str
    begin: int
    end: int


def section_uses(trains: Sequence[Train]) -> Iterator[SectionUse]:
    for k, train in enumerate(trains):
        for i, (a, b) in enumerate(pairwise(train.calls)):
            section = (a.station, b.station)
            yield SectionUse(k, i, section, a.departure, b.arrival, train.stops_at(i), train.stops_at(i + 1))


def following_s(case: Case, first: SectionUse, second: SectionUse) -> int:
    """Least seconds between the departures of two runs in this order, on one section or opposed on single track."""
    running = first.arrival - first.departure
    if first.section != second.section:
        return running + (case.crossing_s(*second.section) or 0)
    return max(
        case.headway_s(*first.section, "departure", first.from_stop, second.from_stop),
        case.headway_s(*first.section, "arrival", first.to_stop, second.to_stop)
        + running
        - (second.arrival - second.departure),
    )


def duties(trains: Sequence[Train]) -> dict[str, list[int]]:
    """For each unit, its trains in order of departure."""
    result = defaultdict(list)
    for k in sorted(range(len(trains)), key=lambda k: trains[k].calls[0].departure):
        if trains[k].unit:
            result[trains[k].unit].append(k)
    return dict(result)


def turns_on_track(case: Case, before: Train, after: Train) -> bool:
    """Whether a unit keeps its track between two of its trains, rather than entering a depot."""
    arrival, departure = before.calls[-1], after.calls[0]
    if arrival.station != departure.station or departure.departure < arrival.arrival:
        return False
    fleet = case.service[before.service].fleet if before.service in case.service else ""
    depot = case.depot.get((fleet, arrival.station))
    return depot is None or departure.departure - arrival.arrival < seconds(depot.min_stay_min)


def track_uses(case: Case, trains: Sequence[Train]) -> Iterator[TrackUse]:
    dwell = seconds(case.terminal_dwell_min)
    turns = {
        a: b
        for duty in duties(trains).values()
        for a, b in pairwise(duty)
        if turns_on_track(case, trains[a], trains[b])
    }
    taken_over = set(turns.values())
    for k, train in enumerate(trains):
        last = len(train.calls) - 1
        for i, call in enumerate(train.calls):
            if not train.stops_at(i) or (i == 0 and k in taken_over):
                continue
            calls: tuple[tuple[int, int], ...] = ((k, i),)
            begin, end = call.arrival, call.departure
            if i == 0:
                begin = end - dwell
            elif i == last and k in turns:
                end, calls = trains[turns[k]].calls[0].departure, (*calls, (turns[k], 0))
            elif i == last:
                end = begin + dwell
            yield TrackUse(call.station, call.track, begin, end, calls)


def route_holds(yard: Yard, route: str, time: int) -> Iterator[tuple[str, int, int]]:
    """Circuit, begin and end of each hold of a route whose arrival or departure is at ``time``."""
    for hold in yard.holds(yard.route[route]):
        yield hold.circuit, time + hold.take_s, time + hold.release_s


def circuit_uses(case: Case, trains: Sequence[Train]) -> Iterator[CircuitUse]:
    for k, train in enumerate(trains):
        for i, call in enumerate(train.calls):
            for route, time in ((call.route_in, call.arrival), (call.route_out, call.departure)):
                if route and call.station in case.yard:
                    for circuit, begin, end in route_holds(case.yard[call.station], route, time):
                        yield CircuitUse(k, i, call.station, circuit, route, begin, end)


def number_tracks(case: Case, trains: Sequence[Train], pools: dict[str, Sequence[str]] | None = None) -> list[Train]:
    """Give a track to each stop that has none, or the placeholder ``*``, first come first served.

    ``pools`` narrows the tracks to choose from at a station. Named tracks and closures are respected,
    and a stop that finds no free track gets the one where it overlaps least.
    """
    gap = seconds(case.track_gap_min)
    uses = sorted(track_uses(case, trains), key=lambda use: (use.begin, use.end))
    named = defaultdict(list)
    for use in uses:
        if use.track not in ("", "*"):
            named[use.station, use.track].append((use.begin, use.end + gap))
    for closure in case.closures:
        named[closure.station, closure.track].append((closure.start, closure.end + gap))
    free_from: dict[tuple[str, str], int] = {}
    calls = [list(train.calls) for train in trains]
    for use in uses:
        track = use.track
        if track in ("", "*"):
            least, names = None, (pools or {}).get(use.station) or case.track_names(use.station) or ()
            # The track that has been free longest comes first, which leaves delays the most room.
            rested = sorted(names, key=lambda name: free_from.get((use.station, name), -(10**9)))
            for name in rested or map(str, count(1)):
                key = (use.station, name)
                overlap = max(0, free_from.get(key, use.begin) - use.begin)
                overlap += sum(max(0, min(use.end + gap, e) - max(use.begin, b)) for b, e in named.get(key, ()))
                if least is None or overlap < least:
                    least, track = overlap, name
                if not overlap:
                    break
            free_from[use.station, track] = max(use.end + gap, free_from.get((use.station, track), use.begin))
        for k, i in use.calls:
            if calls[k][i].track in ("", "*"):
                calls[k][i] = replace(calls[k][i], track=track)
    return [replace(train, calls=tuple(own)) for train, own in zip(trains, calls, strict=True)]
