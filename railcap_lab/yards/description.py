"""The short description from which a yard is generated."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import field
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError
from pydantic.dataclasses import dataclass

from railcap_lab.base.errors import InputError, Problem, unknown
from railcap_lab.base.text import read_toml
from railcap_lab.case.fields import STRICT, Name, Names, Origin, Row
from railcap_lab.case.validation import explain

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


@dataclass(frozen=True, kw_only=True, config=STRICT)
class Line:
    """A running line into a throat, with the neighbours that trains on it come from and go to."""

    inbound: Names = ()
    outbound: Names = ()


@dataclass(frozen=True, kw_only=True, config=STRICT)
class End:
    """One end of a station. Each line runs straight into its ladder; crossovers are listed from the outside in."""

    lines: Annotated[tuple[Line, ...], Field(min_length=1)]
    ladders: tuple[Positive, ...] | None = None
    crossovers: Annotated[tuple[tuple[Positive, Positive], ...], Field(max_length=MAX_CROSSOVERS)] | None = None


@dataclass(frozen=True, kw_only=True, config=STRICT)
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

    @property
    def ends(self) -> dict[str, End]:
        return {side: end for side, end in (("left", self.left), ("right", self.right)) if end}


def describe(path: str | Path | None, changes: Mapping[str, Any]) -> Description:
    """A validated description from a TOML file, from keywords, or from both."""
    file = None if path is None else str(path)
    fields = {**({} if path is None else read_toml(path)), **changes}
    known = Description.__dataclass_fields__
    if strange := [Problem(unknown("field", name, known), file) for name in fields if name not in known]:
        raise InputError(strange)
    try:
        description = TypeAdapter(Description).validate_python(fields)
    except ValidationError as error:
        raise InputError(explain(error, file)) from None
    if problems := [Problem(cause, file, None, name) for name, cause in _faults(description)]:
        raise InputError(problems)
    return description


def _faults(d: Description) -> Iterator[tuple[str, str]]:
    yield from (("tracks", f"'{name}' is listed twice") for name, n in Counter(d.tracks).items() if n > 1)
    yield from (("through", unknown("track", name, d.tracks)) for name in d.through if name not in d.tracks)
    if not set(d.tracks) - set(d.through):
        yield "tracks", "a yard needs a track with a platform"
    if not d.ends:
        yield "left", "describe the left end, the right end, or both"
    if d.through and len(d.ends) < 2:
        yield "through", "a through line needs both ends"
    if d.train_m > d.platform_m:
        yield "train_m", f"a train of {d.train_m:g} m does not fit a platform of {d.platform_m:g} m"
    for side, end in d.ends.items():
        lines = len(end.lines)
        if not all(line.inbound or line.outbound for line in end.lines):
            yield f"{side}.lines", "each line needs an inbound or an outbound neighbour"
        if lines > len(d.tracks):
            yield f"{side}.lines", f"{lines} lines need as many tracks; let neighbours share a line, as in 'A|B'"
        if end.ladders is not None and (len(end.ladders), sum(end.ladders)) != (lines, len(d.tracks)):
            yield f"{side}.ladders", f"needs a number for each of the {lines} lines, adding up to {len(d.tracks)}"
        for a, b in end.crossovers or ():
            if abs(a - b) != 1 or max(a, b) > lines:
                yield f"{side}.crossovers", f"[{a}, {b}] does not join two adjacent lines among 1 to {lines}"
