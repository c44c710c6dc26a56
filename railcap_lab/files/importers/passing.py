"""Times for the stations that a train passes without a time in its file."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from railcap_lab.case.parts import SectionKey
from railcap_lab.files.importers.source import Journey, Notes, Stop, Times

# An estimated time may move so far, and shorten a section to this share, to let trains keep their order.
LONGEST_SHIFT_S, LEAST_SHARE = 900, 0.7
# In seconds of shift: the cost of passing another train between stations, and of a second below the headway.
OVERTAKING_COST, HEADWAY_COST = 100_000, 20
SWEEPS = 3


def _gaps(stops: Sequence[Stop]) -> Iterator[tuple[int, int]]:
    """The timed stops on either side of each run of stops without a time."""
    timed = [i for i, stop in enumerate(stops) if stop.timed]
    return ((i, j) for i, j in pairwise(timed) if j > i + 1)


def _ways(stops: Sequence[Stop]) -> list[SectionKey]:
    return [(a.station, b.station) for a, b in pairwise(stops)]


def interpolate(journeys: Sequence[Journey], times: Mapping[SectionKey, Times], step_s: int, notes: Notes) -> None:
    """Share each run among its sections in proportion to their running times, in whole steps."""
    for journey in journeys:
        stops = journey.stops
        for i, j in _gaps(stops):
            notes.add("Times are interpolated where the file gives none, for the trains", journey.name)
            own, total = [times[way] for way in _ways(stops[i : j + 1])], stops[j].arrival - stops[i].departure
            usual = [t.taken(a.halts, b.halts) for t, (a, b) in zip(own, pairwise(stops[i : j + 1]), strict=True)]
            # Braking and starting take what they take; the open line absorbs the difference.
            scale = 1 + (total - sum(usual)) / sum(t.run for t in own)
            if scale < 0.5:
                shares = [seconds * total / sum(usual) for seconds in usual]
            else:
                shares = [seconds + t.run * (scale - 1) for seconds, t in zip(usual, own, strict=True)]
            least = step_s if total >= step_s * (j - i) else 0
            before = stops[i].departure
            for k, elapsed in zip(range(i + 1, j), accumulate(shares), strict=False):
                time = round((stops[i].departure + elapsed) / step_s) * step_s
                before = min(max(time, before + least), stops[j].arrival - least * (j - k))
                stops[k] = stops[k]._replace(arrival=before, departure=before)


class _Traffic:
    """The departures and arrivals of all trains on each section."""

    def __init__(self, journeys: Sequence[Journey], headway_s: int, single_track: Collection[SectionKey]) -> None:
        self.headway_s, self.single_track = headway_s, single_track
        self.place: dict[tuple[int, int], int] = {}
        runs: dict[SectionKey, list[tuple[int, int]]] = defaultdict(list)
        for k, journey in enumerate(journeys):
            for i, (a, b) in enumerate(pairwise(journey.stops)):
                self.place[k, i] = len(runs[a.station, b.station])
                runs[a.station, b.station].append((a.departure, b.arrival))
        self.runs = {way: np.array(own) for way, own in runs.items()}

    def cost(self, way: SectionKey, place: int, leave: NDArray, arrive: NDArray) -> NDArray:
        """The cost of each pair of a departure and an arrival, given the other trains."""
        runs = self.runs[way]
        near = (runs[:, 1] > leave.min() - self.headway_s) & (runs[:, 0] < arrive.max() + self.headway_s)
        near[place] = False
        ahead, behind = leave[:, None] - runs[near, 0], arrive[:, None] - runs[near, 1]
        short_ahead, short_behind = (np.maximum(self.headway_s - abs(gap), 0).sum(axis=1) for gap in (ahead, behind))
        passes = (ahead[:, None] * behind[None] <= 0).sum(axis=2)
        if way in self.single_track and (opposed := self.runs.get((way[1], way[0]))) is not None:
            passes += ((leave[:, None] < opposed[:, 1])[:, None] & (arrive[:, None] > opposed[:, 0])[None]).sum(axis=2)
        return OVERTAKING_COST * passes + HEADWAY_COST * (short_ahead[:, None] + short_behind[None])


def untangle(
    journeys: Sequence[Journey], headway_s: int, step_s: int, single_track: Collection[SectionKey] = ()
) -> None:
    """Move estimated times so that trains overtake and cross at stations, and keep the headway where they can.

    Each run is routed again through the others by dynamic programming. Times from the file never move.
    """
    gaps = [(k, i, j) for k, journey in enumerate(journeys) for i, j in _gaps(journey.stops)]
    if not gaps:
        return
    traffic = _Traffic(journeys, headway_s, single_track)
    stride = step_s * -(-30 // step_s)
    shifts = np.arange(-(LONGEST_SHIFT_S // stride), LONGEST_SHIFT_S // stride + 1) * stride
    estimates = {(k, i): _times(journeys[k].stops[i : j + 1]) for k, i, j in gaps}
    for _ in range(SWEEPS):
        moved = False
        for k, i, j in gaps:
            stops = journeys[k].stops
            legs = [(way, traffic.place[k, n]) for n, way in enumerate(_ways(stops[i : j + 1]), i)]
            now = _times(stops[i : j + 1])
            if not any(traffic.cost(*leg, now[n : n + 1], now[n + 1 : n + 2]).any() for n, leg in enumerate(legs)):
                continue
            best = _reroute(traffic, legs, estimates[k, i], shifts, step_s)
            moved |= best != now.tolist()
            for n, (way, place) in enumerate(legs):
                traffic.runs[way][place] = best[n : n + 2]
            for n, time in enumerate(best[1:-1], i + 1):
                stops[n] = stops[n]._replace(arrival=time, departure=time)
        if not moved:
            return


def _times(stops: Sequence[Stop]) -> NDArray:
    return np.array([stops[0].departure, *(stop.arrival for stop in stops[1:])])


def _reroute(
    traffic: _Traffic, legs: Sequence[tuple[SectionKey, int]], estimate: NDArray, shifts: NDArray, step_s: int
) -> list[int]:
    options = [estimate[:1], *(time + shifts for time in estimate[1:-1]), estimate[-1:]]
    total, choices = np.zeros(1), []
    for n, leg in enumerate(legs):
        leave, arrive, usual = options[n], options[n + 1], estimate[n + 1] - estimate[n]
        taken = arrive[None] - leave[:, None]
        cost = total[:, None] + traffic.cost(*leg, leave, arrive) + abs(taken - usual) + abs(arrive - estimate[n + 1])
        cost[taken < min(usual, max(step_s, usual * LEAST_SHARE))] = np.inf
        choices.append(cost.argmin(axis=0))
        total = cost.min(axis=0)
    path = [0]
    for choice in reversed(choices):
        path.append(choice[path[-1]])
    return [int(own[index]) for own, index in zip(options, reversed(path), strict=True)]
