"""Where the pieces of a yard lie, and the gaps between them that its routes cross."""

from itertools import pairwise

import numpy as np

from railcap_lab.base.errors import InputError
from railcap_lab.case.yard import Circuit, Piece, Route, Yard
from railcap_lab.rules.occupation import CIRCUIT
from railcap_lab.rules.stations import route_occupations

# Two points, each an array of x and y.
Bridge = tuple[np.ndarray, np.ndarray]


def pieces_of(yard: Yard) -> list[Piece]:
    """The platforms and the circuits, which must all have coordinates."""
    pieces: list[Piece] = [*yard.platforms, *yard.circuits]
    for piece in pieces:
        if None in (piece.x0, piece.y0, piece.x1, piece.y1):
            where = f"'{piece.name}' in the yard of '{yard.station}'"
            raise InputError(f"{where} has no x0, y0, x1 and y1, so it cannot be drawn")
    return pieces


def ends(piece: Piece) -> np.ndarray:
    """A row of x and y for each end."""
    return np.array([(piece.x0, piece.y0), (piece.x1, piece.y1)], dtype=float)


def circuits_on(yard: Yard, route: Route) -> list[Circuit]:
    """The circuits of a route, in the order in which a train meets them."""
    by_name = {circuit.name: circuit for circuit in yard.circuits}
    resources = [occupation.resource for occupation in route_occupations(yard, route)]
    return [by_name[resource.name] for resource in resources if resource.rule == CIRCUIT]


def connections(yard: Yard) -> list[Bridge]:
    """Lines across the gaps between pieces that follow one another on a route."""
    neighbours = {frozenset(pair): pair for route in yard.routes for pair in pairwise(_pieces_on(yard, route))}
    return [_bridge(a, b) for a, b in neighbours.values()]


def _pieces_on(yard: Yard, route: Route) -> list[Piece]:
    circuits = circuits_on(yard, route)
    platforms = [platform for platform in yard.platforms if platform.name == route.platform]
    if route.kind == "arrival":
        return [*circuits, *platforms]
    return [*platforms, *circuits]


def _bridge(a: Piece, b: Piece) -> Bridge:
    """From an end of one piece to the other piece: the shortest along the station, and then across it."""
    from_a = [(end, _nearest(end, b)) for end in ends(a)]
    from_b = [(end, _nearest(end, a)) for end in ends(b)]
    return min(from_a + from_b, key=_extent)


def _extent(bridge: Bridge) -> tuple[float, float]:
    start, finish = bridge
    along, across = abs(finish - start)
    return along, across


def _nearest(point: np.ndarray, piece: Piece) -> np.ndarray:
    """The point of a piece that is level with another along the station, or else its nearer end."""
    start, finish = ends(piece)
    direction = finish - start
    if not direction[0]:
        return start
    share = (point[0] - start[0]) / direction[0]
    return start + direction * np.clip(share, 0, 1)
