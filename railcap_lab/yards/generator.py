"""From a short description to a yard: platforms, circuits, and routes with their times."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, permutations, product
from os import PathLike
from pathlib import Path as FilePath
from typing import Any

from railcap_lab.base.arguments import require_type
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.case.yard import Circuit, Hold, Platform, Route, Yard
from railcap_lab.yards.description import Description, End, describe
from railcap_lab.yards.throat import Path, Stretch, Throat, lay_throat

LEFT = -1
RIGHT = 1


@dataclass(frozen=True)
class _Side:
    """A throat in its place. ``sign`` is `LEFT` or `RIGHT`, and ``names`` has the name of each circuit."""

    sign: int
    end: End
    throat: Throat
    outer_m: float
    names: dict[Stretch, str]

    def x(self, from_outer_end_m: float) -> float:
        return self.sign * (self.outer_m - from_outer_end_m)

    def paths_in(self, row: int) -> Iterator[tuple[str, Path]]:
        """Each neighbour that trains come from, with each path from there to a track."""
        for n, line in enumerate(self.end.lines):
            yield from product(line.inbound, self.throat.paths[n, row])

    def paths_out(self, row: int) -> Iterator[tuple[str, Path]]:
        """Each neighbour that trains go to, with each path between there and a track, from the outside in."""
        for n, line in enumerate(self.end.lines):
            yield from product(line.outbound, self.throat.paths[n, row])


def generate_yard(path: str | FilePath | None = None, /, **fields: Any) -> Yard:
    """Generate a yard from a short description: a TOML file, keywords, or a file with keywords that change it.

    A route takes all its circuits at once, and frees each when the tail of the train has cleared it.

    Parameters
    ----------
    path
        A TOML file with the fields below.
    **fields
        The fields below. They replace those of the file.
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

    Returns
    -------
    Yard
        Its platforms, circuits and routes, for ``case.replace(yards=[...])`` or `dispatch`.

    Raises
    ------
    InputError
        If the file cannot be read, a field is missing, unknown or bad, or no line reaches a track.

    Examples
    --------
    >>> yard = generate_yard(station="A", tracks=4, right={"lines": [{"outbound": "B"}, {"inbound": "B"}]})
    >>> len(yard.routes)
    8
    """
    if path is not None:
        require_type("path", path, (str, PathLike), "the path of a TOML file")
    description = describe(path, fields)
    sides = _sides(description)
    circuits = [_circuit(description, side, stretch) for side in sides for stretch in side.names]
    platforms = []
    routes: list[Route] = []
    for row, track in enumerate(description.tracks):
        drawn = _drawn_track(description, sides, row)
        if track in description.through:
            circuit = Circuit(name=f"C{len(circuits) + 1}", source=description.source, **drawn)
            circuits.append(circuit)
            routes += _passes(description, sides, row, circuit.name)
        elif serving := list(_platform_routes(description, sides, row)):
            platforms.append(Platform(name=track, source=description.source, **drawn))
            routes += serving
        else:
            file = None if path is None else str(path)
            raise InputError(Problem(f"no line reaches track '{track}'", file, None, "crossovers"))
    return Yard(
        station=description.station,
        platforms=tuple(platforms),
        circuits=tuple(circuits),
        routes=tuple(_numbered(routes)),
        release=description.release,
        source=description.source,
        note=description.note,
    )


def _sides(description: Description) -> list[_Side]:
    """The throats, with their circuits numbered from the outside in, the left one's first."""
    sides = []
    numbers = count(1)
    for name, end in description.ends.items():
        throat = lay_throat(description, end)
        inwards = sorted(throat.stretches, key=lambda stretch: (stretch.outer_m, stretch.inner_row))
        names = {stretch: f"C{next(numbers)}" for stretch in inwards}
        outer_m = throat.length_m + description.platform_m / 2
        sides.append(_Side(LEFT if name == "left" else RIGHT, end, throat, outer_m, names))
    return sides


def _drawn_track(description: Description, sides: list[_Side], row: int) -> dict[str, Any]:
    """A track runs from throat to throat, or to the end of the platform where there is none."""
    half_m = description.platform_m / 2
    ends = {LEFT: -half_m, RIGHT: half_m}
    for side in sides:
        ends[side.sign] = side.x(side.throat.joins_m[row])
    return {"x0": ends[LEFT], "y0": -row, "x1": ends[RIGHT], "y1": -row}


def _circuit(description: Description, side: _Side, stretch: Stretch) -> Circuit:
    odd = 1 if side.sign == LEFT else 0  # switches are odd on the left, and even on the right
    return Circuit(
        name=side.names[stretch],
        x0=side.x(stretch.outer_m),
        y0=-stretch.outer_row,
        x1=side.x(stretch.inner_m),
        y1=-stretch.inner_row,
        switches=tuple(f"S{2 * n - odd}" for n in stretch.switches),
        source=description.source,
    )


