"""Station tracks: equations 3-16 to 3-21."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Train
from railcap_lab.rules.legacy import track_uses
from railcap_lab.rules.legacy_windows import headway_range, may_turn_on_track, round_up
from railcap_lab.saturation.conflict.builder import Builder, Moment, Movement, Wait, at
from railcap_lab.saturation.conflict.units import Turns


class Stay(NamedTuple):
    """A use of a track, without the gap. ``on`` has 1 or a variable for each track that it may take.

    ``numbered`` is the track that a fixed train has for the present.
    """

    begin: Moment
    end: Moment
    on: dict[str, Any]
    numbered: str = ""


def crowded_stations(case: Case) -> dict[str, tuple[str, ...]]:
    """The stations whose tracks may run short, with those tracks. Elsewhere headways alone keep trains few enough."""
    terminal, gap = seconds(case.terminal_dwell_min), seconds(case.track_gap_min)
    crowded = {c.station for c in case.closures if c.track} | {u.station for u in track_uses(case, case.fixed)}
    longest: dict[tuple[str, tuple[str, str], Any], int] = defaultdict(int)
    for s in case.services:
        crowded |= {end for end in (s.route[0], s.route[-1]) if may_turn_on_track(case, s.fleet, end)}
        longest[s.route[0], (s.route[0], s.route[1]), "departure"] = terminal + gap
        for i, way in enumerate(pairwise(s.route), 1):
            if s.halts[i] != "pass":
                key, dwell = (way[1], way, "arrival"), terminal if i == len(s.route) - 1 else seconds(s.max_dwell_min)
                longest[key] = max(longest[key], dwell + gap)
    at_once: dict[str, int] = defaultdict(int)
    for (station, way, event), length in longest.items():
        at_once[station] += -(-length // headway_range(case, way, event)[0])
    limited = {s.name: tracks for s in case.stations if (tracks := case.track_names(s.name))}
    return {name: tracks for name, tracks in limited.items() if name in crowded or at_once[name] > len(tracks)}


def share_tracks(builder: Builder, turns: Turns) -> None:
    """All rules of tracks."""
    case, tracks, stays = builder.case, crowded_stations(builder.case), defaultdict(list)
    for station, stay in _given_stays(builder, tracks):
        stays[station].append(stay)
    for train in builder.movements:
        for i, station in enumerate(train.stations):
            if station in tracks and (use := _use(builder, train, i, turns)):
                stays[station].append(Stay(use[0], use[1], one_track(builder, train, i, tracks[station], use[2])))
    for c in case.closures:
        if c.track:
            stays[c.station].append(Stay(at(c.start), at(c.end), {c.track: 1}, c.track))
    for own in stays.values():
        keep_track_gaps(builder, own)


def one_track(builder: Builder, train: Movement, i: int, tracks: Sequence[str], needed: Any) -> dict[str, Any]:
    """Equations 3-16 and 3-17: a stop takes one track, and a pass none."""
    on = {track: builder.model.on_track[train.name, i + 1, track] for track in tracks}
    builder.add("one_track", sum(on.values()) == needed)
    return on


def _given_stays(builder: Builder, tracks: dict[str, tuple[str, ...]]) -> Iterator[tuple[str, Stay]]:
    """The stays of given trains, but for their open ends. A fixed train that names no track may have any."""
    given = [train for train in builder.movements if train.given]
    original: dict[str, Train] = {train.name: train for train in builder.case.fixed}
    for use in track_uses(builder.case, [train.given for train in given if train.given]):
        train, i = given[use.calls[0][0]], use.calls[0][1]
        if use.station not in tracks or (train.open_start if i == 0 else train.open_end and i == len(train.stops) - 1):
            continue
        on: dict[str, Any] = {use.track: 1}
        if train.fixed and all(original[given[k].name].calls[j].track in ("", "*") for k, j in use.calls):
            on = one_track(builder, train, i, tracks[use.station], 1)
        yield use.station, Stay(at(use.begin), at(use.end), on, use.track)


def _use(builder: Builder, train: Movement, i: int, turns: Turns) -> tuple[Moment, Moment, Any] | None:
    """The begin and end of a stay that is still to be planned, and whether it takes place.

    A unit that turns on its track makes one stay, which belongs to the train that arrives. So the train that leaves
    needs no track of its own, which is what equations 3-19 and 3-20 say.
    """
    terminal, stop = seconds(builder.case.terminal_dwell_min), train.stops[i]
    if i == 0:
        if not train.open_start or (train.fleet and (train.fleet, train.stations[0]) not in builder.case.depot):
            return None
        taken_over = sum(turn for _, turn in turns.before[train])
        return train.departures[0].later(-terminal), train.departures[0], train.chosen - taken_over
    if i == len(train.stations) - 1:
        return (train.arrivals[i], held_until(builder, train, turns), train.chosen) if train.open_end else None
    if train.given or stop is False:
        return None
    return train.arrivals[i], train.departures[i], train.chosen if stop is True else stop


def held_until(builder: Builder, train: Movement, turns: Turns) -> Moment:
    """Equation 3-21: an arriving train holds its track until the unit's next train leaves, or it goes to the depot."""
    case, arrival, partners = builder.case, train.arrivals[-1], turns.after[train]
    cleared = arrival.later(seconds(case.terminal_dwell_min))
    if not partners:
        return cleared
    depot, step = (train.fleet, train.stations[-1]) in case.depot, case.grid_s
    least = round_up(seconds(min(case.turnaround_min, case.terminal_dwell_min) if depot else case.turnaround_min), step)
    latest = max(cleared.high, arrival.high + least, *(other.departures[0].high for other, _ in partners))
    end = Moment(builder.model.released[train.name], 0, arrival.low + least, latest)
    end.variable.bounds = (end.low // step, end.high // step)
    builder.require("track_held", Wait(arrival.later(least), end))
    for other, turn in partners:
        builder.require("track_held", Wait(other.departures[0], end), turn)
    if depot:
        builder.require("track_held", Wait(cleared, end), 1 - sum(turn for _, turn in partners))
    return end


def keep_track_gaps(builder: Builder, stays: list[Stay]) -> None:
    """Equation 3-18: of two stays on one track, one ends a gap before the other begins."""
    gap = seconds(builder.case.track_gap_min)
    named = [all(isinstance(on, int) for on in stay.on.values()) for stay in stays]
    for a, b in builder.near([(s.begin.low, s.end.high + gap, n, s) for s, n in zip(stays, named, strict=True)]):
        if a.numbered and a.numbered == b.numbered:
            continue  # Either they are apart, or fixed trains clash here and no track is free.
        options = [[Wait(a.end.later(gap), b.begin)], [Wait(b.end.later(gap), a.begin)]]
        if not gap:
            options += [[Wait(stay.end, stay.begin)] for stay in (a, b)]  # An empty span conflicts with nothing.
        if (shared := [t for t in a.on if t in b.on]) and (apart := builder.either("track_gaps", options)) is not None:
            for track in shared:
                builder.add("track_gaps", apart >= a.on[track] + b.on[track] - 1)
