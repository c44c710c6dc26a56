"""Station tracks, as the real trains need them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from railcap_lab.base.spans import round_down
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Call, Train
from railcap_lab.files.importers.running import minutes
from railcap_lab.files.importers.source import Journey, Notes
from railcap_lab.rules.numbering import number_tracks
from railcap_lab.rules.occupation import ANY_TRACK
from railcap_lab.rules.separation import shortfall_s
from railcap_lab.rules.units import turns_made
from railcap_lab.rules.uses import by_resource, track_uses

LEAST_TRACKS = 2
# Numbers up to this are taken to count the tracks; higher ones, such as 101, are only names.
HIGHEST_TRACK_NUMBER = 40
# The number of each named track, by station and name.
Numbers = Mapping[str, Mapping[str, str]]


class Guess(NamedTuple):
    """A track gap and a terminal dwell."""

    gap_min: float
    dwell_min: float

    def applied_to(self, case: Case) -> Case:
        return case.replace(track_gap_min=self.gap_min, terminal_dwell_min=self.dwell_min)


# The first that the file's own track numbers allow is assumed.
GUESSES = (Guess(3, 5), Guess(2, 2), Guess(1, 1), Guess(0, 1), Guess(0, 0))


def assign_tracks(
    case: Case, guesses: Sequence[Guess], journeys: Sequence[Journey], listed: Mapping[str, Sequence[str]], notes: Notes
) -> tuple[Case, list[Train]]:
    """Give every stop a track, and every station of a case with unlimited tracks as many as its trains need.

    The case has the first of the guesses, which stands unless the file names tracks.
    """
    numbers = _track_numbers(journeys, listed, notes)
    trains = _turn_on_one_track(case, [_train(journey, numbers) for journey in journeys])
    guess = guesses[0]
    if numbers:
        cases = {guess: guess.applied_to(case) for guess in guesses}
        guess = min(cases, key=lambda guess: _clashes(cases[guess], trains))
        case = cases[guess]
    trains = number_tracks(case, trains)
    notes.add(
        f"A station has as many tracks as the file names or its trains need at once, and at least {LEAST_TRACKS}; "
        "this can limit the spare paths, so put the real numbers in stations.csv"
    )
    notes.add(f"Assumed: a track gap of {guess.gap_min:g} min, a terminal dwell of {guess.dwell_min:g} min")
    return case.with_tracks(_tracks_needed(case, trains, numbers)), trains


def _track_numbers(journeys: Sequence[Journey], listed: Mapping[str, Sequence[str]], notes: Notes) -> Numbers:
    """The number, from 1, of each track that the file names at each station."""
    counting = {str(n + 1) for n in range(HIGHEST_TRACK_NUMBER)}
    numbers = {}
    for station, names in _track_names(journeys, listed).items():
        if names <= counting:
            numbers[station] = {name: name for name in names}
        else:
            order = sorted(names, key=_in_natural_order)
            numbers[station] = {name: str(n) for n, name in enumerate(order, 1)}
            notes.add("Tracks are numbered from 1 in the order of their names", f"{station} [{' '.join(order)}]")
    return numbers


def _track_names(journeys: Sequence[Journey], listed: Mapping[str, Sequence[str]]) -> dict[str, set[str]]:
    names = defaultdict(set, {station: set(own) for station, own in listed.items() if own})
    for journey in journeys:
        for stop in journey.stops:
            if stop.track and stop.halts:
                names[stop.station].add(stop.track)
    return names


def _in_natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name) + name


def _train(journey: Journey, numbers: Numbers) -> Train:
    """The train, with a placeholder for each track that is still to be chosen."""
    calls = []
    for stop in journey.stops:
        track = numbers.get(stop.station, {}).get(stop.track, ANY_TRACK) if stop.halts else ""
        calls.append(Call(stop.station, stop.arrival, stop.departure, track))
    return Train(journey.name, journey.service, tuple(calls), journey.unit)


def _turn_on_one_track(case: Case, trains: Sequence[Train]) -> list[Train]:
    """Where the file names the track for only one train of a turn, it is the other's too."""
    result = list(trains)
    for before, after, turn in turns_made(case, trains):
        arrives_on = trains[before].calls[-1].track
        leaves_from = trains[after].calls[0].track
        if turn.on_track and arrives_on == ANY_TRACK:
            result[before] = _on_track(result[before], -1, leaves_from)
        elif turn.on_track and leaves_from == ANY_TRACK:
            result[after] = _on_track(result[after], 0, arrives_on)
    return result


def _on_track(train: Train, call: int, track: str) -> Train:
    calls = list(train.calls)
    calls[call] = replace(calls[call], track=track)
    return replace(train, calls=tuple(calls))


def guesses_on_step(headway_s: int, step_s: int) -> list[Guess]:
    """The guesses in whole steps, with a gap no longer than the headway."""
    guesses = []
    for guess in GUESSES:
        gap_s = round_down(min(seconds(guess.gap_min), headway_s), step_s)
        dwell_s = round_down(seconds(guess.dwell_min), step_s)
        guesses.append(Guess(minutes(gap_s), minutes(dwell_s)))
    return guesses


def _clashes(case: Case, trains: Sequence[Train]) -> int:
    """How often a train comes too soon after the one before it on a track that the file names."""
    named = (use for use in track_uses(case, trains) if use.resource.name != ANY_TRACK)
    clashes = 0
    for uses in by_resource(named).values():
        for leader, follower in pairwise(sorted(uses, key=lambda use: use.span)):
            if (shortfall_s(case, leader, follower) or 0) > 0:
                clashes += 1
    return clashes


def _tracks_needed(case: Case, trains: Sequence[Train], numbers: Numbers) -> dict[str, int]:
    tracks = defaultdict(set, {station: set(own.values()) for station, own in numbers.items()})
    for train in trains:
        for call in train.calls:
            if call.track:
                tracks[call.station].add(call.track)
    return {station: max([LEAST_TRACKS, *map(int, tracks[station])]) for station in case.station}