def _run_s(metres: float, kmh: float, rate_ms2: float) -> float:
    """Seconds to cover a distance from rest, or to rest, at a constant rate up to a speed."""
    speed = kmh / 3.6
    if metres < speed**2 / (2 * rate_ms2):
        return math.sqrt(2 * metres / rate_ms2)
    return metres / speed + speed / (2 * rate_ms2)


def _inner_m(description: Description, side: _Side, stretch: Stretch, row: int) -> float:
    """From the middle of the station to where a train on its way in is clear of a circuit and its last switch."""
    return side.outer_m - min(stretch.inner_m, side.throat.joins_m[row]) - description.switch_spacing_m


def _holds(description: Description, set_s: float, cleared_s: dict[str, float]) -> tuple[Hold, ...]:
    """A route takes all its circuits when it is set, and frees each a little after it is cleared."""
    holds = []
    for circuit, clear_s in cleared_s.items():
        release_s = math.ceil(clear_s + description.release_s)
        holds.append(Hold(circuit=circuit, take_s=math.floor(set_s), release_s=release_s, source=description.source))
    return tuple(holds)


def _platform_routes(description: Description, sides: list[_Side], row: int) -> Iterator[Route]:
    """The routes to and from a platform. A train stands in the middle of it."""
    for side in sides:
        yield from _arrivals(description, side, row)
        yield from _departures(description, side, row)


def _arrivals(description: Description, side: _Side, row: int) -> Iterator[Route]:
    track = description.tracks[row]
    half_train_m = description.train_m / 2
    stopping_s = partial(_run_s, kmh=description.switch_kmh, rate_ms2=description.braking_ms2)
    set_s = -description.lead_s - stopping_s(side.outer_m + half_train_m)
    for neighbour, path in side.paths_in(row):
        cleared_s = {}
        for stretch in path.stretches:
            to_go_m = _inner_m(description, side, stretch, row) - half_train_m
            cleared_s[side.names[stretch]] = -stopping_s(max(to_go_m, 0))
        yield Route(
            name=f"{neighbour} to {track}",
            kind="arrival",
            from_station=neighbour,
            platform=track,
            holds=_holds(description, set_s, cleared_s),
            source=description.source,
        )


def _departures(description: Description, side: _Side, row: int) -> Iterator[Route]:
    track = description.tracks[row]
    half_train_m = description.train_m / 2
    starting_s = partial(_run_s, kmh=description.switch_kmh, rate_ms2=description.acceleration_ms2)
    for neighbour, path in side.paths_out(row):
        cleared_s = {}
        for stretch in reversed(path.stretches):
            cleared_s[side.names[stretch]] = starting_s(side.outer_m - stretch.outer_m + half_train_m)
        yield Route(
            name=f"{track} to {neighbour}",
            kind="departure",
            to_station=neighbour,
            platform=track,
            holds=_holds(description, -description.setting_s, cleared_s),
            source=description.source,
        )


def _passes(description: Description, sides: list[_Side], row: int, circuit: str) -> Iterator[Route]:
    """The routes over a through line. The passing time is when the middle of the train is in that of the station."""
    half_train_m = description.train_m / 2
    for near, far in permutations(sides):
        for (origin, path_in), (target, path_out) in product(near.paths_in(row), far.paths_out(row)):
            diverges = path_in.turns + path_out.turns > 0
            speed = (description.switch_kmh if diverges else description.through_kmh) / 3.6
            # Where each circuit ends, in metres beyond the middle of the station.
            ends_m = {near.names[stretch]: -_inner_m(description, near, stretch, row) for stretch in path_in.stretches}
            ends_m[circuit] = far.outer_m - far.throat.joins_m[row]
            for stretch in reversed(path_out.stretches):
                ends_m[far.names[stretch]] = far.outer_m - stretch.outer_m
            cleared_s = {name: (end_m + half_train_m) / speed for name, end_m in ends_m.items()}
            set_s = -description.lead_s - (near.outer_m + half_train_m) / speed
            yield Route(
                name=f"{origin} to {target} by {description.tracks[row]}",
                kind="pass",
                from_station=origin,
                to_station=target,
                holds=_holds(description, set_s, cleared_s),
                source=description.source,
            )


def _numbered(routes: list[Route]) -> Iterator[Route]:
    seen: Counter[str] = Counter()
    for route in routes:
        seen[route.name] += 1
        yield route if seen[route.name] == 1 else replace(route, name=f"{route.name} ({seen[route.name]})")
