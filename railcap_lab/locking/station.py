"""A station's approach, its signalling and its traffic."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from railcap_lab.base.arguments import require_type
from railcap_lab.base.bundle import DATA
from railcap_lab.base.description import Description, Number, Seconds, Sources, Whole
from railcap_lab.base.errors import Problem, unknown
from railcap_lab.base.text import read_toml
from railcap_lab.locking.train import Speed, Train, read_train, trains

Count = Annotated[Whole, Field(ge=0, le=1_000_000)]
Positive = Annotated[Whole, Field(ge=1, le=1_000_000)]
Minutes = Annotated[Number, Field(ge=0, le=10_000_000)]
Share = Annotated[Number, Field(ge=0, le=1)]


class Level(Description):
    """A level of train control: seconds to build a route, switches aside, and to get a braking command acted on."""

    name: str = "own level"
    route_s: Seconds
    command_s: Seconds


class Direction(Description):
    """The trains of one direction in the period, and the minutes that they stand in all."""

    trains: Positive
    stop_min: Minutes


class Throat(Description):
    """A group of switches, the routes set over it in the period, and its minutes of fixed operations."""

    arrivals: Count = 0
    departures: Count = 0
    fixed_min: Minutes = 0


class SpeedClass(Description):
    """Trains that approach at speeds spread evenly over a range."""

    from_kmh: Speed
    to_kmh: Speed
    trains: Positive


_SIGNALLING = read_toml(DATA / "shaoguan" / "signalling.toml")
LEVELS = {name: Level(name=name, **times) for name, times in _SIGNALLING["levels"].items()}
SWITCH_MACHINES: dict[str, float] = _SIGNALLING["switch_machines"]


class Station(Description):
    """A station, with the fields of a station file. ``replace`` tries another train, level, switches or triggering.

    ``train``, ``level`` and ``switch_machine`` take a shipped name. They also take your own: a `Train` or the path of
    its file, a `Level`, and the seconds that one switch takes.
    """

    name: str = "Station"
    blocks_m: Annotated[tuple[Annotated[Number, Field(gt=0, le=1e6)], ...], Field(min_length=1)]
    safety_m: Annotated[Number, Field(ge=0, le=1e6)]
    design_speed_kmh: Speed | None = None
    fixed_locked_blocks: Positive | None = None
    fixed_trigger_blocks: Positive | None = None
    train: Train
    level: Level
    switch_machine: Seconds
    switches: Count
    triggering: Literal["space", "time"] = "space"
    tracks: Positive
    period_min: Annotated[Minutes, Field(gt=0)]
    fixed_min: Minutes = 0
    idle_share: Annotated[Share, Field(lt=1)]
    route_share: Share = 1
    slow_share: Share = 1
    entry_min: Minutes
    exit_route_min: Minutes
    exit_min: Minutes
    directions: Annotated[Mapping[str, Direction], Field(min_length=1)]
    throats: Mapping[str, Throat] = Field(default_factory=dict)
    speed_mix: tuple[SpeedClass, ...] = ()
    sources: Sources = Field(default_factory=dict)

    @field_validator("train", mode="before")
    @classmethod
    def _find_train(cls, value: Any) -> Any:
        if _is_file_name(value):
            return read_train(value)
        return _find("train", value, trains())

    @field_validator("level", mode="before")
    @classmethod
    def _find_level(cls, value: Any) -> Any:
        number = str(value).upper().removeprefix("CTCS")
        if number.isdigit():
            value = f"CTCS-{number}"
        return _find("level", value, LEVELS)

    @field_validator("switch_machine", mode="before")
    @classmethod
    def _find_switch_machine(cls, value: Any) -> Any:
        is_seconds = str(value).replace(".", "", 1).isdigit()
        return value if is_seconds else _find("switch machine", value, SWITCH_MACHINES)

    @classmethod
    def _located(cls, fields: dict[str, Any], folder: Path) -> dict[str, Any]:
        if _is_file_name(fields.get("train")):
            return fields | {"train": folder / fields["train"]}
        return fields

    def _problems(self) -> Iterator[Problem]:
        yield from self._block_problems()
        yield from self._traffic_problems()

    def _block_problems(self) -> Iterator[Problem]:
        for field in ("fixed_locked_blocks", "fixed_trigger_blocks"):
            if (getattr(self, field) or 0) > len(self.blocks_m):
                yield Problem(f"is more than the {len(self.blocks_m)} known blocks of blocks_m", field=field)
        if self.fixed_trigger_blocks and self.fixed_trigger_blocks < (self.fixed_locked_blocks or 0):
            yield Problem("is less than fixed_locked_blocks", field="fixed_trigger_blocks")

    def _traffic_problems(self) -> Iterator[Problem]:
        if self.fixed_min >= self.tracks * self.period_min:
            yield Problem("leaves the tracks no time for trains", field="fixed_min")
        for name, throat in self.throats.items():
            if throat.fixed_min >= self.period_min:
                yield Problem("leaves the throat no time for trains", field=f"throats.{name}.fixed_min")
        for number, speeds in enumerate(self.speed_mix, 1):
            if speeds.to_kmh < speeds.from_kmh:
                yield Problem("is below from_kmh", field=f"speed_mix.{number}.to_kmh")

    @property
    def trains(self) -> int:
        """The trains of all directions in the period."""
        return sum(direction.trains for direction in self.directions.values())

    @property
    def dwell_min(self) -> float:
        """The mean time that a train stands."""
        return sum(direction.stop_min for direction in self.directions.values()) / self.trains

    @property
    def route_s(self) -> float:
        """The time to build a receiving route, its switches moving one after another: t_p of equations 4 to 6."""
        return self.level.route_s + self.switches * self.switch_machine


def _is_file_name(value: object) -> bool:
    return isinstance(value, Path) or (isinstance(value, str) and value.lower().endswith(".toml"))


def _find(kind: str, value: Any, known: Mapping[str, Any]) -> Any:
    if not isinstance(value, str):
        return value
    for name, found in known.items():
        if name.casefold() == value.strip().casefold():
            return found
    raise ValueError(f"{unknown(kind, value, known)} (there are {', '.join(known)})")


def require_station(station: object) -> None:
    """Refuse what is not a `Station`."""
    require_type("station", station, Station, "a station, as from `read_station`")


def read_station(path: str | Path) -> Station:
    """Read a station from a TOML file. A train's file is looked for beside it.

    Parameters
    ----------
    path
        The station file.

    Returns
    -------
    Station
        Without a ``name``, it is called after the file.

    Raises
    ------
    InputError
        With everything that is wrong in the file.
    """
    return Station.read(path)


def shaoguan() -> Station:
    """Shaoguan in the down direction, as in Wang et al. (2017).

    Returns
    -------
    Station
        With the CRH3C, CTCS-3 and four ZYJ7 switches.
    """
    return read_station(DATA / "shaoguan" / "shaoguan.toml")
