"""Passing capacity by the utilisation ratio: equations 9 to 16 of Wang et al. (2017)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.locking.approach import approach
from railcap_lab.locking.station import Station, require_station
from railcap_lab.locking.train import known_speeds

_SAMPLES = 1000  # of each class of speeds


def analyse(station: Station, speed_kmh: ArrayLike) -> pd.DataFrame:
    """Variable against fixed approach locking, with a row for each speed, as if all trains came at it.

    Parameters
    ----------
    station
        The station, with its train, signalling and traffic.
    speed_kmh
        One speed or several.

    Returns
    -------
    pandas.DataFrame
        Columns that begin with ``fixed_`` are the fixed mode's, and the others the variable mode's.

        - ``braking_m, reaction_m, safety_m, rounding_m`` add up to ``locked_m``, which is ``locked_blocks`` long and
          is run in ``locked_s`` (Table 3).
        - ``route_m`` is run while the route is built, so it is triggered ``trigger_blocks`` or ``trigger_m`` out
          (Table 4).
        - ``lead_s`` runs from the trigger to the home signal. ``later_s`` is how much less it is than the fixed one.
          ``fixed_suffices`` is false where the train needs more than the fixed mode gives.
        - ``holding_min`` is a train's hold on its track. ``capacity`` is the tracks' trains in the period, and
          ``throat_capacity`` the busiest throat's, where the station has any.
        - ``raw_gain_percent`` is the gain in track capacity, and ``gain_percent`` is η: that times k1 and k2.

    Raises
    ------
    InputError
        If a speed is beyond the braking data, or needs a longer approach than the known blocks.

    Examples
    --------
    >>> import railcap_lab as rc
    >>> table = rc.locking.analyse(rc.locking.shaoguan(), [160, 250, 350])
    >>> table["locked_blocks"].tolist()
    [2, 4, 7]
    """
    table = approach(station, speed_kmh)
    capacities = _capacities(station, table["lead_s"].to_numpy(), table["fixed_lead_s"].to_numpy())
    return table.assign(**capacities)


def analyse_mix(station: Station) -> pd.DataFrame:
    """The gain for the station's own ``speed_mix``.

    Parameters
    ----------
    station
        The station, with its train, signalling and traffic.

    Returns
    -------
    pandas.DataFrame
        A row for each class of speeds, then one for ``all``. Lead times are means over the trains, and the capacities
        follow from them as in `analyse`.

    Raises
    ------
    InputError
        If the station has no mix, or one that the braking data or the known blocks do not cover.
    """
    require_station(station)
    table = approach(station, mix_speeds(station, _SAMPLES))
    trains = np.array([speeds.trains for speeds in station.speed_mix])
    lead_s = _class_means(table["lead_s"].to_numpy(), trains)
    fixed_lead_s = _class_means(table["fixed_lead_s"].to_numpy(), trains)
    columns = {
        "trains": [*trains, trains.sum()],
        "lead_s": lead_s,
        "fixed_lead_s": fixed_lead_s,
        "later_s": fixed_lead_s - lead_s,
        **_capacities(station, lead_s, fixed_lead_s),
    }
    names = [f"{speeds.from_kmh:g} to {speeds.to_kmh:g} km/h" for speeds in station.speed_mix]
    return pd.DataFrame(columns, index=pd.Index([*names, "all"], name="speeds"))


def utilisation(station: Station, speed_kmh: float) -> pd.DataFrame:
    """The use of the tracks and of each throat, in both modes.

    Parameters
    ----------
    station
        The station, with its train, signalling and traffic.
    speed_kmh
        The speed of all trains.

    Returns
    -------
    pandas.DataFrame
        ``mode, resource``, the ratio K as ``utilisation``, and the ``capacity`` in all and by direction.

    Raises
    ------
    InputError
        If the speed is beyond the braking data, or needs a longer approach than the known blocks.
    """
    table = approach(station, speed_kmh)
    if len(table) != 1:
        raise InputError(Problem("should be one speed", field="speed"))
    rows = []
    for mode, column in (("fixed", "fixed_lead_s"), ("variable", "lead_s")):
        lead_s = table[column].to_numpy()
        ratios = [("tracks", _track_ratio(station, lead_s)), *_throat_ratios(station, lead_s).items()]
        for resource, ratio in ratios:
            row = {"mode": mode, "resource": resource, "utilisation": ratio.item()}
            row["capacity"] = _capacity(station.trains, ratio).item()
            for name, direction in station.directions.items():
                row[f"capacity {name}"] = _capacity(direction.trains, ratio).item()
            rows.append(row)
    return pd.DataFrame(rows)


def mix_speeds(station: Station, samples: int) -> np.ndarray:
    """Evenly spread speeds, with a row for each class."""
    if not station.speed_mix:
        raise InputError(Problem(f"{station.name} has no mix of speeds", field="speed_mix"))
    from_kmh = np.array([[speeds.from_kmh] for speeds in station.speed_mix])
    to_kmh = known_speeds(station.train, [[speeds.to_kmh] for speeds in station.speed_mix])
    shares = (np.arange(samples) + 0.5) / samples
    return from_kmh + shares * (to_kmh - from_kmh)


def _class_means(samples: np.ndarray, trains: np.ndarray) -> np.ndarray:
    """The mean of each class of speeds, and then that of all trains."""
    means = samples.reshape(len(trains), -1).mean(axis=1)
    return np.append(means, np.average(means, weights=trains))


def _capacities(station: Station, lead_s: np.ndarray, fixed_lead_s: np.ndarray) -> dict[str, np.ndarray]:
    """The columns of `analyse` from ``holding_min`` on."""
    columns = _mode_capacities(station, lead_s)
    for name, values in _mode_capacities(station, fixed_lead_s).items():
        columns[f"fixed_{name}"] = values
    raw_percent = 100 * (columns["capacity"] / columns["fixed_capacity"] - 1)
    columns["raw_gain_percent"] = raw_percent
    columns["gain_percent"] = _weighted_gain(station, raw_percent)
    return columns


def _mode_capacities(station: Station, lead_s: np.ndarray) -> dict[str, np.ndarray]:
    columns = {
        "holding_min": holding_min(station, lead_s),
        "capacity": _capacity(station.trains, _track_ratio(station, lead_s)),
    }
    if throats := _throat_ratios(station, lead_s):
        busiest = np.max(list(throats.values()), axis=0)
        columns["throat_capacity"] = _capacity(station.trains, busiest)
    return columns


def _receiving_min(station: Station, lead_s: np.ndarray) -> np.ndarray:
    """Equation 9."""
    return lead_s / 60 + station.entry_min


def _starting_min(station: Station) -> float:
    """Equation 10."""
    return station.exit_route_min + station.exit_min


def holding_min(station: Station, lead_s: np.ndarray) -> np.ndarray:
    """Equation 11."""
    return _receiving_min(station, lead_s) + station.dwell_min + _starting_min(station)


def _throat_ratios(station: Station, lead_s: np.ndarray) -> dict[str, np.ndarray]:
    """Equation 12, for each throat that is in use. A throat is one resource, so M is 1."""
    ratios = {}
    for name, throat in station.throats.items():
        held_min = throat.arrivals * _receiving_min(station, lead_s) + throat.departures * _starting_min(station)
        open_min = (station.period_min - throat.fixed_min) * (1 - station.idle_share)
        if held_min.all():
            ratios[name] = held_min / open_min
    return ratios


def _track_ratio(station: Station, lead_s: np.ndarray) -> np.ndarray:
    """Equation 14."""
    open_min = (station.period_min * station.tracks - station.fixed_min) * (1 - station.idle_share)
    return station.trains * holding_min(station, lead_s) / open_min


def _capacity(trains: int, ratio: np.ndarray) -> np.ndarray:
    """Equations 13 and 15."""
    return trains / ratio


def _weighted_gain(station: Station, raw_percent: np.ndarray) -> np.ndarray:
    """Equation 16."""
    return station.route_share * station.slow_share * raw_percent
