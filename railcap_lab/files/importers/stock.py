"""Units, depots and station tracks, as the real trains need them."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.parts import Depot
from railcap_lab.case.timetable import Call, Train
from railcap_lab.files.importers.running import minutes
from railcap_lab.files.importers.source import Journey, Notes, unused_name
from railcap_lab.rules.legacy import number_tracks, track_uses

FLEET = "units"
LEAST_TRACKS = 2
# Numbers up to this are taken to count the tracks; higher ones, such as 101, are only names.
HIGHEST_TRACK_NUMBER = 40
# The track gap and terminal dwell in minutes: the first pair that the file's own track numbers allow is assumed.
TRACK_RULES = ((3, 5), (2, 2), (1, 1), (0, 1), (0, 0))


def split_duties(journeys: Sequence[Journey], notes: Notes) -> list[list[Journey]]:
    """Each unit's trains in order. Where one does not begin as the one before it ends, a new unit takes over."""
    duties: list[list[Journey]] = []
    latest: dict[str, list[Journey]] = {}
    taken = {journey.unit for journey in journeys}
    for journey in sorted((j for j in journeys if j.unit), key=lambda j: j.stops[0].departure):
        duty, first = latest.get(journey.unit), journey.stops[0]
        last = duty[-1].stops[-1] if duty else first
        joined = last.station == first.station and last.arrival <= first.departure
        shunts = last.track and first.track and last.track != first.track
        if duty and joined and not (shunts or duty[-1].leaves or journey.enters):
            journey.unit = duty[0].unit
            duty.append(journey)
            continue
        duties.append([journey])
        latest[journey.unit] = duties[-1]
        if duty:
            journey.unit = unused_name(journey.unit, taken)
            notes.add(
                "A duty that is interrupted, changes track or leaves the line goes on as a new unit", journey.unit
            )
    return duties


def waits(duties: Sequence[Sequence[Journey]]) -> dict[str, list[int]]:
    """The seconds that units wait for their next train, by station."""
    found = defaultdict(list)
    for duty in duties:
        for before, after in pairwise(duty):
            found[after.stops[0].station].append(after.stops[0].departure - before.stops[-1].arrival)
    return dict(found)


def make_depots(duties: Sequence[Sequence[Journey]], notes: Notes) -> list[Depot]:
    """Depots where the duties begin, if as many end there. The least stay keeps every real turn on its track."""
    begin = Counter(duty[0].stops[0].station for duty in duties)
    if not duties:
        notes.add("The file names no units, so rolling stock sets no limit")
    elif begin != Counter(duty[-1].stops[-1].station for duty in duties):
        notes.add("Units keep their track between trains, but end the day elsewhere, so no fleet or depot is assumed")
        return []
    notes.each("Units keep their track between trains; a depot is assumed where their duties begin", begin)
    turns, (gap, dwell) = waits(duties), TRACK_RULES[0]
    stay = {at: max(2 * dwell + gap, max(own) // 60 + 1) for at, own in turns.items()}
    return [
        Depot(fleet=FLEET, station=at, units=units, min_stay_min=stay.get(at, 0), source="inferred")
        for at, units in begin.items()
    ]


def track_numbers(
    journeys: Sequence[Journey], listed: Mapping[str, Sequence[str]], notes: Notes
) -> dict[str, dict[str, str]]:
    """The number, from 1, of each track that the file names at each station."""
    names = defaultdict(set, {station: set(own) for station, own in listed.items() if own})
    for journey in journeys:
        for stop in journey.stops:
            if stop.track and stop.halts:
                names[stop.station].add(stop.track)
    numbers = {}
    for station, own in names.items():
        if own <= {str(n + 1) for n in range(HIGHEST_TRACK_NUMBER)}:
            numbers[station] = {name: name for name in own}
        else:
            order = sorted(own, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name) + name)
            numbers[station] = {name: str(n) for n, name in enumerate(order, 1)}
            notes.add("Tracks are numbered from 1 in the order of their names", f"{station} [{' '.join(order)}]")
    return numbers


def to_train(journey: Journey, numbers: Mapping[str, Mapping[str, str]]) -> Train:
    """The train, with ``*`` for each track that is still to be chosen."""
    calls = (
        Call(s.station, s.arrival, s.departure, numbers.get(s.station, {}).get(s.track, "*") if s.halts else "")
        for s in journey.stops
    )
    return Train(journey.name, journey.service, tuple(calls), journey.unit)


def assign_tracks(
    case: Case, trains: Sequence[Train], numbers: Mapping[str, Mapping[str, str]], notes: Notes
) -> tuple[Case, list[Train]]:
    """Give every stop a track, and every station of a case with unlimited tracks as many as its trains need."""
    trains = _turn_on_one_track(case, trains)
    options = [case.replace(track_gap_min=gap, terminal_dwell_min=dwell) for gap, dwell in _rules(case, bool(numbers))]
    case = min(options, key=lambda option: _clashes(option, trains))
    trains = number_tracks(case, trains)
    needed = defaultdict(int, {station: max(map(int, own.values())) for station, own in numbers.items()})
    for train in trains:
        for call in train.calls:
            needed[call.station] = max(needed[call.station], int(call.track or 0))
    notes.add(
        f"A station has as many tracks as the file names or its trains need at once, and at least {LEAST_TRACKS}; "
        "this can limit the spare paths, so put the real numbers in stations.csv"
    )
    notes.add(
        f"Assumed: a track gap of {case.track_gap_min:g} min, a terminal dwell of {case.terminal_dwell_min:g} min"
    )
    return case.with_tracks({name: max(LEAST_TRACKS, needed[name]) for name in case.station}), trains


def _rules(case: Case, named: bool) -> list[tuple[float, float]]:
    """Those rules that are whole steps, with a gap no longer than the headway."""
    step, most = case.grid_s, seconds(case.departure_headway_min)
    rules = [
        (minutes(min(gap * 60, most) // step * step), minutes(dwell * 60 // step * step)) for gap, dwell in TRACK_RULES
    ]
    return rules if named else rules[:1]


def _turn_on_one_track(case: Case, trains: Sequence[Train]) -> list[Train]:
    """Where the file names the track for only one train of a turn, it is the other's too."""
    calls = [list(train.calls) for train in trains]
    for use in track_uses(case, trains):
        named = [calls[k][i].track for k, i in use.calls if calls[k][i].track != "*"]
        if len(use.calls) == 2 and len(named) == 1:
            for k, i in use.calls:
                calls[k][i] = replace(calls[k][i], track=named[0])
    return [replace(train, calls=tuple(own)) for train, own in zip(trains, calls, strict=True)]


def _clashes(case: Case, trains: Sequence[Train]) -> int:
    uses = sorted((u.station, u.track, u.begin, u.end) for u in track_uses(case, trains) if u.track != "*")
    return sum(a[:2] == b[:2] and b[2] < a[3] + seconds(case.track_gap_min) for a, b in pairwise(uses))
