"""The separation of two claims on a resource, as least times between the events of the two trains."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from railcap_lab.case.case import Case
from railcap_lab.rules.occupation import Edge, Event, Moment, Occupation
from railcap_lab.rules.sections import Passage
from railcap_lab.rules.separation import separation
from railcap_lab.saturation.claims import Claim

# The passages of the leader and of the follower.
Pairing = tuple[Passage, Passage]
NO_LAG = -math.inf


class StopChoice(NamedTuple):
    """Whether the leader and the follower stop at the station of their departure, or of their arrival."""

    at: Event
    leader_stops: bool
    follower_stops: bool


class Lag(NamedTuple):
    """An event of the follower comes at least some seconds after one of the leader, if they stop as ``when`` says."""

    leader: Event
    follower: Event
    seconds: int
    when: tuple[StopChoice, ...] = ()


def lags(case: Case, leader: Claim, follower: Claim) -> list[Lag]:
    """What holds if one claim goes before the other. A longer lag applies only to the stops that need it."""
    found = []
    for events, seconds_by_pairing in _lag_tables(case, leader, follower).items():
        least_s = min(seconds_by_pairing.values())
        if least_s != NO_LAG:
            found.append(Lag(*events, int(least_s)))
        for when, seconds in _by_deciding_stops(seconds_by_pairing).items():
            if seconds > least_s:
                found.append(Lag(*events, int(seconds), when))
    return found


def _lag_tables(case: Case, leader: Claim, follower: Claim) -> dict[tuple[Event, Event], dict[Pairing, float]]:
    """For each two events that some gap ties together, their lag under every choice of stops."""
    pairings = list(product(leader.run_s, follower.run_s))
    tables: dict[tuple[Event, Event], dict[Pairing, float]] = defaultdict(lambda: dict.fromkeys(pairings, NO_LAG))
    for pairing in product(leader.occupations, follower.occupations):
        first, second = pairing
        for lag in _plain_lags(case, leader.occupations[first], follower.occupations[second]):
            table = tables[lag.leader, lag.follower]
            table[pairing] = max(table[pairing], lag.seconds)
    return tables


def _plain_lags(case: Case, leader: Occupation, follower: Occupation) -> Iterator[Lag]:
    for gap in separation(case, leader.resource, leader.manner, follower.manner):
        before = _moment(leader, gap.leader)
        after = _moment(follower, gap.follower)
        yield Lag(before.event, after.event, before.offset_s + gap.seconds - after.offset_s)


def _moment(held: Occupation, edge: Edge) -> Moment:
    return held.begin if edge == Edge.BEGIN else held.end


def _by_deciding_stops(table: Mapping[Pairing, float]) -> dict[tuple[StopChoice, ...], float]:
    """A lag by the stops at one end of the run, if they alone decide it, as they do a headway. Else by all stops."""
    for end in (Event.DEPARTURE, Event.ARRIVAL):
        by_end = {_choice(pairing, end): seconds for pairing, seconds in table.items()}
        if all(by_end[_choice(pairing, end)] == seconds for pairing, seconds in table.items()):
            return {(choice,): seconds for choice, seconds in by_end.items()}
    return {tuple(_choice(pairing, end) for end in Event): seconds for pairing, seconds in table.items()}


def _choice(pairing: Pairing, end: Event) -> StopChoice:
    leader, follower = pairing
    if end == Event.DEPARTURE:
        return StopChoice(end, leader.from_stop, follower.from_stop)
    return StopChoice(end, leader.to_stop, follower.to_stop)
