"""When the new trains of a service can be at each station, before any conflict is considered."""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, pairwise, product
from typing import Literal

from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.parts import Halt, Service
from railcap_lab.rules.legacy import duties


@dataclass(frozen=True)
class TimeWindows:
    """The earliest and latest arrival and departure at each call, and the range of a dwell, in seconds on the grid.

    ``halts`` are the service's, except that an optional stop with no dwell on the grid is a pass.
    """

    halts: tuple[Halt, ...]
    dwell: tuple[int, int]
    arrival: tuple[tuple[int, int], ...]
    departure: tuple[tuple[int, int], ...]

    @property
    def journey(self) -> int:
        """The shortest journey time."""
        return self.arrival[-1][0] - self.departure[0][0]


def time_windows(case: Case, service: Service, window: tuple[int, int] | None = None) -> TimeWindows | None:
    """The times open to trains that leave within ``window`` as well as their own; None if no train can run."""
    step = case.grid_s
    dwell = (round_up(seconds(service.min_dwell_min), step), seconds(service.max_dwell_min) // step * step)
    halts = service.halts
    if dwell[0] > dwell[1]:
        if "stop" in halts[1:-1]:
            return None
        halts = tuple("pass" if halt == "optional" else halt for halt in halts)

    def offsets(stops: list[bool], wait: int) -> list[int]:
        """Departure, arrival, departure, ..., arrival, counted from the first."""
        parts = []
        for i, way in enumerate(pairwise(service.route)):
            parts += [wait * stops[i] if i else 0, case.running_s(*way, stops[i], stops[i + 1], service.speed_class)]
        return list(accumulate(parts))

    fast, slow = offsets([h == "stop" for h in halts], dwell[0]), offsets([h != "pass" for h in halts], dwell[1])
    longest = slow[-1] if service.max_journey_min is None else seconds(service.max_journey_min) // step * step
    first, last = window or (service.earliest, service.latest)
    first = round_up(max(first, service.earliest, case.start), step)
    last = min(last, service.latest, case.end - fast[-1]) // step * step
    if first > last or longest < fast[-1]:
        return None
    end = min(case.end // step * step, last + longest)
    events = [(first + a, min(last + b, end - fast[-1] + a)) for a, b in zip(fast, slow, strict=True)]
    return TimeWindows(halts, dwell, (events[0], *events[1::2]), (*events[::2], events[-1]))


def round_up(time: int, step: int) -> int:
    return -(-time // step) * step


def headway_range(case: Case, way: tuple[str, str], event: Literal["departure", "arrival"]) -> tuple[int, int]:
    """The least and the greatest headway on a section, whatever the two trains do."""
    values = [case.headway_s(*way, event, first, second) for first, second in product((True, False), repeat=2)]
    return min(values), max(values)


def spare_units(case: Case) -> dict[tuple[str, str], int]:
    """The units of each fleet and depot station that the fixed trains leave over."""
    firsts = (case.fixed[duty[0]] for duty in duties(case.fixed).values())
    taken = Counter((case.service[t.service].fleet, t.calls[0].station) for t in firsts if t.service in case.service)
    return {key: max(0, depot.units - taken[key]) for key, depot in case.depot.items()}


def may_turn_on_track(case: Case, fleet: str, station: str) -> bool:
    """Whether a unit may wait for its next train on a station track: away from its depots, or for a short turn."""
    depot = case.depot.get((fleet, station))
    return bool(fleet) and (depot is None or depot.min_stay_min > case.turnaround_min)
