"""A case with another pattern of stops."""

from dataclasses import replace
from typing import get_args

from railcap_lab.base.arguments import require_known
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.case.case import Case, require_case
from railcap_lab.case.parts import Halt, Service


def with_stops(case: Case, station: str, halt: Halt, category: str | None = None) -> Case:
    """A copy in which trains do something else at a station on their way. They keep their range of dwell.

    Parameters
    ----------
    case
        The railway and its services.
    station
        Where they do it. Trains that begin or end there do not change.
    halt
        ``stop``, ``pass``, or ``optional`` to leave it to the solver.
    category
        The trains that change; by default all.

    Returns
    -------
    Case
        With those services changed.

    Raises
    ------
    InputError
        If the station, the halt or the category is unknown, or no such train has the station on its way.
    """
    require_case(case)
    require_known("station", "station", station, case.station)
    if halt not in get_args(Halt):
        raise InputError(Problem(f"must be one of {', '.join(get_args(Halt))}, not {halt!r}", field="halt"))
    if category is not None:
        require_known("category", "category", category, {service.category for service in case.services})
    services = dict(case.service)
    touched = [service for service in case.services if _comes_through(service, station, category)]
    if not touched:
        kind = f"{category} train" if category else "train"
        raise InputError(f"no {kind} has '{station}' on its way")
    for service in touched:
        services[service.name] = _with_halt(service, station, halt)
    return case.replace(services=list(services.values()))


def _comes_through(service: Service, station: str, category: str | None) -> bool:
    return category in (None, service.category) and station in service.route[1:-1]


def _with_halt(service: Service, station: str, halt: Halt) -> Service:
    names_here = {station, *(numbered for name, numbered in service.visits if name == station)}
    stops = [name for name in service.stops if name not in names_here]
    optional_stops = [name for name in service.optional_stops if name not in names_here]
    if halt == "stop":
        stops.append(station)
    elif halt == "optional":
        optional_stops.append(station)
    return replace(service, stops=tuple(stops), optional_stops=tuple(optional_stops))
