"""Why a train was left out: what blocks its best path."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import pandas as pd

from railcap_lab.analysis.best_path import Path, Railway, Request, best_path
from railcap_lab.analysis.inputs import case_and_trains
from railcap_lab.analysis.obstacles import FIXED_COST
from railcap_lab.base.clock import format_clock
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.summaries import paragraphs, records
from railcap_lab.case.case import Case
from railcap_lab.case.fields import seconds
from railcap_lab.case.parts import Service
from railcap_lab.case.timetable import Timetable, Train, to_frame

if TYPE_CHECKING:
    from railcap_lab.saturation.result import Result

COLUMNS = ("path", "kind", "place", "time", "trains", "message")
WINDOW_PARTS = 12
Row = tuple[str, str, str, str, tuple[str, ...], str]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class WhyNot:
    """The best path of one more train of a service, and what stands in its way.

    Attributes
    ----------
    blockers
        A row for each obstacle. ``kind`` is ``quota``, ``horizon``, ``unit``, ``headway``, ``single_track``,
        ``track``, ``circuit`` or ``closure``. ``path`` is ``train``, or ``partner`` for the train that its unit
        must also work to leave from a depot and return. No rows: nothing blocks it.
    paths
        The train, named ``train``, and its ``partner``. Neither is there if it has no path.
    """

    case: Case
    schedule: tuple[Train, ...]
    service: str
    blockers: pd.DataFrame
    paths: tuple[Train, ...]

    @property
    def path(self) -> pd.DataFrame:
        """``paths`` as a timetable. The track ``*`` is any of a station's pooled tracks."""
        return to_frame(self.paths)

    @property
    def trains(self) -> list[str]:
        """The trains that are in the way."""
        return list(dict.fromkeys(name for names in self.blockers["trains"] for name in names))

    def summary(self) -> dict[str, Any]:
        """The path and its blockers, fit for JSON."""
        return {"service": self.service, "blockers": records(self.blockers), "path": records(self.path)}

    def _sentences(self) -> list[str]:
        lines = [
            f"Best path of {'one more' if train.name == 'train' else 'its unit’s other train,'} {train.service}: "
            f"{train.calls[0].station} {format_clock(train.calls[0].departure)} to "
            f"{train.calls[-1].station} {format_clock(train.calls[-1].arrival)}."
            for train in self.paths
        ]
        return lines + ["Nothing blocks it."] * self.blockers.empty

    def __repr__(self) -> str:
        rows = [
            f"  {'other train, ' * (b.path == 'partner')}{b.kind}, {f'{b.place} {b.time}'.strip()}: {b.message}"
            for b in self.blockers.itertuples()
        ]
        return "\n".join([*self._sentences(), *rows])

    def _repr_html_(self) -> str:
        table = "" if self.blockers.empty else self.blockers.drop(columns="trains").to_html(index=False)
        return paragraphs(self._sentences()) + table


def why_not(result: Result | Case, service: str, timetable: Timetable | None = None) -> WhyNot:
    """Find the path for one more train of a service that meets the fewest obstacles, and name them.

    Every departure, dwell, optional stop, platform and route is tried, while the other trains stay where they are.

    Parameters
    ----------
    result, timetable
        A result alone, or a case and a timetable.
    service
        A name from ``result.services``.
    """
    case, trains = case_and_trains(result, timetable)
    if service not in case.service:
        raise InputError(Problem(unknown("service", service, case.service), field="service"))
    wanted, railway = case.service[service], Railway(case, trains)
    request = Request(wanted, unit=_lenders(case, wanted))
    origin, destination = wanted.route[0], wanted.route[-1]
    rows, legs = list(_quota("train", wanted, trains)), []
    if (path := best_path(railway, request)) is None:
        message = "no path from its window fits the case's start and end, and its longest journey"
        rows.append(("train", "horizon", service, "", (), message))
    elif not wanted.fleet or (origin == destination and (wanted.fleet, origin) in case.depot):
        legs = [("train", wanted, path)]
    elif pair := _best_pair(railway, trains, request):
        legs = [("train", wanted, pair[0]), ("partner", *pair[1:])]
        rows += _quota("partner", pair[1], trains)
    else:
        legs = [("train", wanted, path)]
        message = f"units return to a depot, and no {wanted.fleet} train from {destination} to {origin} suits"
        rows.append(("train", "unit", wanted.fleet, "", (), message))
    rows += [row for role, _, found in legs for row in _rows(role, found)]
    return WhyNot(
        case=case,
        schedule=trains,
        service=service,
        blockers=pd.DataFrame(rows, columns=list(COLUMNS)),
        paths=tuple(Train(role, own.name, found.calls) for role, own, found in legs),
    )


