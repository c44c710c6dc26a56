"""Passing capacity by the utilisation ratio: equations 9 to 16 of Wang et al. (2017)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.locking.approach import approach
from railcap_lab.locking.station import Station
from railcap_lab.locking.train import known_speeds

_SAMPLES = 1000  # of each class of speeds


def analyse(station: Station, speed_kmh: ArrayLike) -> pd.DataFrame:
    """Variable against fixed approach locking, with a row for each speed, as if all trains came at it.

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
    """
    table = approach(station, speed_kmh)
    return table.assign(**_capacities(station, table.lead_s.to_numpy(), table.fixed_lead_s.to_numpy()))


def analyse_mix(station: Station) -> pd.DataFrame:
    """The gain for the station's own ``speed_mix``: a row for each class of speeds, then one for ``all``.

    Lead times are means over the trains, and the capacities follow from them as in `analyse`.
    """
    table, count = approach(station, mix_speeds(station, _SAMPLES)), len(station.speed_mix)
    trains = np.array([speeds.trains for speeds in station.speed_mix])
    means = {name: table[name].to_numpy().reshape(count, -1).mean(axis=1) for name in ("lead_s", "fixed_lead_s")}
    lead_s, fixed_lead_s = (np.append(mean, np.average(mean, weights=trains)) for mean in means.values())
    columns = {"trains": [*trains, trains.sum()], "lead_s": lead_s, "fixed_lead_s": fixed_lead_s}
    names = [f"{speeds.from_kmh:g} to {speeds.to_kmh:g} km/h" for speeds in station.speed_mix]
    return pd.DataFrame(
        columns | {"later_s": fixed_lead_s - lead_s} | _capacities(station, lead_s, fixed_lead_s),
        index=pd.Index([*names, "all"], name="speeds"),
    )


def utilisation(station: Station, speed_kmh: float) -> pd.DataFrame:
    """The tracks and each throat in both modes: the ratio K, and the capacity in all and by direction."""
    table, rows = approach(station, speed_kmh), []
    if len(table) != 1:
        raise InputError(Problem("should be one speed", field="speed"))
    for mode, lead_s in (("fixed", table.fixed_lead_s.to_numpy()), ("variable", table.lead_s.to_numpy())):
        for resource, ratio in [("tracks", _track_ratio(station, lead_s)), *_throat_ratios(station, lead_s).items()]:
            trains = {"capacity": station.trains} | {f"capacity {n}": d.trains for n, d in station.directions.items()}
            capacities = {name: _capacity(count, ratio)[0] for name, count in trains.items()}
            rows.append({"mode": mode, "resource": resource, "utilisation": ratio[0]} | capacities)
    return pd.DataFrame(rows)


def mix_speeds(station: Station, samples: int) -> np.ndarray:
    """Evenly spread speeds, with a row for each class."""
    if not station.speed_mix:
        raise InputError(Problem(f"{station.name} has no mix of speeds", field="speed_mix"))
    spread = (np.arange(samples) + 0.5) / samples
    known_speeds(station.train, [speeds.to_kmh for speeds in station.speed_mix])
    return np.array([speeds.from_kmh + spread * (speeds.to_kmh - speeds.from_kmh) for speeds in station.speed_mix])


def _capacities(station: Station, lead_s: np.ndarray, fixed_lead_s: np.ndarray) -> dict[str, np.ndarray]:
    columns = {}
    for mode, lead in (("", lead_s), ("fixed_", fixed_lead_s)):
        columns[f"{mode}holding_min"] = holding_min(station, lead)
        columns[f"{mode}capacity"] = _capacity(station.trains, _track_ratio(station, lead))
        if ratios := list(_throat_ratios(station, lead).values()):
            columns[f"{mode}throat_capacity"] = _capacity(station.trains, np.max(ratios, axis=0))
    raw_percent = 100 * (columns["capacity"] / columns["fixed_capacity"] - 1)
    return columns | {"raw_gain_percent": raw_percent, "gain_percent": _weighted_gain(station, raw_percent)}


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
    held = {
        name: throat.arrivals * _receiving_min(station, lead_s) + throat.departures * _starting_min(station)
        for name, throat in station.throats.items()
    }
    return {
        name: minutes / ((station.period_min - station.throats[name].fixed_min) * (1 - station.idle_share))
        for name, minutes in held.items()
        if minutes.all()
    }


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
