"""What must hold of a yard and its trains before they can be dispatched."""

from collections import Counter
from collections.abc import Iterator, Sequence

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.yard import Yard
from railcap_lab.rules.stations import route_occupations
from railcap_lab.yards.dispatching.checker import unsound_routes
from railcap_lab.yards.dispatching.visits import Visit, Way, ways


def validate(yard: Yard, visits: Sequence[Visit]) -> None:
    """Raise `InputError` with everything that is wrong."""
    listed = Counter(visit.name for visit in visits)
    causes = [f"train '{name}' is listed twice" for name, times in listed.items() if times > 1]
    causes += unsound_routes(yard)
    for visit in visits:
        causes += [f"train '{visit.name}': {cause}" for cause in _visit_faults(yard, visit)]
    if causes:
        raise InputError(map(Problem, causes))


def _visit_faults(yard: Yard, visit: Visit) -> Iterator[str]:
    platforms = [platform.name for platform in yard.platforms]
    for name in visit.platforms:
        if name not in platforms:
            yield unknown("platform", name, platforms)
    possible = ways(yard, visit)
    if not possible:
        yield f"no route in the yard of '{yard.station}' lets it {_wanted_move(visit)}"
    if visit.stays and any(way.route_out for way in possible):
        yield "one that stays cannot leave"
    if not all(map(_allows_a_dwell, possible)):
        yield "the longest dwell is below the least"
    for way in visit.ways:
        yield from _way_faults(yard, way)


def _wanted_move(visit: Visit) -> str:
    words = ["stop" if visit.stops else "pass"]
    if visit.from_station:
        words.append(f"from '{visit.from_station}'")
    if visit.to_station:
        words.append(f"towards '{visit.to_station}'")
    return " ".join(words)


def _allows_a_dwell(way: Way) -> bool:
    return way.max_dwell_s is None or way.min_dwell_s <= way.max_dwell_s


def _way_faults(yard: Yard, way: Way) -> list[str]:
    names = list(filter(None, (way.route_in, way.route_out)))
    if strangers := [unknown("route", name, yard.route) for name in names if name not in yard.route]:
        return strangers
    if len({yard.route[name].platform for name in names}) != 1:
        return ["a way needs a route in, a route out, or both at one platform"]
    first = yard.route[names[0]]
    held = {occupation.resource.name for occupation in route_occupations(yard, first)}
    return [f"'{first.name}' does not hold '{circuit}'" for circuit in way.stands_on if circuit not in held]