def _best_pair(railway: Railway, trains: Sequence[Train], request: Request) -> tuple[Path, Service, Path] | None:
    """The train's best path in each part of its window, each with the best partner for it: the cheapest of these."""
    service, best, least = request.service, None, math.inf
    part_s = (service.latest - service.earliest) // WINDOW_PARTS + 1
    begins = range(service.earliest, service.latest + 1, part_s)
    paths = (best_path(railway, replace(request, earliest=begin, latest=begin + part_s - 1)) for begin in begins)
    for path in sorted(filter(None, paths), key=lambda path: path.cost):
        for wish in _partners(railway.case, service, path):
            cost = path.cost + FIXED_COST * any(_quota("partner", wish.service, trains))
            if cost < least and (other := best_path(railway, wish)):
                other = _with_unit_kept(railway, request, path, other)
                if cost + other.cost < least:
                    best, least = (path, wish.service, other), cost + other.cost
    return best


def _with_unit_kept(railway: Railway, request: Request, path: Path, partner: Path) -> Path:
    """The partner, blocked too if the pair keeps its unit longer than the depot can spare it."""
    if len(request.unit) != 1 or any(obstacle.kind == "unit" for _, obstacle in path.blockers):
        return partner
    begin = min(one.calls[0].departure for one in (path, partner))
    end = max(one.calls[-1].arrival for one in (path, partner)) + seconds(railway.case.turnaround_min)
    met = railway.depot(request.service.fleet, request.unit[0][0]).blocking(begin, end)
    return Path(
        partner.cost + len(met), partner.calls, [(partner.calls[0].departure, o) for o in met] + partner.blockers
    )


def _quota(role: str, service: Service, trains: Sequence[Train]) -> Iterator[Row]:
    own = tuple(train.name for train in trains if train.service == service.name)
    if len(own) >= service.count:
        yield role, "quota", service.name, "", own, f"its count is {service.count}, and {len(own)} run already"


def _lenders(case: Case, service: Service) -> list[tuple[str, int, int]]:
    """The depot whose unit would work the train and its partner, and the least span, from the departure, of that."""
    quickest_s = sum(
        case.running_s(a, b, here == "stop", there == "stop", service.speed_class)
        for (a, here), (b, there) in pairwise(zip(service.route, service.halts, strict=True))
    )
    leg_s = (
        quickest_s + service.halts[1:-1].count("stop") * seconds(service.min_dwell_min) + seconds(case.turnaround_min)
    )
    origin, destination = service.route[0], service.route[-1]
    if (service.fleet, origin) in case.depot:
        return [(origin, 0, leg_s * (1 if origin == destination else 2))]
    if (service.fleet, destination) in case.depot:
        return [(destination, -leg_s, leg_s)]
    return [(depot.station, 0, leg_s) for depot in case.depots if depot.fleet == service.fleet]


def _partners(case: Case, service: Service, path: Path) -> Iterator[Request]:
    """The trains that could take the unit back after this one, or, if it is no depot's, bring it before."""
    origin, destination = service.route[0], service.route[-1]
    departure, arrival, turn_s = path.calls[0].departure, path.calls[-1].arrival, seconds(case.turnaround_min)
    comes_first = (service.fleet, origin) not in case.depot
    on_track = (service.fleet, origin if comes_first else destination) not in case.depot
    for other in sorted(case.services, key=lambda s: -s.latest if comes_first else s.earliest):
        if (other.fleet, other.route[0], other.route[-1]) == (service.fleet, destination, origin):
            if comes_first:
                request = Request(other, latest_arrival=departure - turn_s)
                yield replace(request, held_until=departure, held_track=path.calls[0].track) if on_track else request
            else:
                request = Request(other, earliest=arrival + turn_s)
                yield replace(request, held_from=arrival, held_track=path.calls[-1].track) if on_track else request


def _rows(role: str, path: Path) -> list[Row]:
    # A depot or a station may be full several times over one use; the first time says enough.
    found: dict[tuple[int, str, str, str], Row] = {}
    for time, obstacle in path.blockers:
        pooled = obstacle.kind == "unit" or obstacle.message.startswith("no track")
        key = (time, obstacle.kind, obstacle.place, "" if pooled else obstacle.message)
        found.setdefault(key, (role, obstacle.kind, obstacle.place, format_clock(time), *obstacle[-2:]))
    return list(found.values())
