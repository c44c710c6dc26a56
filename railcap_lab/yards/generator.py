"""From a short description to a yard: platforms, circuits, and routes with their times."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path as FilePath
from typing import Any

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.case.yard import Circuit, Hold, Platform, Route, Yard
from railcap_lab.yards.description import Description, End, describe
from railcap_lab.yards.throat import Path, Stretch, Throat, lay_throat


@dataclass(frozen=True)
class _Side:
    """A throat in its place. ``sign`` is −1 on the left, and ``names`` has the name of each circuit."""

    sign: int
    end: End
    throat: Throat
    outer_m: float
    names: dict[Stretch, str]

    def x(self, from_outer_end_m: float) -> float:
        return self.sign * (self.outer_m - from_outer_end_m)

    def paths(self, direction: str, row: int) -> Iterator[tuple[str, Path]]:
        for n, line in enumerate(self.end.lines):
            yield from product(getattr(line, direction), self.throat.paths[n, row])


def generate_yard(path: str | FilePath | None = None, /, **fields: Any) -> Yard:
    """Generate a yard from a short description: a TOML file, keywords, or a file with keywords that change it.

    A route takes all its circuits at once, and frees each when the tail of the train has cleared it.

    Parameters
    ----------
    station
        The station of the case that the yard belongs to.
    tracks, through
        The number of tracks, or their names from the top; and the names of those that are through lines.
        Only through lines can be passed, and only the others have platforms.
    left, right
        The ends; a terminal has one. ``lines`` lists the running lines from the top, each with its ``inbound``
        and ``outbound`` neighbours. ``ladders`` gives the number of tracks that each line runs into, equal shares
        by default. ``crossovers`` lists pairs [from line, to line], from the outside in; by default there are
        enough for every line to reach every track.
    release
        ``sectional`` or ``simultaneous``.
    lead_s
        Seconds from setting a receiving or through route until the train reaches the throat.
        `railcap_lab.locking.analyse` gives it for fixed and for variable approach locking.
    setting_s, release_s
        Seconds from setting a departure route until the train starts, and from clearing a circuit until it is free.
    switch_kmh, through_kmh, acceleration_ms2, braking_ms2
        The speed over diverging switches and on the straight, and the rates of starting and stopping.
    train_m, platform_m, switch_spacing_m, switches_per_circuit
        Lengths, and the number of a ladder's switches that share a circuit.

    Examples
    --------
    >>> yard = generate_yard(station="A", tracks=4, right={"lines": [{"outbound": "B"}, {"inbound": "B"}]})
    >>> len(yard.routes)
    8
    """
    d = describe(path, fields)
    sides, circuits = [], list[Circuit]()
    for name, end in d.ends.items():
        throat = lay_throat(d, end)
        laid = sorted(throat.stretches, key=lambda s: (s.outer_m, s.inner_row))
        names = {stretch: f"C{n}" for n, stretch in enumerate(laid, len(circuits) + 1)}
        sides.append(_Side(-1 if name == "left" else 1, end, throat, throat.length_m + d.platform_m / 2, names))
        circuits += (_circuit(d, sides[-1], stretch) for stretch in laid)
    platforms, routes = [], list[Route]()
    for row, name in enumerate(d.tracks):
        joins = {side.sign: side.x(side.throat.joins_m[row]) for side in sides}
        x0, x1 = joins.get(-1, -d.platform_m / 2), joins.get(1, d.platform_m / 2)
        if name in d.through:
            circuits.append(Circuit(name=f"C{len(circuits) + 1}", x0=x0, y0=-row, x1=x1, y1=-row, source=d.source))
            routes += _passes(d, sides, row, circuits[-1].name)
            continue
        platforms.append(Platform(name=name, x0=x0, y0=-row, x1=x1, y1=-row, source=d.source))
        if not (stops := [route for side in sides for route in _stops(d, side, row)]):
            file = None if path is None else str(path)
            raise InputError(Problem(f"no line reaches track '{name}'", file, None, "crossovers"))
        routes += stops
    return Yard(
        station=d.station,
        platforms=tuple(platforms),
        circuits=tuple(circuits),
        routes=tuple(_numbered(routes)),
        release=d.release,
        source=d.source,
        note=d.note,
    )


def _circuit(d: Description, side: _Side, stretch: Stretch) -> Circuit:
    return Circuit(
        name=side.names[stretch],
        x0=side.x(stretch.outer_m),
        y0=-stretch.outer_row,
        x1=side.x(stretch.inner_m),
        y1=-stretch.inner_row,
        switches=tuple(f"S{2 * n - (side.sign < 0)}" for n in stretch.switches),  # odd on the left, even on the right
        source=d.source,
    )


def _run_s(metres: float, kmh: float, rate_ms2: float) -> float:
    """Seconds to cover a distance from rest, or to rest, at a constant rate up to a speed."""
    speed = kmh / 3.6
    if metres < speed**2 / (2 * rate_ms2):
        return math.sqrt(2 * metres / rate_ms2)
    return metres / speed + speed / (2 * rate_ms2)


def _inner_m(d: Description, side: _Side, stretch: Stretch, row: int) -> float:
    """From the middle of the station to where a train on its way in is clear of a circuit and its last switch."""
    return side.outer_m - min(stretch.inner_m, side.throat.joins_m[row]) - d.switch_spacing_m


def _holds(d: Description, take_s: float, cleared_s: dict[str, float]) -> tuple[Hold, ...]:
    return tuple(
        Hold(circuit=name, take_s=math.floor(take_s), release_s=math.ceil(cleared + d.release_s), source=d.source)
        for name, cleared in cleared_s.items()
    )


def _stops(d: Description, side: _Side, row: int) -> Iterator[Route]:
    """The routes to and from a platform. A train stands in the middle of it."""
    track, half = d.tracks[row], d.train_m / 2
    for neighbour, path in side.paths("inbound", row):
        take_s = -d.lead_s - _run_s(side.outer_m + half, d.switch_kmh, d.braking_ms2)
        cleared = {
            side.names[s]: -_run_s(max(_inner_m(d, side, s, row) - half, 0), d.switch_kmh, d.braking_ms2)
            for s in path.stretches
        }
        holds, name = _holds(d, take_s, cleared), f"{neighbour} to {track}"
        yield Route(name=name, kind="arrival", from_station=neighbour, platform=track, holds=holds, source=d.source)
    for neighbour, path in side.paths("outbound", row):
        cleared = {
            side.names[s]: _run_s(side.outer_m - s.outer_m + half, d.switch_kmh, d.acceleration_ms2)
            for s in reversed(path.stretches)
        }
        holds, name = _holds(d, -d.setting_s, cleared), f"{track} to {neighbour}"
        yield Route(name=name, kind="departure", to_station=neighbour, platform=track, holds=holds, source=d.source)


def _passes(d: Description, sides: list[_Side], row: int, circuit: str) -> Iterator[Route]:
    """The routes over a through line. The passing time is when the middle of the train is in that of the station."""
    half = d.train_m / 2
    for near, far in (sides, sides[::-1]):
        for (origin, way_in), (target, way_out) in product(near.paths("inbound", row), far.paths("outbound", row)):
            speed = (d.switch_kmh if way_in.turns + way_out.turns else d.through_kmh) / 3.6
            ends_m = {near.names[s]: -_inner_m(d, near, s, row) for s in way_in.stretches}
            ends_m[circuit] = far.outer_m - far.throat.joins_m[row]
            ends_m |= {far.names[s]: far.outer_m - s.outer_m for s in reversed(way_out.stretches)}
            cleared = {name: (metres + half) / speed for name, metres in ends_m.items()}
            yield Route(
                name=f"{origin} to {target} by {d.tracks[row]}",
                kind="pass",
                from_station=origin,
                to_station=target,
                holds=_holds(d, -d.lead_s - (near.outer_m + half) / speed, cleared),
                source=d.source,
            )


def _numbered(routes: list[Route]) -> Iterator[Route]:
    seen: Counter[str] = Counter()
    for route in routes:
        seen[route.name] += 1
        yield route if seen[route.name] == 1 else replace(route, name=f"{route.name} ({seen[route.name]})")
