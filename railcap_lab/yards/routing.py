"""The platforms and routes with which a timetable, its times unchanged, has the fewest conflicts in a yard."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import pyomo.environ as pyo

from railcap_lab.base.spans import Span, overlap
from railcap_lab.case.case import Case
from railcap_lab.case.timetable import Train
from railcap_lab.case.yard import Yard
from railcap_lab.rules.closures import closure_uses
from railcap_lab.rules.occupation import Resource, Use
from railcap_lab.solving.solver import Status, solve_model
from railcap_lab.yards.choices import Move, Stop, circuits_held, platform_held, stops_and_moves


class Path(NamedTuple):
    """A route that a move may take: its variable, and when it would hold each circuit."""

    taken: Any
    spans: dict[Resource, Span]


class Stand(NamedTuple):
    """A span for which a stop, known by its position, may hold a platform; ``taken`` is 1 if it does."""

    begin: int
    stop: int
    end: int
    taken: Any


def best_routes(
    case: Case, trains: Sequence[Train], yard: Yard, time_limit: float, solver: str
) -> tuple[Status, list[Train]]:
    """Route the trains through one yard. Sharing a platform, or using what is closed, is the last resort."""
    stops, moves = stops_and_moves(case, trains, yard)
    if not moves:
        return "optimal", list(trains)
    model = _build_model(case, trains, yard, stops, moves)
    status = solve_model(model, solver=solver, time_limit=time_limit).status
    if status == "no_solution":
        return status, list(trains)
    return status, _routed(model, trains, moves)


def _build_model(
    case: Case, trains: Sequence[Train], yard: Yard, stops: list[Stop], moves: list[Move]
) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.route = pyo.Var([(m, route.name) for m, move in enumerate(moves) for route in move.routes], domain=pyo.Binary)
    model.conflicts = pyo.VarList(domain=pyo.NonNegativeIntegers)
    model.rules = pyo.ConstraintList()
    paths = [_paths(model, trains, yard, m, move) for m, move in enumerate(moves)]
    stands = _stands(model, case, trains, stops, moves)

    _take_one_route(model, paths)
    _keep_to_one_platform(model, stops, moves)
    meetings = list(_meet_on_circuits(model, paths))
    shared = [count for own in stands.values() for count in _share_a_platform(model, own)]
    closed = list(_use_what_is_closed(case, paths, stands))
    last_resort = len(meetings) + 1
    model.cost = pyo.Objective(expr=sum(meetings) + last_resort * (sum(shared) + sum(closed)))
    return model


def _paths(model: pyo.ConcreteModel, trains: Sequence[Train], yard: Yard, m: int, move: Move) -> list[Path]:
    call = trains[move.train].calls[move.call]
    paths = []
    for route in move.routes:
        spans = {use.resource: use.span for use in circuits_held(yard, call, route)}
        paths.append(Path(model.route[m, route.name], spans))
    return paths


def _stands(
    model: pyo.ConcreteModel, case: Case, trains: Sequence[Train], stops: list[Stop], moves: list[Move]
) -> dict[Resource, list[Stand]]:
    """The stands of each platform, in order of time. A stop has several there if its routes are set at other times."""
    stands = defaultdict(list)
    for s, stop in enumerate(stops):
        m = stop.moves[0]
        call = trains[moves[m].train].calls[moves[m].call]
        routes_with: defaultdict[Use, list[Any]] = defaultdict(list)
        for route in moves[m].routes:
            routes_with[platform_held(case, stop, call, route)].append(model.route[m, route.name])
        for use, routes in routes_with.items():
            if use.begin < use.end:
                stands[use.resource].append(Stand(use.begin, s, use.end, sum(routes)))
    return {platform: sorted(own, key=lambda stand: stand.begin) for platform, own in stands.items()}


def _take_one_route(model: pyo.ConcreteModel, paths: list[list[Path]]) -> None:
    for own in paths:
        model.rules.add(sum(path.taken for path in own) == 1)


def _keep_to_one_platform(model: pyo.ConcreteModel, stops: list[Stop], moves: list[Move]) -> None:
    """A stop leaves from the platform at which it arrived."""

    def uses(m: int, platform: str) -> Any:
        return sum(model.route[m, route.name] for route in moves[m].routes if route.platform == platform)

    for stop in stops:
        for one, other in combinations(stop.moves, 2):
            for platform in stop.platforms:
                model.rules.add(uses(one, platform) == uses(other, platform))


def _meet_on_circuits(model: pyo.ConcreteModel, paths: list[list[Path]]) -> Iterator[Any]:
    """For each two moves that may meet, a variable that is 1 when their routes do."""
    extents = [_extent(own) for own in paths]
    for m, n in combinations(range(len(paths)), 2):
        if not overlap(extents[m], extents[n]):
            continue
        if groups := list(_hostile_groups(paths[m], paths[n])):
            meet = model.conflicts.add()
            for group in groups:
                model.rules.add(sum(path.taken for path in group) <= 1 + meet)
            yield meet


def _extent(paths: list[Path]) -> Span:
    """From the first moment at which a move may hold a circuit to the last."""
    times = [time for path in paths for span in path.spans.values() for time in span]
    return min(times, default=0), max(times, default=0)


def _hostile_groups(ours: list[Path], theirs: list[Path]) -> Iterator[list[Path]]:
    """Some paths of one move and some of another, which all meet. A row for a group is tighter than one for a pair."""
    foes = [frozenset(n for n, other in enumerate(theirs) if _meet(path, other)) for path in ours]
    for hostile in dict.fromkeys(filter(None, foes)):
        own = [path for path, its_foes in zip(ours, foes, strict=True) if hostile <= its_foes]
        yield own + [theirs[n] for n in sorted(hostile)]


def _meet(one: Path, other: Path) -> bool:
    return any(overlap(span, other.spans[circuit]) for circuit, span in one.spans.items() if circuit in other.spans)


def _share_a_platform(model: pyo.ConcreteModel, stands: list[Stand]) -> list[Any]:
    """For each stop, the number of others that it finds on this platform, so that each pair counts once."""
    finds: defaultdict[int, Any] = defaultdict(model.conflicts.add)
    present: list[Stand] = []
    for stand in stands:
        present = [other for other in present if other.end > stand.begin]
        ahead = [other for other in present if other.stop != stand.stop]
        present.append(stand)
        if ahead:
            _count_those_ahead(model, stand, ahead, finds[stand.stop])
            _all_but_one_find_another(model, present, finds)
    return list(finds.values())


def _count_those_ahead(model: pyo.ConcreteModel, stand: Stand, ahead: list[Stand], found: Any) -> None:
    """If a stand is taken, its stop finds all those that are taken ahead of it."""
    most = len({other.stop for other in ahead})
    there = sum(other.taken for other in ahead)
    model.rules.add(found >= there - most * (1 - stand.taken))


def _all_but_one_find_another(model: pyo.ConcreteModel, together: list[Stand], finds: dict[int, Any]) -> None:
    """This follows from the counts, and is there because it makes the solver's bound far tighter."""
    followers = dict.fromkeys(stand.stop for stand in together[1:])
    found = sum(finds.get(stop, 0) for stop in followers)
    there = sum(stand.taken for stand in together)
    model.rules.add(found >= there - 1)


def _use_what_is_closed(case: Case, paths: list[list[Path]], stands: dict[Resource, list[Stand]]) -> Iterator[Any]:
    """The choices that hold something while it is out of use, once for each closure and platform or circuit."""
    every_path = [path for own in paths for path in own]
    for closure in closure_uses(case):
        for stand in stands.get(closure.resource, ()):
            if overlap((stand.begin, stand.end), closure.span):
                yield stand.taken
        for path in every_path:
            span = path.spans.get(closure.resource)
            if span and overlap(span, closure.span):
                yield path.taken


def _routed(model: pyo.ConcreteModel, trains: Sequence[Train], moves: list[Move]) -> list[Train]:
    """The trains with the platforms and routes of a solved model."""
    calls = [list(train.calls) for train in trains]
    for m, move in enumerate(moves):
        route = max(move.routes, key=lambda route: model.route[m, route.name].value)
        call = calls[move.train][move.call]
        if move.kind == "departure":
            call = replace(call, track=route.platform, route_out=route.name)
        else:
            call = replace(call, track=route.platform, route_in=route.name)
        calls[move.train][move.call] = call
    return [replace(train, calls=tuple(own)) for train, own in zip(trains, calls, strict=True)]
