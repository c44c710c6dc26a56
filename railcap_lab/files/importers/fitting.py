"""Real trains on the line of a case that was not made from them."""

import math
from dataclasses import replace

import networkx as nx

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Call, Timetable, Train, to_trains
from railcap_lab.files.importers.passing import interpolate, untangle
from railcap_lab.files.importers.placing import place, tidy
from railcap_lab.files.importers.source import Journey, Notes, Stop, Times


def fit_trains(case: Case, timetable: Timetable) -> tuple[list[Train], tuple[str, ...]]:
    """The trains with a row for each station of the case that they pass and none for others, and notes on that.

    Given times never change. A train that already fits is returned as it is.
    """
    given, notes = to_trains(timetable), Notes()
    if problems := [_fault(train) for train in given if _times(train) != sorted(_times(train))]:
        raise InputError(problems)
    network = nx.DiGraph()
    network.add_nodes_from(case.station)
    times = {way: Times(*map(seconds, (s.run_min, s.start_min, s.stop_min))) for way, s in case.section.items()}
    network.add_weighted_edges_from((*way, own.run) for way, own in times.items())
    journeys = place(tidy(map(_journey, given), notes), network, notes)
    if given and not journeys:
        names = dict.fromkeys(call.station for train in given for call in train.calls)
        strangers = [unknown("station", name, case.station) for name in names if name not in case.station]
        raise InputError(Problem("; ".join(["no train runs over a section of the case", *strangers[:5]]), "timetable"))
    step = math.gcd(case.grid_s, *(time for train in given for time in _times(train)))
    interpolate(journeys, times, step, notes)
    single = {way for way, section in case.section.items() if section.single_track}
    untangle(journeys, seconds(max(case.departure_headway_min, case.arrival_headway_min)), step, single)
    by_name = {train.name: train for train in given}
    return [_train(case, journey, by_name.get(journey.name)) for journey in journeys], notes.sentences()


def _times(train: Train) -> list[int]:
    return [time for call in train.calls for time in (call.arrival, call.departure)]


def _fault(train: Train) -> Problem:
    return Problem(f"train '{train.name}' goes back in time; after midnight, go on counting, as in 24:20", "timetable")


def _journey(train: Train) -> Journey:
    stops = [
        Stop(c.station, c.arrival, c.departure, train.stops_at(i), track=c.track) for i, c in enumerate(train.calls)
    ]
    return Journey(train.name, stops, unit=train.unit, service=train.service)


def _train(case: Case, journey: Journey, given: Train | None) -> Train:
    route = tuple(stop.station for stop in journey.stops)
    if given and route == tuple(call.station for call in given.calls):
        train = given
    else:
        calls = (Call(s.station, s.arrival, s.departure, (s.track or "*") if s.halts else "") for s in journey.stops)
        # The unit of a train that runs beyond the line does not wait at its edge.
        train = Train(
            journey.name, journey.service, tuple(calls), "" if journey.enters or journey.leaves else journey.unit
        )
    service = case.service.get(train.service)
    return replace(train, service="") if service and service.route != route else train
