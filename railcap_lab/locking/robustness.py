"""Delays at a station's tracks under fixed and under variable locking."""

from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.statistics import estimate, generator
from railcap_lab.locking.approach import approach
from railcap_lab.locking.capacity import holding_min, mix_speeds
from railcap_lab.locking.station import Station


def delays(
    station: Station,
    trains: int | Iterable[int] | None = None,
    *,
    speed_kmh: float | None = None,
    primary_min: float | Sequence[float] = 5,
    late_share: float = 0.3,
    on_time_min: float = 3,
    days: int = 500,
    seed: int = 0,
) -> pd.DataFrame:
    """How late trains arrive when a route cannot be set until the train before has left the track.

    Trains take the tracks in rotation. The timetable fits the fixed mode, with the spare time shared equally. Both
    modes run that timetable with the same primary delays, so they differ only in how late a route may be set.

    Parameters
    ----------
    trains
        The trains in the period, or several such numbers; by default the station's own.
    speed_kmh
        The speed of all trains; by default they are drawn from the station's mix.
    primary_min, late_share
        This share of trains is late by itself: by an exponential time of this mean, or by one of these observed values.
    on_time_min
        The greatest delay that counts as punctual.

    Returns
    -------
    pandas.DataFrame
        ``trains, mode``, then ``delay_min``, ``knock_on_min``, ``punctuality_percent`` and ``saved_min`` (against the
        fixed mode, day by day), each with the ``_low`` and ``_high`` of its 95 % interval.
    """
    given = np.asarray(primary_min)
    if given.dtype.kind not in "iuf" or not given.size or not (np.isfinite(given) & (given >= 0)).all():
        raise InputError(Problem("should be 0 or more minutes", field="primary_min"))
    for field, value, most in (("late_share", late_share, 1), ("on_time_min", on_time_min, 1440)):
        if not (isinstance(value, Real) and 0 <= value <= most):
            raise InputError(Problem(f"should be from 0 to {most}, not {value}", field=field))
    table = approach(station, mix_speeds(station, 200) if speed_kmh is None else speed_kmh)
    shares = np.repeat([s.trains for s in station.speed_mix], 200) if speed_kmh is None else np.ones(len(table))
    holding = np.average(holding_min(station, table.fixed_lead_s.to_numpy()), weights=shares)
    open_min = station.tracks * station.period_min - station.fixed_min

    rows = []
    for count in trains if isinstance(trains, Iterable) else [station.trains if trains is None else trains]:
        random, shape = generator(seed, trains=count, days=days), (count, days)
        if (buffer_min := open_min / count - holding) < 0:
            cause = f"{count} do not fit the tracks under fixed locking; {int(open_min / holding)} do"
            raise InputError(Problem(cause, field="trains"))
        later_min = random.choice(table.later_s.to_numpy() / 60, shape, p=shares / shares.sum())
        primary = random.choice(given.ravel(), shape) if given.ndim else random.exponential(given, shape)
        primary = np.where(random.random(shape) < late_share, primary, 0.0)
        fixed = _propagate(primary, np.full(shape, buffer_min), station.tracks)
        for mode, late in (("fixed", fixed), ("variable", _propagate(primary, buffer_min + later_min, station.tracks))):
            rows.append(
                {"trains": count, "mode": mode}
                | estimate("delay_min", late.mean(axis=0), 0)
                | estimate("knock_on_min", (late - primary).mean(axis=0), 0)
                | estimate("punctuality_percent", 100 * (late <= on_time_min).mean(axis=0), 0, 100)
                | estimate("saved_min", (fixed - late).mean(axis=0))
            )
    return pd.DataFrame(rows)


def _propagate(primary: np.ndarray, slack: np.ndarray, tracks: int) -> np.ndarray:
    """A train inherits the delay of the one before it on its track, less the slack between them."""
    late = primary.copy()
    for train in range(tracks, len(late)):
        late[train] = np.maximum(late[train], late[train - tracks] - slack[train])
    return late
