"""A bound on the makespan: the trains that cannot avoid a resource hold it one after another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railcap_lab.rules.occupation import Event, Occupation, Resource
from railcap_lab.yards.dispatching.events import Candidate
from railcap_lab.yards.dispatching.node import Node
from railcap_lab.yards.dispatching.options import NEVER, OUTSET, Option, spans_the_dwell


class Need(NamedTuple):
    """A resource taken ``offset_s`` after an event, for ``held_s``, with the train gone ``after_s`` later; at least."""

    event: int
    offset_s: int
    held_s: int
    after_s: int


def unavoidable(trains: Sequence[Candidate]) -> list[list[Need]]:
    """For each resource that several trains cannot avoid, what they need of it."""
    by_resource = defaultdict(list)
    for train in trains:
        for resource, need in _needs_of(train):
            by_resource[resource].append(need)
    return [needs for needs in by_resource.values() if len(needs) > 1]


def _needs_of(train: Candidate) -> Iterator[tuple[Resource, Need]]:
    """What a train needs whichever option it takes."""
    by_option: defaultdict[tuple[Resource, Event], dict[int, Need]] = defaultdict(dict)
    for number, option in enumerate(train.options):
        for held in option.occupations:
            if held.begin != OUTSET and held.end != NEVER:
                by_option[held.resource, held.begin.event][number] = _need(train, option, held)
    for (resource, _), needs in by_option.items():
        if len(needs) == len(train.options):
            fields = zip(*needs.values(), strict=True)
            yield resource, Need(*map(min, fields))


def _need(train: Candidate, option: Option, held: Occupation) -> Need:
    held_s = held.end.offset_s - held.begin.offset_s
    if spans_the_dwell(held):
        held_s += option.way.min_dwell_s
    after_s = option.exit_s - held.end.offset_s
    if held.end.event == Event.ARRIVAL:
        after_s += option.way.min_dwell_s
    event = train.arrival if held.begin.event == Event.ARRIVAL else train.departure
    return Need(event, held.begin.offset_s, held_s, after_s)


def queue_ends(queues: Sequence[Sequence[Need]], node: Node) -> Iterator[tuple[int, int]]:
    """Bounds with their causes: when the last one, two, three, … trains to need a resource can all have gone."""
    for needs in queues:
        latest_first = sorted(((node.times[need.event] + need.offset_s, need) for need in needs), reverse=True)
        held_s = 0
        after_s = max(need.after_s for need in needs)
        cause = 0
        for begin, need in latest_first:
            held_s += need.held_s
            after_s = min(after_s, need.after_s)
            cause |= node.causes[need.event]
            yield begin + held_s + after_s, cause
