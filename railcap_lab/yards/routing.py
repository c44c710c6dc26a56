"""The platforms and routes with which a timetable, its times unchanged, has the fewest conflicts in a yard."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import pyomo.environ as pyo

from railcap_lab.base.errors import InputError
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.timetable import Call, Train
from railcap_lab.case.yard import Route, Yard
from railcap_lab.rules.legacy import TrackUse, route_holds, track_uses
from railcap_lab.solving.solver import Status, solve_model

Spans = dict[str, tuple[int, int]]


@dataclass(frozen=True)
class Move:
    """A train's way in or out at its call: the routes that it may take, and the circuits that each would hold."""

    train: int
    call: int
    field: str
    stay: int | None
    routes: dict[str, Spans]


def best_routes(
    case: Case, trains: Sequence[Train], yard: Yard, time_limit: float, solver: str
) -> tuple[Status, list[Train]]:
    """Route the trains through one yard. Sharing a platform, or using what is closed, is the last resort."""
    stays = [use for use in track_uses(case, trains) if use.station == yard.station]
    platforms = [_platforms(case, trains, yard, stay) for stay in stays]
    moves = list(_moves(case, trains, yard, stays, platforms))
    if not moves:
        return "optimal", list(trains)
    model = pyo.ConcreteModel()
    model.platform = pyo.Var([(s, name) for s, names in enumerate(platforms) for name in names], domain=pyo.Binary)
    model.route = pyo.Var([(m, name) for m, move in enumerate(moves) for name in move.routes], domain=pyo.Binary)
    model.excess = pyo.VarList(domain=pyo.NonNegativeIntegers)
    model.rules = pyo.ConstraintList()
    _choose(model, yard, platforms, moves)
    clashes = sum(_circuit_clashes(model, moves))
    worse = sum(_shared_platforms(model, case, stays, platforms)) + sum(_closed(model, case, yard, stays, moves))
    model.cost = pyo.Objective(expr=clashes + (len(model.excess) + 1) * worse)
    status = solve_model(model, solver=solver, time_limit=time_limit).status
    if status == "no_solution":
        return status, list(trains)
    calls = [list(train.calls) for train in trains]
    for m, move in enumerate(moves):
        route = yard.route[max(move.routes, key=lambda name: model.route[m, name].value)]
        call = replace(calls[move.train][move.call], track=route.platform)
        named = replace(call, route_in=route.name) if move.field == "route_in" else replace(call, route_out=route.name)
        calls[move.train][move.call] = named
    return status, [replace(train, calls=tuple(own)) for train, own in zip(trains, calls, strict=True)]


def closed_spans(case: Case, yard: Yard) -> Iterator[tuple[bool, str, int, int]]:
    """What is out of use in a yard: whether it is a platform, its name, and the span in which it cannot be held."""
    for c in case.closures:
        if c.station == yard.station and c.track:
            yield True, c.track, c.start, c.end + seconds(case.track_gap_min)
        elif c.station == yard.station:
            hit = (circuit for circuit in yard.circuits if circuit.name == c.circuit or c.switch in circuit.switches)
            yield from ((False, circuit.name, c.start, c.end) for circuit in hit)


def _choices(case: Case, yard: Yard, train: Train, i: int) -> Iterator[tuple[str, int, list[Route]]]:
    """The field, time and possible routes of each move at a call. A fixed train keeps what it names."""
    call = train.calls[i]
    before = train.calls[i - 1].station if i else ""
    after = train.calls[i + 1].station if i + 1 < len(train.calls) else ""
    found = []
    if not train.stops_at(i):
        found.append(("route_in", call.arrival, yard.routes_for("pass", before, after)))
    if train.stops_at(i) and before:
        found.append(("route_in", call.arrival, yard.routes_for("arrival", before)))
    if train.stops_at(i) and after:
        found.append(("route_out", call.departure, yard.routes_for("departure", "", after)))
    named = next((t.calls[i] for t in case.fixed if t.name == train.name and i < len(t.calls)), Call("", 0, 0))
    for field, time, routes in found:
        kept = [r for r in routes if getattr(named, field) in ("", r.name) and named.track in ("", "*", r.platform)]
        if not kept:
            raise InputError(f"no route in the yard of '{yard.station}' serves train '{train.name}'")
        yield field, time, kept


