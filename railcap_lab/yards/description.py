"""The short description from which a yard is generated."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import field
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from railcap_lab.base.description import load
from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.refusals import within
from railcap_lab.base.text import read_toml
from railcap_lab.case.fields import Name, Names, Origin, Row, validated

MAX_TRACKS = 100
MAX_CROSSOVERS = 200


def _names(value: object) -> list[str]:
    if not isinstance(value, list | tuple):
        raise ValueError(f"give a list of track names, not {value!r}")
    return [str(name) for name in value]


def _numbered(value: object) -> list[str]:
    if isinstance(value, Integral) and int(value) > MAX_TRACKS:
        raise ValueError(f"{value} is above the limit of {MAX_TRACKS}")
    return _names(list(range(1, int(value) + 1)) if isinstance(value, Integral) else value)


Metres = Annotated[float, Field(ge=1, le=5000)]
Speed = Annotated[float, Field(ge=5, le=500)]
Rate = Annotated[float, Field(ge=0.05, le=3)]
Seconds = Annotated[float, Field(ge=0, le=7200)]
Positive = Annotated[int, Field(ge=1)]


@validated
class Line:
    """A running line into a throat, with the neighbours that trains on it come from and go to."""

    inbound: Names = ()
    outbound: Names = ()


@validated
class End:
    """One end of a station. Each line runs straight into its ladder; crossovers are listed from the outside in."""

    lines: Annotated[tuple[Line, ...], Field(min_length=1)]
    ladders: tuple[Positive, ...] | None = None
    crossovers: Annotated[tuple[tuple[Positive, Positive], ...], Field(max_length=MAX_CROSSOVERS)] | None = None


@validated
class Description(Row):
    """The fields are those of `generate_yard`."""

    station: Name
    tracks: Annotated[tuple[Name, ...], Field(max_length=MAX_TRACKS), BeforeValidator(_numbered)]
    through: Annotated[tuple[Name, ...], BeforeValidator(_names)] = ()
    left: End | None = None
    right: End | None = None
    release: Literal["sectional", "simultaneous"] = "sectional"
    lead_s: Seconds = 120
    setting_s: Seconds = 30
    release_s: Seconds = 3
    switch_kmh: Speed = 80
    through_kmh: Speed = 250
    acceleration_ms2: Rate = 0.4
    braking_ms2: Rate = 0.5
    train_m: Metres = 400
    platform_m: Metres = 450
    switch_spacing_m: Metres = 60
    switches_per_circuit: Positive = 2
    sources: Mapping[str, Origin] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        problems = list(_station_problems(self))
        for side, end in self.ends.items():
            problems += [within(side, problem) for problem in _end_problems(end, len(self.tracks))]
        if problems:
            raise InputError(problems)

    @property
    def ends(self) -> dict[str, End]:
        return {side: end for side, end in (("left", self.left), ("right", self.right)) if end}


def describe(path: str | Path | None, changes: Mapping[str, Any]) -> Description:
    """A validated description from a TOML file, from keywords, or from both."""
    if path is None:
        return load(Description, changes)
    return load(Description, {**read_toml(path), **changes}, str(path))


def _station_problems(yard: Description) -> Iterator[Problem]:
    for name, count in Counter(yard.tracks).items():
        if count > 1:
            yield Problem(f"'{name}' is listed twice", field="tracks")
    for name in yard.through:
        if name not in yard.tracks:
            yield Problem(unknown("track", name, yard.tracks), field="through")
    if set(yard.tracks) <= set(yard.through):
        yield Problem("a yard needs a track with a platform", field="tracks")
    if not yard.ends:
        yield Problem("describe the left end, the right end, or both", field="left")
    if yard.through and len(yard.ends) < 2:
        yield Problem("a through line needs both ends", field="through")
    if yard.train_m > yard.platform_m:
        cause = f"a train of {yard.train_m:g} m does not fit a platform of {yard.platform_m:g} m"
        yield Problem(cause, field="train_m")


def _end_problems(end: End, tracks: int) -> Iterator[Problem]:
    lines = len(end.lines)
    if not all(line.inbound or line.outbound for line in end.lines):
        yield Problem("each line needs an inbound or an outbound neighbour", field="lines")
    if lines > tracks:
        yield Problem(f"{lines} lines need as many tracks; let neighbours share a line, as in 'A|B'", field="lines")
    if end.ladders is not None and (len(end.ladders) != lines or sum(end.ladders) != tracks):
        yield Problem(f"needs a number for each of the {lines} lines, adding up to {tracks}", field="ladders")
    yield from _crossover_problems(end)


def _crossover_problems(end: End) -> Iterator[Problem]:
    lines = len(end.lines)
    for a, b in end.crossovers or ():
        if abs(a - b) != 1 or max(a, b) > lines:
            yield Problem(f"[{a}, {b}] does not join two adjacent lines among 1 to {lines}", field="crossovers")
