"""The trains as the search sees them: two events each, and precedences between events.

Events are numbers: a train's arrival and departure, then those of the next train, and last of all the makespan.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railcap_lab.rules.occupation import Event
from railcap_lab.yards.dispatching.decisions import Decisions
from railcap_lab.yards.dispatching.options import Option

EVENTS_A_TRAIN = len(Event)


class Precedence(NamedTuple):
    """The event ``later`` is at least ``gap_s`` after the event ``earlier``."""

    earlier: int
    later: int
    gap_s: int


@dataclass(frozen=True, slots=True, eq=False)
class Candidate:
    """A train with its events, and the options among which it is still to choose.

    Attributes
    ----------
    precedences, ruled_out
        For each option, what it asks of the train's own events, and the decision not to take it.
    first_begin_s, last_end_s
        No occupation begins sooner after the arrival, or ends later after the departure.
    """

    number: int
    arrival: int
    departure: int
    options: Sequence[Option]
    precedences: list[list[Precedence]]
    ruled_out: list[int]
    first_begin_s: int
    last_end_s: int


def candidates(options_by_train: Sequence[Sequence[Option]], decisions: Decisions) -> list[Candidate]:
    """Number the events of the trains, and the decisions about their options."""
    makespan = EVENTS_A_TRAIN * len(options_by_train)
    trains = []
    for number, options in enumerate(options_by_train):
        arrival = EVENTS_A_TRAIN * number + Event.ARRIVAL
        departure = EVENTS_A_TRAIN * number + Event.DEPARTURE
        occupations = [held for option in options for held in option.occupations]
        train = Candidate(
            number=number,
            arrival=arrival,
            departure=departure,
            options=options,
            precedences=[_own_precedences(option, arrival, departure, makespan) for option in options],
            ruled_out=[decisions.bit((number, option)) for option in range(len(options))],
            first_begin_s=min((held.begin.offset_s for held in occupations), default=0),
            last_end_s=max((held.end.offset_s for held in occupations), default=0),
        )
        trains.append(train)
    return trains


def _own_precedences(option: Option, arrival: int, departure: int, makespan: int) -> list[Precedence]:
    found = [
        Precedence(arrival, departure, option.way.min_dwell_s),
        Precedence(departure, makespan, option.exit_s),
    ]
    if option.way.max_dwell_s is not None:
        found.append(Precedence(departure, arrival, -option.way.max_dwell_s))
    return found


def follows_from(wanted: Precedence, given: Sequence[Precedence]) -> bool:
    """Whether one of the given precedences implies another."""
    return any(implies(precedence, wanted) for precedence in given)


def implies(one: Precedence, other: Precedence) -> bool:
    return one.earlier == other.earlier and one.later == other.later and one.gap_s >= other.gap_s


def options_without(train: Candidate, precedence: Precedence) -> int:
    """The decisions to rule out those options of a train that do not imply a precedence."""
    decisions = 0
    for own, ruled_out in zip(train.precedences, train.ruled_out, strict=True):
        if not follows_from(precedence, own):
            decisions |= ruled_out
    return decisions


def common_precedences(train: Candidate) -> list[Precedence]:
    """Those that hold whichever option the train takes."""
    every = {precedence for own in train.precedences for precedence in own}
    return sorted(precedence for precedence in every if not options_without(train, precedence))
