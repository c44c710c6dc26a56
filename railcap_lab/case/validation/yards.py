"""The routes of a yard must lead between its platforms and known stations, over its circuits."""

from __future__ import annotations

from operator import attrgetter
from typing import TYPE_CHECKING

from railcap_lab.base.clock import DAY_S
from railcap_lab.base.errors import Problem, unknown
from railcap_lab.case.validation.names import Place, Problems, known_station, listed_once
from railcap_lab.case.yard import Route

if TYPE_CHECKING:
    from railcap_lab.case.case import Case

_FILE = "routes.csv"


def yard_problems(case: Case) -> Problems:
    for yard in case.yards:
        yield from known_station(case, yard.station, Place("platforms.csv", yard.row, "station"))
        yield from listed_once(yard.platforms, attrgetter("name"), "platforms.csv", "platform")
        yield from listed_once(yard.circuits, attrgetter("name"), "circuits.csv", "circuit")
        yield from listed_once(yard.routes, attrgetter("name"), _FILE, "route")
        platforms = {platform.name for platform in yard.platforms}
        circuits = {circuit.name for circuit in yard.circuits}
        for route in yard.routes:
            label = f"route '{route.name}' at '{yard.station}'"
            yield from _ends(case, route, platforms, label)
            yield from _holds(route, circuits, label)


def _ends(case: Case, route: Route, platforms: set[str], label: str) -> Problems:
    # Each kind of route lacks one of the three.
    lacking = {"departure": "from", "arrival": "to", "pass": "platform"}[route.kind]
    given = {"from": route.from_station, "to": route.to_station, "platform": route.platform}
    for field, name in given.items():
        place = Place(_FILE, route.row, field)
        if field == lacking:
            if name:
                yield place.problem(f"{label}: must be empty for the kind '{route.kind}'")
        elif not name:
            yield place.problem(f"{label}: needed for the kind '{route.kind}'")
        elif field != "platform":
            yield from known_station(case, name, place)
        elif name not in platforms:
            yield place.problem(f"{label}: {unknown('platform', name, platforms)}")


def _holds(route: Route, circuits: set[str], label: str) -> Problems:
    yield from listed_once(route.holds, attrgetter("circuit"), _FILE, "circuit")
    for hold in route.holds:
        if hold.circuit not in circuits:
            yield Problem(f"{label}: {unknown('circuit', hold.circuit, circuits)}", _FILE, hold.row, "circuit")
        if not -DAY_S < hold.take_s < hold.release_s < DAY_S:
            cause = f"{label}: '{hold.circuit}' must be released after it is taken, both within a day"
            yield Problem(cause, _FILE, hold.row, "release_s")
