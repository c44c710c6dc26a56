"""The rules of stations that are modelled down to their track circuits."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from railcap_lab.base.errors import unknown
from railcap_lab.case.case import Case
from railcap_lab.case.yard import Yard
from railcap_lab.checker.trains import Journey
from railcap_lab.checker.violation import UNASSIGNED, Violation, Violations, overlapping, span


class Lock(NamedTuple):
    """A circuit held by the route of a train whose arrival or departure is at ``event``."""

    begin: int
    end: int
    train: str
    event: int


class Move(NamedTuple):
    """A route column of a call at a yard, and the kind, neighbours and platform that its route must have."""

    yard: Yard
    column: str
    route: str
    time: int
    due: tuple[str, str, str, str] | None


def _moves(case: Case, journey: Journey) -> Iterator[Move]:
    calls = journey.train.calls
    for i, call in enumerate(calls):
        if yard := case.yard.get(call.station):
            before, after = calls[i - 1].station if i else "", calls[i + 1].station if i + 1 < len(calls) else ""
            stop = journey.stops[i]
            inward = ("arrival", before, "", call.track) if stop else ("pass", before, after, "")
            outward = ("departure", "", after, call.track)
            yield Move(yard, "route_in", call.route_in, call.arrival, inward if before else None)
            yield Move(yard, "route_out", call.route_out, call.departure, outward if stop and after else None)


def _described(kind: str, before: str, after: str, platform: str) -> str:
    words = (kind, before and f"from {before}", after and f"to {after}", platform and f"on platform '{platform}'")
    return " ".join(filter(None, words))


def takes_routes(case: Case, journey: Journey) -> Violations:
    """Each arrival, departure and pass names a route that joins its neighbours and its platform."""
    for yard, column, name, time, due in _moves(case, journey):
        route, message = yard.route.get(name), None
        if due is None:
            message = f"makes no such move here, so {column} must be empty, not '{name}'" if name else None
        elif not name:
            message = f"names no {column} for its {_described(*due)}"
        elif route is None:
            message = unknown("route", name, yard.route)
        else:
            has = (route.kind, route.from_station, route.to_station, route.platform)
            if has[:3] != due[:3] or due[3] not in (*UNASSIGNED, route.platform):
                message = f"route '{name}' is for the {_described(*has)}, not for the {_described(*due)}"
        if message:
            yield Violation("yard_route", (journey.train.name,), yard.station, time, message)


def locks(case: Case, journeys: list[Journey]) -> dict[tuple[str, str], list[Lock]]:
    """The holds of each station's circuits."""
    found = defaultdict(list)
    for journey in journeys if case.yards else ():
        for yard, _, name, time, _ in _moves(case, journey):
            holds = yard.route[name].holds if name in yard.route else ()
            last = max((hold.release_s for hold in holds), default=0)
            for hold in holds:
                release = last if yard.release == "simultaneous" else hold.release_s
                lock = Lock(time + hold.take_s, time + release, journey.train.name, time)
                found[yard.station, hold.circuit].append(lock)
    return found


def hold_circuits_alone(on_circuit: dict[tuple[str, str], list[Lock]]) -> Violations:
    """One finding for each pair of movements, with every circuit that they share (Liao, Table C-12)."""
    shared = defaultdict(list)
    for (station, circuit), own in on_circuit.items():
        for first, second in overlapping(own):
            pair = tuple(sorted((lock.event, lock.train) for lock in (first, second)))
            shared[station, pair].append((circuit, second.begin, min(first.end, second.end)))
    for (station, pair), spans in shared.items():
        spans.sort(key=lambda s: s[1:])
        message = "both hold " + "; ".join(f"{circuit} ({span(begin, end)})" for circuit, begin, end in spans)
        trains = tuple(dict.fromkeys(train for _, train in pair))
        yield Violation("circuit", trains, station, spans[0][1], message, spans=tuple(spans))


def avoid_closed_circuits(case: Case, on_circuit: dict[tuple[str, str], list[Lock]]) -> Violations:
    """No route holds a circuit while it, or one of its switches, is out of use."""
    for closure in case.closures:
        for circuit in case.yard[closure.station].circuits if closure.station in case.yard else ():
            if circuit.name != closure.circuit and closure.switch not in circuit.switches:
                continue
            for lock in on_circuit.get((closure.station, circuit.name), ()):
                if lock.begin < closure.end and closure.start < lock.end:
                    what = f"switch '{closure.switch}'" if closure.switch else "it"
                    message = (
                        f"holds circuit '{circuit.name}' {span(lock.begin, lock.end)}, "
                        f"while {what} is closed {span(closure.start, closure.end)}"
                    )
                    yield Violation("closure", (lock.train,), closure.station, lock.begin, message)
