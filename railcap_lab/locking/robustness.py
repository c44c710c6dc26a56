"""Delays at a station's tracks under fixed and under variable locking."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from railcap_lab.base.arguments import require
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.base.spreading import NO_EVENT, Links, delay_graph, spread
from railcap_lab.base.statistics import as_numbers, draw_delays, estimate, generator
from railcap_lab.locking.approach import approach
from railcap_lab.locking.capacity import holding_min, mix_speeds
from railcap_lab.locking.station import Station, require_station

_SAMPLES = 200  # of each class of speeds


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
    station
        The station, with its train, signalling and traffic.
    trains
        The trains in the period, or several such numbers; by default the station's own.
    speed_kmh
        The speed of all trains; by default they are drawn from the station's mix.
    primary_min, late_share
        This share of trains is late by itself: by an exponential time of this mean, or by one of these observed values.
    on_time_min
        The greatest delay that counts as punctual.
    days
        The periods to simulate, at least 2.
    seed
        The same seed gives the same days.

    Returns
    -------
    pandas.DataFrame
        ``trains, mode``, then ``delay_min``, ``knock_on_min``, ``punctuality_percent`` and ``saved_min`` (against the
        fixed mode, day by day), each with the ``_low`` and ``_high`` of its 95 % interval.

    Raises
    ------
    InputError
        If a value is out of range, or the trains do not fit the tracks under fixed locking.
    """
    require_station(station)
    given_min = _minutes(primary_min)
    require("late_share", late_share, 0, 1)
    require("on_time_min", on_time_min, 0, 1440)
    speeds, weights = _speeds(station, speed_kmh)
    fixed_holding_min = np.average(holding_min(station, speeds["fixed_lead_s"].to_numpy()), weights=weights)

    rows = []
    for count in _counts(station, trains):
        random = generator(seed, trains=count, days=days)
        shape = (count, days)
        buffer_min = _buffer_min(station, count, fixed_holding_min)
        later_min = random.choice(speeds["later_s"].to_numpy() / 60, shape, p=weights / weights.sum())
        drawn_min = draw_delays(random, given_min, shape)
        own_min = np.where(random.random(shape) < late_share, drawn_min, 0.0)

        fixed_min = _arrival_delays(own_min, np.full((count, 1), buffer_min), station.tracks)
        variable_min = _arrival_delays(own_min, buffer_min + later_min, station.tracks)
        for mode, late_min in (("fixed", fixed_min), ("variable", variable_min)):
            row = {"trains": count, "mode": mode}
            row |= estimate("delay_min", late_min.mean(axis=0), 0)
            row |= estimate("knock_on_min", (late_min - own_min).mean(axis=0), 0)
            row |= estimate("punctuality_percent", 100 * (late_min <= on_time_min).mean(axis=0), 0, 100)
            row |= estimate("saved_min", (fixed_min - late_min).mean(axis=0))
            rows.append(row)
    return pd.DataFrame(rows)


def _minutes(primary_min: object) -> np.ndarray:
    minutes = as_numbers(primary_min)
    if minutes is None or not np.isfinite(minutes).all() or minutes.min() < 0:
        raise InputError(Problem("should be 0 or more minutes", field="primary_min"))
    return minutes


def _counts(station: Station, trains: int | Iterable[int] | None) -> Iterable[int]:
    if trains is None:
        return [station.trains]
    return trains if isinstance(trains, Iterable) else [trains]


def _speeds(station: Station, speed_kmh: float | None) -> tuple[pd.DataFrame, np.ndarray]:
    """The approach at each speed that a train may have, and the weight of each."""
    if speed_kmh is not None:
        table = approach(station, speed_kmh)
        return table, np.ones(len(table))
    table = approach(station, mix_speeds(station, _SAMPLES))
    return table, np.repeat([speeds.trains for speeds in station.speed_mix], _SAMPLES)


def _buffer_min(station: Station, trains: int, fixed_holding_min: float) -> float:
    """The spare time between two trains on a track under fixed locking."""
    open_min = station.tracks * station.period_min - station.fixed_min
    buffer_min = open_min / trains - fixed_holding_min
    if buffer_min < 0:
        cause = f"{trains} do not fit the tracks under fixed locking; {int(open_min / fixed_holding_min)} do"
        raise InputError(Problem(cause, field="trains"))
    return buffer_min


def _arrival_delays(primary_min: np.ndarray, slack_min: np.ndarray, tracks: int) -> np.ndarray:
    """A train is one event. It inherits the delay of the one before it on its track, less its own slack."""
    trains = np.arange(len(primary_min))
    followers = trains[tracks:]
    graph = delay_graph(
        previous=np.full(len(trains), NO_EVENT),
        margin=np.zeros(len(trains)),
        links=Links(followers - tracks, followers, slack_min[tracks:]),
        level_of=trains // tracks,
    )
    return spread(graph, primary_min)
