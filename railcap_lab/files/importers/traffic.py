"""What it costs a train to run over a section at some times, given all the others."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railcap_lab.case.case import Case
from railcap_lab.case.parts import SectionKey
from railcap_lab.files.importers.source import Journey
from railcap_lab.rules.occupation import Occupation
from railcap_lab.rules.sections import Passage, passage_occupations
from railcap_lab.rules.separation import Gap, separation

# In seconds of shift: the cost of meeting another train between stations, and of a second below the headway.
MEETING_COST = 100_000
HEADWAY_COST = 20


class Leg(NamedTuple):
    """A train on a section, by its place among all that run there."""

    section: SectionKey
    place: int


class _Rivals(NamedTuple):
    """The trains of a section, which need a resource that ours needs too, and the gaps that we keep from them."""

    section: SectionKey
    ours: Occupation
    theirs: Occupation
    gaps: tuple[Gap, ...]


class Traffic:
    """The departures and arrivals of all trains. ``legs`` has those of each journey."""

    def __init__(self, case: Case, journeys: Sequence[Journey]) -> None:
        runs: dict[SectionKey, list[tuple[int, int]]] = defaultdict(list)
        self.legs: list[list[Leg]] = []
        for journey in journeys:
            legs = []
            for here, there in pairwise(journey.stops):
                section = (here.station, there.station)
                legs.append(Leg(section, len(runs[section])))
                runs[section].append((here.departure, there.arrival))
            self.legs.append(legs)
        self._runs = {section: np.array(own) for section, own in runs.items()}
        self._rivals = _rivals(case, runs)

    def move(self, leg: Leg, departure: int, arrival: int) -> None:
        self._runs[leg.section][leg.place] = departure, arrival

    def cost(self, leg: Leg, departures: NDArray, arrivals: NDArray) -> NDArray:
        """The cost of each pair of a departure, by row, and an arrival, by column. Both are given in order."""
        total = np.zeros((len(departures), len(arrivals)), dtype=np.int64)
        for rivals in self._rivals[leg.section]:
            near = self._near(leg, rivals, departures, arrivals)
            if len(near):
                # The third axis runs over the other trains.
                ours = _held(rivals.ours, departures[:, None, None], arrivals[None, :, None])
                theirs = _held(rivals.theirs, near[:, 0], near[:, 1])
                total += _conflict_cost(ours, theirs, rivals.gaps)
        return total

    def _near(self, leg: Leg, rivals: _Rivals, departures: NDArray, arrivals: NDArray) -> NDArray:
        """The runs of those rivals with whom some choice of times could conflict."""
        runs = self._runs[rivals.section]
        longest_gap_s = max(gap.seconds for gap in rivals.gaps)
        soonest = rivals.ours.at(arrivals[0], departures[0]).begin
        latest = rivals.ours.at(arrivals[-1], departures[-1]).end
        begins, ends = _held(rivals.theirs, runs[:, 0], runs[:, 1])
        near = (ends > soonest - longest_gap_s) & (begins < latest + longest_gap_s)
        if rivals.section == leg.section:
            near[leg.place] = False
        return runs[near]


def _rivals(case: Case, sections: Iterable[SectionKey]) -> dict[SectionKey, list[_Rivals]]:
    """The rivals on each section. All trains are taken to pass, as those with estimated times do."""
    by_resource = defaultdict(list)
    for section in sections:
        for occupation in passage_occupations(case, Passage(section, from_stop=False, to_stop=False)):
            by_resource[occupation.resource].append((section, occupation))
    found = defaultdict(list)
    for resource, users in by_resource.items():
        for (section, ours), (other, theirs) in product(users, repeat=2):
            if gaps := separation(case, resource, theirs.manner, ours.manner):
                found[section].append(_Rivals(other, ours, theirs, gaps))
    return found


def _held(occupation: Occupation, departures: Any, arrivals: Any) -> tuple[Any, Any]:
    """When an occupation begins and ends, for whole arrays of times."""
    return occupation.at(arrivals, departures).span


def _conflict_cost(ours: Sequence[NDArray], theirs: Sequence[NDArray], gaps: Sequence[Gap]) -> NDArray:
    """The cost of our spans against all of theirs. A span is indexed by `Edge`."""
    if all(gap.leader == gap.follower for gap in gaps):
        # Trains share the resource, and follow one another through it.
        behind_s = [ours[gap.follower] - theirs[gap.leader] for gap in gaps]
        cost = MEETING_COST * (behind_s[0] * behind_s[-1] <= 0).sum(axis=2)
        for gap, apart_s in zip(gaps, behind_s, strict=True):
            cost = cost + HEADWAY_COST * np.maximum(gap.seconds - abs(apart_s), 0).sum(axis=2)
        return cost
    cannot_follow: Any = False
    cannot_lead: Any = False
    for gap in gaps:
        cannot_follow = cannot_follow | (ours[gap.follower] < theirs[gap.leader] + gap.seconds)
        cannot_lead = cannot_lead | (theirs[gap.follower] < ours[gap.leader] + gap.seconds)
    return MEETING_COST * (cannot_follow & cannot_lead).sum(axis=2)
