"""What is left to choose in a yard when the times are given: a platform for each stop, and a route for each move."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Call, Train
from railcap_lab.case.yard import Route, RouteKind, Yard
from railcap_lab.rules.occupation import UNNAMED, Event, Use
from railcap_lab.rules.stations import route_occupations, routes_at, stay
from railcap_lab.rules.uses import track_uses


class Move(NamedTuple):
    """An arrival, departure or pass, by the positions of its train and its call, and the routes that it may take."""

    train: int
    call: int
    kind: RouteKind
    routes: list[Route]


class Stop(NamedTuple):
    """A use of a platform that is still to be chosen, and the positions of its moves, the one that takes it first.

    A unit that turns on its platform makes one stop, with a move of either train.
    """

    use: Use
    platforms: list[str]
    moves: list[int]


def stops_and_moves(case: Case, trains: Sequence[Train], yard: Yard) -> tuple[list[Stop], list[Move]]:
    """The stops and moves in a yard. Each move keeps only the routes to a platform that suits its whole stop."""
    moves = list(_moves(case, trains, yard))
    at_call: dict[tuple[int, int], list[int]] = {}
    for position, move in enumerate(moves):
        at_call.setdefault((move.train, move.call), []).append(position)
    stops = []
    for use in track_uses(case, trains):
        own = [position for call in use.calls for position in at_call.get(call, ())]
        if not own:
            continue
        platforms = _common_platforms(yard, trains, [moves[position] for position in own])
        stops.append(Stop(use, platforms, own))
        for position in own:
            routes = [route for route in moves[position].routes if route.platform in platforms]
            moves[position] = moves[position]._replace(routes=routes)
    return stops, moves


def circuits_held(yard: Yard, call: Call, route: Route) -> list[Use]:
    """What a move holds if it takes this route."""
    return [held.at(call.arrival, call.departure) for held in route_occupations(yard, route)]


def platform_held(case: Case, stop: Stop, call: Call, route: Route) -> Use:
    """What a stop holds if its first move, at ``call``, takes this route. An arrival's route decides when it begins."""
    held = stay(case, call.station, route.platform, route_in=route.name)
    use = stop.use._replace(resource=held.resource)
    if use.taken and use.taken.event == Event.ARRIVAL:
        return use._replace(begin=held.at(call.arrival, call.departure).begin)
    return use


def _moves(case: Case, trains: Sequence[Train], yard: Yard) -> Iterator[Move]:
    fixed = {train.name: train.calls for train in case.fixed}
    for k, train in enumerate(trains):
        stations = [call.station for call in train.calls]
        for i, kind in _kinds_of_move(train, yard.station):
            routes = routes_at(yard, stations, i, kind)
            if i < len(fixed.get(train.name, ())):
                routes = [route for route in routes if _suits_fixed(route, fixed[train.name][i])]
            if not routes:
                raise InputError(f"no route in the yard of '{yard.station}' serves train '{train.name}'")
            yield Move(k, i, kind, routes)


def _kinds_of_move(train: Train, station: str) -> Iterator[tuple[int, RouteKind]]:
    """Each move of a train at a station, with the position of its call."""
    for i, call in enumerate(train.calls):
        if call.station != station:
            continue
        if not train.stops_at(i):
            yield i, "pass"
            continue
        if i > 0:
            yield i, "arrival"
        if i < len(train.calls) - 1:
            yield i, "departure"


def _suits_fixed(route: Route, fixed: Call) -> bool:
    """A fixed train keeps the platform and the routes that it names."""
    named = fixed.route_out if route.kind == "departure" else fixed.route_in
    return named in ("", route.name) and fixed.track in (*UNNAMED, route.platform)


def _common_platforms(yard: Yard, trains: Sequence[Train], moves: Sequence[Move]) -> list[str]:
    """Those that all the moves of a stop can use."""
    names = [platform.name for platform in yard.platforms]
    for move in moves:
        served = {route.platform for route in move.routes}
        names = [name for name in names if name in served]
    if not names:
        train = trains[moves[-1].train]
        raise InputError(f"no platform of '{yard.station}' has a way in and out for train '{train.name}'")
    return names
