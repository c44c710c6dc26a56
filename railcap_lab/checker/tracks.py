"""The rules of station tracks."""

from collections import defaultdict
from typing import NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Call
from railcap_lab.checker.trains import Journey
from railcap_lab.checker.violation import UNASSIGNED, Violation, Violations, in_seconds, overlapping, span


class Stay(NamedTuple):
    """A track held, without the gap. A unit that turns there makes one stay of its two trains."""

    begin: int
    end: int
    track: str
    trains: tuple[str, ...]


Stays = dict[str, list[Stay]]


def _held_from(case: Case, call: Call) -> int:
    """A track is held from the arrival; a yard's platform from the moment that the route to it takes a circuit."""
    yard = case.yard.get(call.station)
    if yard is None or call.route_in not in yard.route:
        return call.arrival
    takes = [call.arrival + hold.take_s for hold in yard.route[call.route_in].holds]
    return min([call.arrival, *takes])


def stays(case: Case, journeys: list[Journey], turns: dict[int, int]) -> Stays:
    """The stays at each station."""
    found = defaultdict(list)
    terminal = in_seconds(case.terminal_dwell_min)
    taken_over = set(turns.values())
    for k, (train, _, _, stops, _) in enumerate(journeys):
        first, last = train.calls[0], train.calls[-1]
        who = (train.name,)
        if k not in taken_over:
            found[first.station].append(Stay(first.departure - terminal, first.departure, first.track, who))
        for call, stop in zip(train.calls[1:-1], stops[1:-1], strict=True):
            if stop:
                found[call.station].append(Stay(_held_from(case, call), call.departure, call.track, who))
        if k in turns:
            following = journeys[turns[k]].train
            leaving = following.calls[0]
            track = leaving.track if last.track in UNASSIGNED else last.track
            found[last.station].append(Stay(_held_from(case, last), leaving.departure, track, (*who, following.name)))
        else:
            found[last.station].append(Stay(_held_from(case, last), last.arrival + terminal, last.track, who))
    return found


def track_lists(case: Case) -> dict[str, set[str]]:
    """The tracks of each station where they are limited."""
    pooled = {s.name: {str(n) for n in range(1, s.tracks + 1)} for s in case.stations if s.tracks is not None}
    return pooled | {yard.station: {platform.name for platform in yard.platforms} for yard in case.yards}


def stops_on_tracks(tracks: dict[str, set[str]], journey: Journey) -> Violations:
    """Rule 5, first half: a stop names a track of the station. Where tracks are unlimited, any name or none will do."""
    for call, stop in zip(journey.train.calls, journey.stops, strict=True):
        known = tracks.get(call.station)
        if not stop or known is None or call.track in known:
            continue
        if not known:
            message = "stops where there is no track to stop on"
        elif call.track in UNASSIGNED:
            message = "stops, but names no track"
        else:
            names = ", ".join(sorted(known, key=lambda name: (len(name), name)))
            message = f"uses track '{call.track}'; the tracks are {names}"
        yield Violation("track", (journey.train.name,), call.station, call.arrival, message)


def keep_track_gaps(case: Case, at_station: Stays) -> Violations:
    """Rule 5, second half: two uses of a track are a gap apart, and so are a use and a closure."""
    gap, on_track = in_seconds(case.track_gap_min), defaultdict(list)
    for station, own in at_station.items():
        for stay in own:
            if stay.track not in UNASSIGNED:
                on_track[station, stay.track].append(stay)
    for (station, track), own in on_track.items():
        for first, second in overlapping(own, gap):
            message = f"hold track '{track}' {span(first.begin, first.end)} and {span(second.begin, second.end)}"
            message += f", which must be {case.track_gap_min:g} min apart" if gap else ""
            yield Violation("track", tuple(dict.fromkeys(first.trains + second.trains)), station, second.begin, message)
    for closure in case.closures:
        for stay in on_track.get((closure.station, closure.track), ()):
            if max(stay.begin, closure.start) < min(stay.end, closure.end) + gap:
                message = (
                    f"holds track '{closure.track}' {span(stay.begin, stay.end)}, "
                    f"too near its closure {span(closure.start, closure.end)}"
                )
                yield Violation("closure", stay.trains, closure.station, stay.begin, message)


def fit_without_names(case: Case, tracks: dict[str, set[str]], at_station: Stays) -> Violations:
    """A stop that names no track still needs one, so others may not take them all."""
    gap = in_seconds(case.track_gap_min)
    for station, own in at_station.items():
        known = tracks.get(station)
        if known and any(stay.track in UNASSIGNED for stay in own):
            counted = [stay for stay in own if stay.track in known or stay.track in UNASSIGNED]
            yield from _never_too_many(station, len(known), counted, gap)


def _never_too_many(station: str, tracks: int, stays: list[Stay], gap: int) -> Violations:
    present: list[Stay] = []
    for stay in sorted(stays):
        if stay.end + gap <= stay.begin:
            continue
        present = [other for other in present if other.end + gap > stay.begin]
        present.append(stay)
        needed = _tracks_needed(present)
        if needed > tracks:
            trains = tuple(dict.fromkeys(name for other in present for name in other.trains))
            yield Violation("track", trains, station, stay.begin, f"need {needed} tracks of {tracks}")


def _tracks_needed(present: list[Stay]) -> int:
    named = {stay.track for stay in present if stay.track not in UNASSIGNED}
    return len(named) + sum(stay.track in UNASSIGNED for stay in present)
