"""A station in detail: platforms, track circuits, and the routes over them (Liao, chapter 4)."""

from dataclasses import replace
from functools import cached_property
from typing import Literal, get_args

from railcap_lab.base.arguments import require_known, require_type
from railcap_lab.case.fields import Name, Names, Row, validated

RouteKind = Literal["arrival", "departure", "pass"]
ROUTE_KINDS = get_args(RouteKind)


@validated
class Piece(Row):
    """A named piece of track, with the ends of its line in a drawing when they are known."""

    name: Name
    x0: float | None = None
    y0: float | None = None
    x1: float | None = None
    y1: float | None = None


@validated
class Platform(Piece):
    """A track for stopping trains. It is held by the rule for tracks, not by routes."""


@validated
class Circuit(Piece):
    """A track circuit. It is out of use whenever one of its ``switches`` is."""

    switches: Names = ()


@validated
class Hold(Row):
    """A circuit held from ``take_s`` up to ``release_s``, counted from the arrival or departure."""

    circuit: Name
    take_s: int
    release_s: int


@validated
class Route(Row):
    """A way through a throat.

    An arrival has ``from_station`` and ``platform``, a departure ``platform`` and ``to_station``,
    and a pass both stations. They are the neighbouring stations of the case.
    """

    name: Name
    kind: RouteKind
    from_station: str = ""
    to_station: str = ""
    platform: str = ""
    holds: tuple[Hold, ...]


@validated
class Yard(Row):
    """The layout of one station. With simultaneous release, a route frees all its circuits with its last."""

    station: Name
    platforms: tuple[Platform, ...]
    circuits: tuple[Circuit, ...]
    routes: tuple[Route, ...]
    release: Literal["sectional", "simultaneous"] = "sectional"

    @cached_property
    def route(self) -> dict[str, Route]:
        """Routes by name."""
        return {route.name: route for route in self.routes}

    def holds(self, route: Route) -> tuple[Hold, ...]:
        """What a route holds under this yard's mode of release.

        Parameters
        ----------
        route
            One of ``routes``.

        Returns
        -------
        tuple of Hold
            Its own holds; under simultaneous release, each until the last is released.

        Raises
        ------
        InputError
            If it is no `Route`.
        """
        require_type("route", route, Route, "a route, as in `yard.route[name]`")
        if self.release == "sectional" or not route.holds:
            return route.holds
        last_s = max(hold.release_s for hold in route.holds)
        return tuple(replace(hold, release_s=last_s) for hold in route.holds)

    def routes_for(self, kind: RouteKind, from_station: str = "", to_station: str = "") -> list[Route]:
        """The routes of a kind between neighbouring stations.

        Parameters
        ----------
        kind
            ``arrival``, ``departure`` or ``pass``.
        from_station, to_station
            The neighbours. Give only those that the kind has.

        Returns
        -------
        list of Route
            In the order of ``routes``; empty if there is none.

        Raises
        ------
        InputError
            If the kind is unknown, or a neighbour is no name.
        """
        require_known("kind", "kind of route", kind, ROUTE_KINDS)
        require_type("from_station", from_station, str, "the name of a station")
        require_type("to_station", to_station, str, "the name of a station")
        wanted = (kind, from_station, to_station)
        return [route for route in self.routes if (route.kind, route.from_station, route.to_station) == wanted]