def _platforms(case: Case, trains: Sequence[Train], yard: Yard, stay: TrackUse) -> list[str]:
    """Those that the train can reach and leave, or the two trains of a unit that turns."""
    names = [platform.name for platform in yard.platforms]
    for k, i in stay.calls:
        for _, _, routes in _choices(case, yard, trains[k], i):
            names = [name for name in names if any(route.platform == name for route in routes)]
    if not names:
        raise InputError(f"no platform of '{yard.station}' has a way in and out for train '{trains[k].name}'")
    return names


def _moves(
    case: Case, trains: Sequence[Train], yard: Yard, stays: list[TrackUse], platforms: list[list[str]]
) -> Iterator[Move]:
    stay_of = {call: s for s, stay in enumerate(stays) for call in stay.calls}
    for k, train in enumerate(trains):
        for i in (i for i, call in enumerate(train.calls) if call.station == yard.station):
            stay = stay_of.get((k, i))
            for field, time, routes in _choices(case, yard, train, i):
                names = [route.name for route in routes if stay is None or route.platform in platforms[stay]]
                spans = {name: {c: (begin, end) for c, begin, end in route_holds(yard, name, time)} for name in names}
                yield Move(k, i, field, stay, spans)


def _choose(model: pyo.ConcreteModel, yard: Yard, platforms: list[list[str]], moves: list[Move]) -> None:
    """Each move takes one route, and that to or from the platform of its stay."""
    for m, move in enumerate(moves):
        model.rules.add(sum(model.route[m, name] for name in move.routes) == 1)
        for platform in () if move.stay is None else platforms[move.stay]:
            there = sum(model.route[m, name] for name in move.routes if yard.route[name].platform == platform)
            model.rules.add(there == model.platform[move.stay, platform])


def _overlap(a: tuple[int, int], b: tuple[int, int]) -> bool:
    return max(a[0], b[0]) < min(a[1], b[1])


def _circuit_clashes(model: pyo.ConcreteModel, moves: list[Move]) -> Iterator[pyo.Var]:
    """For each two moves that may meet, a variable that is 1 when their routes do."""
    times = [[t for spans in move.routes.values() for span in spans.values() for t in span] for move in moves]
    reach = [(min(own, default=0), max(own, default=0)) for own in times]
    for (m, one), (n, other) in combinations(enumerate(moves), 2):
        if not _overlap(reach[m], reach[n]):
            continue
        # Routes with the same foes share a row, which is tighter than a row for each.
        by_foes: dict[tuple[str, ...], list[str]] = {}
        for name, ours in one.routes.items():
            foes = (r for r, its in other.routes.items() if any(_overlap(ours[c], its[c]) for c in ours if c in its))
            by_foes.setdefault(tuple(foes), []).append(name)
        by_foes.pop((), None)
        if by_foes:
            clash = model.excess.add()
            for hostile in by_foes:
                own = [name for group, names in by_foes.items() if set(hostile) <= set(group) for name in names]
                both = sum(model.route[m, name] for name in own) + sum(model.route[n, name] for name in hostile)
                model.rules.add(both <= 1 + clash)
            yield clash


def _shared_platforms(
    model: pyo.ConcreteModel, case: Case, stays: list[TrackUse], platforms: list[list[str]]
) -> Iterator[pyo.Var]:
    """For each platform and each moment that a stay begins, a variable for the trains too many on it."""
    gap = seconds(case.track_gap_min)
    for moment in sorted({stay.begin for stay in stays}):
        present = [s for s, stay in enumerate(stays) if stay.begin <= moment < stay.end + gap]
        for name in dict.fromkeys(name for s in present for name in platforms[s]):
            if len(users := [s for s in present if name in platforms[s]]) > 1:
                excess = model.excess.add()
                model.rules.add(sum(model.platform[s, name] for s in users) <= 1 + excess)
                yield excess


def _closed(
    model: pyo.ConcreteModel, case: Case, yard: Yard, stays: list[TrackUse], moves: list[Move]
) -> Iterator[pyo.Var]:
    """The choices that use something while it is out of use."""
    gap = seconds(case.track_gap_min)
    for is_platform, name, start, end in closed_spans(case, yard):
        for s, stay in enumerate(stays if is_platform else ()):
            if (s, name) in model.platform and _overlap((stay.begin, stay.end + gap), (start, end)):
                yield model.platform[s, name]
        for m, move in enumerate(() if is_platform else moves):
            hit = (r for r, spans in move.routes.items() if name in spans and _overlap(spans[name], (start, end)))
            yield from (model.route[m, route] for route in hit)
