"""The rules of rolling stock. Trains are known by their position in the timetable."""

from collections import defaultdict
from itertools import pairwise

from railcap_lab.case.case import Case
from railcap_lab.checker.trains import Journey
from railcap_lab.checker.violation import UNASSIGNED, Violation, Violations, duration, in_seconds

Duties = dict[str, list[int]]


def _fleet(journey: Journey) -> str:
    return journey.service.fleet if journey.service else ""


def duties(journeys: list[Journey]) -> Duties:
    """Each unit's trains in order of departure."""
    found = defaultdict(list)
    for k, journey in sorted(enumerate(journeys), key=lambda item: item[1].train.calls[0].departure):
        if journey.train.unit:
            found[journey.train.unit].append(k)
    return found


def turns_on_tracks(case: Case, journeys: list[Journey], by_unit: Duties) -> dict[int, int]:
    """For each train whose unit waits on a station track and not in a depot, the train that it waits for."""
    turns = {}
    for duty in by_unit.values():
        for k, following in pairwise(duty):
            arrival, departure = journeys[k].train.calls[-1], journeys[following].train.calls[0]
            depot, wait = case.depot.get((_fleet(journeys[k]), arrival.station)), departure.departure - arrival.arrival
            possible = arrival.station == departure.station and wait >= 0
            if possible and (depot is None or wait < in_seconds(depot.min_stay_min)):
                turns[k] = following
    return turns


def circulate(case: Case, journeys: list[Journey], by_unit: Duties, turns: dict[int, int]) -> Violations:
    """Rule 6: a unit leaves the station and the track where it arrived, a turnaround later."""
    for journey in journeys:
        if _fleet(journey) and not journey.train.unit:
            first, message = journey.train.calls[0], f"needs a unit of fleet '{_fleet(journey)}'"
            yield Violation("unit", (journey.train.name,), first.station, first.departure, message)
    for unit, duty in by_unit.items():
        for k, following in pairwise(duty):
            before, after = journeys[k], journeys[following]
            arrival, departure = before.train.calls[-1], after.train.calls[0]
            wait, faults = departure.departure - arrival.arrival, []
            if before.fixed != after.fixed:
                faults.append("works a fixed train, so it may work only fixed trains")
            if before.service and after.service and _fleet(before) != _fleet(after):
                names = (f"fleet '{_fleet(j)}'" if _fleet(j) else "no fleet" for j in (before, after))
                faults.append("works a train of {} and one of {}".format(*names))
            if arrival.station != departure.station:
                faults.append(f"arrives at {arrival.station} and next leaves {departure.station}")
            if wait < 0:
                faults.append(f"is in two places: it leaves {duration(-wait)} before it arrives")
            elif wait < in_seconds(case.turnaround_min):
                faults.append(f"turns in {duration(wait)}, below the turnaround of {case.turnaround_min:g} min")
            tracks = {arrival.track, departure.track}
            if k in turns and len(tracks) == 2 and tracks.isdisjoint(UNASSIGNED):
                faults.append(f"must stay on track '{arrival.track}', but leaves from '{departure.track}'")
            for fault in faults:
                pair = (before.train.name, after.train.name)
                yield Violation("unit", pair, departure.station, departure.departure, f"unit '{unit}' {fault}")


def balance_depots(case: Case, journeys: list[Journey], by_unit: Duties) -> Violations:
    """Rule 7: a depot sends out at most its units, and gets as many back. Units of fixed trains only take a place."""
    sent, back = defaultdict(list), defaultdict(list)
    for unit, duty in by_unit.items():
        first, last = journeys[duty[0]], journeys[duty[-1]]
        start, finish = first.train.calls[0], last.train.calls[-1]
        sent[_fleet(first), start.station].append(first)
        back[_fleet(last), finish.station].append(last)
        for journey, station, time, verb in (
            (first, start.station, start.departure, "begins"),
            (last, finish.station, finish.arrival, "ends"),
        ):
            if _fleet(journey) and not journey.fixed and (_fleet(journey), station) not in case.depot:
                message = f"unit '{unit}' {verb} its day where fleet '{_fleet(journey)}' has no depot"
                yield Violation("depot", (journey.train.name,), station, time, message)
    for depot in case.depots:
        out, home = sent[depot.fleet, depot.station], back[depot.fleet, depot.station]
        if len(out) > depot.units:
            # Fixed trains have the first claim, so a new train is blamed whenever there is one.
            surplus = sorted(out, key=lambda j: not j.fixed)[depot.units :]
            message = f"the depot of fleet '{depot.fleet}' sends out {len(out)} units, and has {depot.units}"
            time = surplus[0].train.calls[0].departure
            yield Violation("depot", tuple(j.train.name for j in surplus), depot.station, time, message)
        out, home = [j for j in out if not j.fixed], [j for j in home if not j.fixed]
        if len(out) != len(home):
            message = f"the depot of fleet '{depot.fleet}' sends out {len(out)} units, and gets {len(home)} back"
            yield Violation("depot", tuple(j.train.name for j in max(out, home, key=len)), depot.station, None, message)
