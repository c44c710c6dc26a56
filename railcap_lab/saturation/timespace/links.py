"""Which patterns have to do with a stock or a pool, with a spot on the line, or with one another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railcap_lab.rules.occupation import Resource
from railcap_lab.saturation.timespace.ragged import Ragged
from railcap_lab.saturation.timespace.records import NONE, named, record
from railcap_lab.saturation.timespace.space import TimeSpace

# The pattern's trains are concerned with a step if they depart from `least` to `most` steps before it.
LINK = record("pattern least most")


class Links(NamedTuple):
    """Lists of links.

    Attributes
    ----------
    suppliers, consumers
        For each row of ``room``, the patterns that add to it for the rest of the day, and those that draw on it so.
    meetings
        For each pattern, those that meet it on a section, in steps from its own departure.
    spots
        For some stations and resources of the line, the patterns that come by.
    """

    suppliers: Ragged
    consumers: Ragged
    meetings: Ragged
    spots: Ragged


class _Lead(NamedTuple):
    """The fewest and the most steps from a train's departure to some event."""

    least: int
    most: int

    def later(self, steps: int) -> "_Lead":
        return _Lead(self.least + steps, self.most + steps)


# By pattern.
_Leads = dict[int, _Lead]
# A station, or a resource of the line.
_Spot = str | Resource


def make_links(space: TimeSpace) -> Links:
    suppliers, consumers = _unit_moves(space)
    spots = _ends_of_stretches(_spots(space))
    on_the_line = [leads for spot, leads in spots.items() if isinstance(spot, Resource)]
    return Links(
        suppliers=_packed(suppliers),
        consumers=_packed(consumers),
        meetings=_packed(_meetings(len(space.patterns), on_the_line)),
        spots=_packed(list(spots.values())),
    )


def _widen(leads: _Leads, pattern: int, lead: _Lead) -> None:
    known = leads.get(pattern, lead)
    leads[pattern] = _Lead(min(known.least, lead.least), max(known.most, lead.most))


def _tails(space: TimeSpace, arcs: np.ndarray) -> Iterator[tuple[int, _Lead]]:
    """For each of these arcs its pattern, and when a train gets to it."""
    nodes = space.nodes[arcs["tail"]]
    for pattern, least, most in nodes[["pattern", "least", "most"]].tolist():
        yield pattern, _Lead(least, most)


def _unit_moves(space: TimeSpace) -> tuple[list[_Leads], list[_Leads]]:
    """The suppliers and the consumers of each row. A unit that arrives adds to its stock, and draws on its pool."""
    suppliers: list[_Leads] = [{} for _ in space.room]
    consumers: list[_Leads] = [{} for _ in space.room]
    arcs = space.arcs[space.arcs["stock"] != NONE]
    for arc, (pattern, lead) in zip(named(arcs), _tails(space, arcs), strict=True):
        on_a_track = arc.keeps and arc.pool != NONE
        if arc.head == NONE:
            _widen(suppliers[arc.stock], pattern, lead.later(arc.steps))
            if on_a_track:
                _widen(consumers[arc.pool], pattern, lead.later(arc.hold_begin))
        else:
            _widen(consumers[arc.stock], pattern, lead)
            if on_a_track:
                _widen(suppliers[arc.pool], pattern, lead.later(arc.hold_end))
    return suppliers, consumers


def _spots(space: TimeSpace) -> dict[_Spot, _Leads]:
    """The patterns that run over each resource of the line, or that need a track or a unit at each station."""
    spots: dict[_Spot, _Leads] = defaultdict(dict)
    limited = (space.arcs["pool"] != NONE) | (space.arcs["stock"] != NONE)
    for arc, is_limited, (pattern, lead) in zip(space.graph, limited, _tails(space, space.arcs), strict=True):
        if arc.arrivals:
            for use in arc.uses:
                _widen(spots[use.resource], pattern, lead.later(use.begin // space.axis.step_s))
        if arc.pool and is_limited:
            _widen(spots[arc.pool.station], pattern, lead)
    return spots


def _ends_of_stretches(spots: Mapping[_Spot, _Leads]) -> dict[_Spot, _Leads]:
    """Of a stretch with the same patterns only the ends count, so that plain line does not crowd out junctions."""
    stretches = defaultdict(list)
    for spot, leads in spots.items():
        stretches[isinstance(spot, Resource), tuple(leads)].append(spot)
    return {spot: spots[spot] for stretch in stretches.values() for spot in (stretch[0], stretch[-1])}


def _meetings(patterns: int, spots: Sequence[_Leads]) -> list[_Leads]:
    meetings = [{pattern: _Lead(0, 0)} for pattern in range(patterns)]
    for leads in spots:
        for pattern, own in leads.items():
            for other, theirs in leads.items():
                apart = theirs.least - own.least
                _widen(meetings[pattern], other, _Lead(apart, apart))
    return meetings


def _packed(lists: Sequence[_Leads]) -> Ragged:
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    links = [(pattern, *lead) for leads in lists for pattern, lead in leads.items()]
    return Ragged(starts, np.array(links, LINK))
