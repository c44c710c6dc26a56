"""A type of train, and the distance in which it stops."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from railcap_lab.base.bundle import DATA
from railcap_lab.base.description import Description, Number, Seconds, Sources
from railcap_lab.base.errors import InputError, Problem

Speed = Annotated[Number, Field(gt=0, le=1000)]


class Band(Description):
    """Service braking from the band before up to ``to_kmh``: ``slope`` × km/h + ``intercept``, in m/s²."""

    to_kmh: Speed
    slope: Number = 0
    intercept: Number


class Train(Description):
    """A type of train, with the fields of a train file."""

    name: str = "Train"
    rotating_mass: Annotated[Number, Field(ge=0, le=1)]
    idle_s: Seconds
    braking: Annotated[tuple[Band, ...], Field(min_length=1)]
    sources: Sources = Field(default_factory=dict)

    def _problems(self) -> Iterator[Problem]:
        from_kmh = 0.0
        for number, band in enumerate(self.braking, 1):
            least, at = min((band.slope * kmh + band.intercept, kmh) for kmh in (from_kmh, band.to_kmh))
            if band.to_kmh <= from_kmh:
                yield Problem(f"should be above the band before, {from_kmh:g}", field=f"braking.{number}.to_kmh")
            elif least < 1e-6:
                cause = f"the deceleration is {least:.3g} m/s² at {at:g} km/h; it must be positive"
                yield Problem(cause, field=f"braking.{number}")
            from_kmh = band.to_kmh

    @property
    def top_speed_kmh(self) -> float:
        """The end of the braking data."""
        return self.braking[-1].to_kmh

    def deceleration_ms2(self, speed_kmh: ArrayLike) -> np.ndarray:
        """The service deceleration at each speed (Table 2)."""
        speeds = known_speeds(self, speed_kmh)
        ends, slopes, intercepts = np.array([(b.to_kmh, b.slope, b.intercept) for b in self.braking]).T
        band = np.searchsorted(ends, speeds)
        return slopes[band] * speeds + intercepts[band]

    def braking_m(self, speed_kmh: ArrayLike) -> np.ndarray:
        """The service braking distance from each speed: L_b, the sum in equations 2 and 3.

        The speed falls in steps of 1 km/h, each at the deceleration of its upper end.
        """

        def step_m(upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
            return (1 + self.rotating_mass) * (upper**2 - lower**2) / (2 * 3.6**2 * self.deceleration_ms2(upper))

        speeds = known_speeds(self, speed_kmh)
        whole = np.arange(1, int(self.top_speed_kmh) + 1)
        below = np.floor(speeds).astype(int)
        return np.append(0, step_m(whole, whole - 1).cumsum())[below] + step_m(speeds, below)


def known_speeds(train: Train, speed_kmh: ArrayLike) -> np.ndarray:
    """The speeds as an array, if the braking data of the train cover them."""
    speeds = np.asarray(speed_kmh)
    if speeds.dtype.kind not in "iuf" or not speeds.size:
        raise InputError(Problem(f"should be one or more numbers of km/h, not {speed_kmh!r}", field="speed"))
    if not (speeds >= 0.001).all():
        raise InputError(Problem(f"should be above 0 km/h, not {speeds.min():g}", field="speed"))
    if speeds.max() > train.top_speed_kmh:
        cause = f"{speeds.max():g} km/h is beyond the braking data of {train.name}, which end at"
        raise InputError(Problem(f"{cause} {train.top_speed_kmh:g} km/h", field="speed"))
    return speeds.astype(float)


def read_train(path: str | Path) -> Train:
    """Read a type of train from a TOML file."""
    return Train.read(path)


def trains() -> dict[str, Train]:
    """The types of train that come with the package, by name."""
    return {path.stem: read_train(path) for path in sorted((DATA / "trains").glob("*.toml"))}
