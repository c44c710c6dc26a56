"""Rolling stock: how a unit gets from one train to its next, and how many a depot has (rules 6 and 7)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Train


class Turn(NamedTuple):
    """A way for a unit to wait for its next train: on its station track, or in a depot.

    It leaves at least ``least_s`` after it has arrived, and at most ``longest_s`` unless that is None.
    """

    on_track: bool
    least_s: int
    longest_s: int | None = None


def turnaround_s(case: Case) -> int:
    """Rule 6: no unit turns sooner, wherever it waits."""
    return seconds(case.turnaround_min)


def depot_turn(case: Case, fleet: str, station: str) -> Turn | None:
    """The turn through the fleet's depot at a station, if it has one. A unit that enters makes the least stay."""
    depot = case.depot.get((fleet, station))
    if depot is None:
        return None
    return Turn(on_track=False, least_s=max(turnaround_s(case), seconds(depot.min_stay_min)))


def track_turn(case: Case, fleet: str, station: str) -> Turn | None:
    """The turn on a station track, if a unit can make one: away from its depots, or sooner than their least stay."""
    longest_s = _longest_on_track_s(case, fleet, station)
    if not fleet or (longest_s is not None and longest_s < turnaround_s(case)):
        return None
    return Turn(on_track=True, least_s=turnaround_s(case), longest_s=longest_s)


def _longest_on_track_s(case: Case, fleet: str, station: str) -> int | None:
    depot = case.depot.get((fleet, station))
    return None if depot is None else seconds(depot.min_stay_min) - 1


def turns(case: Case, fleet: str, station: str) -> list[Turn]:
    """Every way for a unit to wait at a station. There is none for a train without a fleet."""
    choices = (depot_turn(case, fleet, station), track_turn(case, fleet, station))
    return [turn for turn in choices if turn]


def fleet_of(case: Case, train: Train) -> str:
    service = case.service.get(train.service)
    return service.fleet if service else ""


def turn_between(case: Case, before: Train, after: Train) -> Turn:
    """The turn that a unit makes between two of its trains, whether or not they leave it the time for it."""
    arrival = before.calls[-1]
    departure = after.calls[0]
    fleet = fleet_of(case, before)
    wait_s = departure.departure - arrival.arrival
    longest_s = _longest_on_track_s(case, fleet, arrival.station)
    joined = arrival.station == departure.station and wait_s >= 0
    if joined and (longest_s is None or wait_s <= longest_s):
        return Turn(on_track=True, least_s=turnaround_s(case), longest_s=longest_s)
    return depot_turn(case, fleet, arrival.station) or Turn(on_track=False, least_s=turnaround_s(case))


def duties(trains: Sequence[Train]) -> dict[str, list[int]]:
    """For each unit, the positions of its trains in order of departure."""
    found = defaultdict(list)
    for k in sorted(range(len(trains)), key=lambda k: trains[k].calls[0].departure):
        if trains[k].unit:
            found[trains[k].unit].append(k)
    return dict(found)


def turns_made(case: Case, trains: Sequence[Train]) -> Iterator[tuple[int, int, Turn]]:
    """The positions of each two trains that a unit works one after the other, and its turn between them."""
    for duty in duties(trains).values():
        for before, after in pairwise(duty):
            yield before, after, turn_between(case, trains[before], trains[after])


def turns_on_tracks(case: Case, trains: Sequence[Train]) -> dict[int, int]:
    """For each train whose unit waits on its track, the position of the train that it waits for."""
    return {before: after for before, after, turn in turns_made(case, trains) if turn.on_track}


def spare_units(case: Case) -> dict[tuple[str, str], int]:
    """Rule 7: the units that each depot can send out, by fleet and station. Those of fixed trains work no others."""
    firsts = [case.fixed[duty[0]] for duty in duties(case.fixed).values()]
    taken = Counter((fleet_of(case, train), train.calls[0].station) for train in firsts)
    return {key: max(0, depot.units - taken[key]) for key, depot in case.depot.items()}
