"""The quickest way through named stations."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.case.case import Case

if TYPE_CHECKING:
    import networkx as nx


def quickest_route(
    case: Case, stations: str | Iterable[str], field: str, *, for_drawing: bool = False
) -> tuple[str, ...]:
    """Every station on the quickest way through those named. Fewer than two names give fewer than two stations.

    Parameters
    ----------
    case
        The railway. The running times of its sections count, without supplements.
    stations
        The names in order, as a list or joined by ``|``.
    field
        The caller's name for ``stations``, which errors give.
    for_drawing
        Take sections in either direction, and join neighbours directly even where a way round is quicker.

    Raises
    ------
    InputError
        If a name is unknown, or no sections lead from one station to the next.
    """
    named = _known_stations(case, stations, field)
    railway = _railway(case, both_ways=for_drawing)
    search = _drawn_leg if for_drawing else _leg
    route = named[:1]
    for a, b in pairwise(named):
        leg = search(railway, a, b)
        if not leg:
            raise InputError(Problem(f"no sections lead from '{a}' to '{b}'", field=field))
        route += leg[1:]
    return tuple(route)


def quickest_between(case: Case, a: str, b: str) -> tuple[str, ...]:
    """The quickest route between two stations of the case; empty if there is none."""
    return tuple(_leg(_railway(case, both_ways=False), a, b))


def _known_stations(case: Case, stations: str | Iterable[str], field: str) -> list[str]:
    if isinstance(stations, str):
        stations = [name.strip() for name in stations.split("|")]
    if not isinstance(stations, Iterable):
        raise InputError(Problem(f"needs a list of stations, not {stations!r}", field=field))
    named = list(stations)
    strangers = [name for name in named if not isinstance(name, str) or name not in case.station]
    if strangers:
        raise InputError(Problem(unknown("station", str(name), case.station), field=field) for name in strangers)
    return named


def _railway(case: Case, both_ways: bool) -> nx.DiGraph:
    import networkx as nx  # Slow to import, and most plots and analyses name no route.

    railway = nx.DiGraph()
    railway.add_nodes_from(case.station)
    for (a, b), section in case.section.items():
        railway.add_edge(a, b, weight=section.run_min)
        if both_ways and (b, a) not in case.section:
            railway.add_edge(b, a, weight=section.run_min)
    return railway


def _leg(railway: nx.DiGraph, a: str, b: str) -> list[str]:
    import networkx as nx

    return nx.shortest_path(railway, a, b, weight="weight") if nx.has_path(railway, a, b) else []


def _drawn_leg(railway: nx.DiGraph, a: str, b: str) -> list[str]:
    """Of equally quick ways, the first by name, so that a picture does not depend on the order of the sections."""
    import networkx as nx

    if railway.has_edge(a, b):
        return [a, b]
    before, minutes = nx.dijkstra_predecessor_and_distance(railway, a)
    legs = {a: [a]}
    for station in sorted(minutes.keys() - {a}, key=minutes.__getitem__):
        legs[station] = min([*legs[previous], station] for previous in before[station])
    return legs.get(b, [])
