"""A case with another pattern of stops."""

from dataclasses import replace
from typing import get_args

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case
from railcap_lab.case.parts import Halt, Service


def with_stops(case: Case, station: str, halt: Halt, category: str | None = None) -> Case:
    """A copy in which trains do something else at a station on their way. They keep their range of dwell.

    Parameters
    ----------
    halt
        ``stop``, ``pass``, or ``optional`` to leave it to the solver.
    category
        The trains that change; by default all.
    """
    categories = {service.category for service in case.services}
    if station not in case.station:
        raise InputError(unknown("station", station, case.station))
    if halt not in get_args(Halt):
        raise InputError(Problem(f"must be one of {', '.join(get_args(Halt))}, not {halt!r}", field="halt"))
    if category is not None and category not in categories:
        raise InputError(unknown("category", category, categories))

    def changed(service: Service) -> Service:
        here = {name for names in service.visits if names[0] == station for name in names}
        stops, optional = (
            (*(name for name in names if name not in here), *[station] * (halt == kind))
            for kind, names in (("stop", service.stops), ("optional", service.optional_stops))
        )
        return replace(service, stops=stops, optional_stops=optional)

    touched = {s.name for s in case.services if category in (None, s.category) and station in s.route[1:-1]}
    if not touched:
        raise InputError(f"no {f'{category} ' if category else ''}train has '{station}' on its way")
    return case.replace(services=[changed(s) if s.name in touched else s for s in case.services])
