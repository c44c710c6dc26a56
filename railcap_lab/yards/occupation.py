"""How much of the time each platform and circuit of a yard is held (Liao's thesis, Table 4-3)."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from railcap_lab.base.arguments import require_known
from railcap_lab.base.clock import parse_clock
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.spans import Span, covered
from railcap_lab.case.case import Case
from railcap_lab.case.subject import Scheduled, subject
from railcap_lab.case.timetable import Timetable, Train
from railcap_lab.case.yard import Yard
from railcap_lab.rules.occupation import CIRCUIT, TRACK, Resource, Use
from railcap_lab.rules.uses import by_resource, route_of, route_uses, track_uses

PLATFORM = "platform"
SWITCHES = "switch area"
PLAIN = "plain line"
COLUMNS = ("station", "area", "name", "uses", "held_min", "occupation_percent")
# The train that holds what is closed.
NO_TRAIN = -1


class Place(NamedTuple):
    """A platform or a circuit of a yard. Its ``area`` is `PLATFORM`, `SWITCHES` or `PLAIN`."""

    area: str
    name: str


class Held(NamedTuple):
    """A platform or circuit held by train number ``train`` of the timetable; ``route`` is empty for a platform."""

    begin: int
    end: int
    train: int
    route: str


def circuit_occupation(
    source: Scheduled | Case,
    timetable: Timetable | None = None,
    *,
    start: str | int | None = None,
    end: str | int | None = None,
) -> pd.DataFrame:
    """The share of time that each platform and track circuit of the case's yards is held.

    Parameters
    ----------
    source, timetable
        A result, or a case and a timetable that names its routes.
    start, end
        The span to measure, such as ``"07:00"``; by default the case's own.

    Returns
    -------
    pandas.DataFrame
        ``station``, ``area`` (platform, switch area or plain line), ``name``, ``uses``, ``held_min`` and
        ``occupation_percent``. A platform counts as held from the setting of the route to it until the departure,
        and as free in the gap after that.

    Raises
    ------
    InputError
        If the case has no yard, a train names no route or an unknown one, or the span is not one.
    """
    case, trains = subject(source, timetable)
    first, last = window(case, start, end)
    rows = []
    for yard in yards_of(case):
        for place, holds in holdings(case, trains, yard).items():
            inside = [(held.begin, held.end) for held in holds if held.begin < last and held.end > first]
            held_s = covered(inside, (first, last))
            percent = 100 * held_s / (last - first)
            rows.append((yard.station, place.area, place.name, len(inside), held_s / 60, percent))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def yards_of(case: Case, station: str | None = None) -> tuple[Yard, ...]:
    """The yard of a station, or all of the case's."""
    if not case.yards:
        raise InputError(f"the case '{case.name}' has no yard; add one with case.replace(yards=[generate_yard(...)])")
    if station is None:
        return case.yards
    require_known("station", "yard", station, case.yard)
    return (case.yard[station],)


def window(case: Case, start: str | int | None, end: str | int | None) -> Span:
    """A span of time in seconds, with the case's start and end for those not given."""
    first = case.start if start is None else _time("start", start)
    last = case.end if end is None else _time("end", end)
    if last <= first:
        raise InputError(Problem("must be after the start", field="end"))
    return first, last


def _time(field: str, time: str | int) -> int:
    try:
        return time if isinstance(time, int) else parse_clock(time)
    except ValueError as error:
        raise InputError(Problem(str(error), field=field)) from None


def _places(yard: Yard) -> dict[Resource, Place]:
    """The platforms of a yard, and then its circuits."""
    found = {}
    for platform in yard.platforms:
        found[Resource(TRACK, yard.station, platform.name)] = Place(PLATFORM, platform.name)
    for circuit in yard.circuits:
        area = SWITCHES if circuit.switches else PLAIN
        found[Resource(CIRCUIT, yard.station, circuit.name)] = Place(area, circuit.name)
    return found


def by_place(yard: Yard, uses: Iterable[Use]) -> dict[Place, list[Use]]:
    """The uses of each platform and circuit of a yard, also of those that have none."""
    on_resource = by_resource(uses)
    return {place: on_resource.get(resource, []) for resource, place in _places(yard).items()}


def routed_uses(case: Case, trains: Sequence[Train]) -> list[Use]:
    """The tracks and circuits that the trains hold. In yards they must name their routes."""
    if problems := [problem for yard in case.yards for problem in _unrouted(trains, yard)]:
        raise InputError(problems)
    return [*track_uses(case, trains), *route_uses(case, trains)]


def held_by(trains: Sequence[Train], use: Use) -> Held:
    """Who makes a use, and when, its gap included."""
    if use.taken is None:
        return Held(use.begin, use.end, NO_TRAIN, "")
    route = route_of(trains, use) if use.resource.rule == CIRCUIT else ""
    return Held(use.begin, use.end, use.taken.train, route)


def holdings(case: Case, trains: Sequence[Train], yard: Yard) -> dict[Place, list[Held]]:
    """For each platform and circuit, who holds it, in order of time and without the gaps."""
    found = {}
    for place, uses in by_place(yard, routed_uses(case, trains)).items():
        found[place] = sorted(held_by(trains, use)._replace(end=use.gone) for use in uses)
    return found


def _unrouted(trains: Sequence[Train], yard: Yard) -> Iterator[Problem]:
    calls = ((train, call) for train in trains for call in train.calls if call.station == yard.station)
    for train, call in calls:
        at = f"train '{train.name}' at '{yard.station}'"
        if not (call.route_in or call.route_out):
            yield Problem(f"{at} names no route; `yard_conflicts` gives a timetable its routes", "timetable")
            return
        for name in filter(None, (call.route_in, call.route_out)):
            if name not in yard.route:
                yield Problem(f"{at}: {unknown('route', name, yard.route)}", "timetable")
