"""How much of the approach is locked, and how early the route is set: equations 1 to 8 of Wang et al. (2017)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railcap_lab.base.arguments import require
from railcap_lab.base.errors import InputError, Problem
from railcap_lab.locking.station import Station, require_station
from railcap_lab.locking.train import known_speeds

_ROUNDING_M = 1e-6


def approach(station: Station, speed_kmh: ArrayLike) -> pd.DataFrame:
    """The columns of `analyse` up to ``later_s``."""
    require_station(station)
    speeds = known_speeds(station.train, speed_kmh).ravel()
    braking_m = station.train.braking_m(speeds)
    reaction_m = _reaction_m(station, speeds)
    locked = _locked_blocks(station, speeds, "locking")
    trigger = _trigger_blocks(station, speeds, locked, "triggering")
    fixed_locked, fixed_trigger = fixed_blocks(station)
    ends_m = block_ends_m(station)
    lead_s = _lead_s(station, speeds, ends_m[locked], ends_m[trigger])
    fixed_lead_s = _lead_s(station, speeds, ends_m[fixed_locked], ends_m[fixed_trigger])
    return pd.DataFrame(
        {
            "speed_kmh": speeds,
            "braking_m": braking_m,
            "reaction_m": reaction_m,
            "safety_m": station.safety_m,
            "rounding_m": ends_m[locked] - braking_m - reaction_m - station.safety_m,
            "locked_m": ends_m[locked],
            "locked_blocks": locked,
            "locked_s": 3.6 * ends_m[locked] / speeds,
            "route_m": speeds / 3.6 * station.route_s,
            "trigger_m": ends_m[trigger],
            "trigger_blocks": trigger,
            "fixed_locked_blocks": fixed_locked,
            "fixed_trigger_blocks": fixed_trigger,
            "fixed_suffices": (locked <= fixed_locked) & (lead_s <= fixed_lead_s),
            "lead_s": lead_s,
            "fixed_lead_s": fixed_lead_s,
            "later_s": fixed_lead_s - lead_s,
        }
    )


def block_ends_m(station: Station) -> np.ndarray:
    """The length of 0, 1, 2, ... blocks from the home signal."""
    return np.append(0, np.cumsum(station.blocks_m))


def fixed_blocks(station: Station) -> tuple[int, int]:
    """The locked and the trigger blocks of the fixed mode: as given, else by equations 2 and 8 at the design speed."""
    design_kmh = station.design_speed_kmh or station.train.top_speed_kmh
    speeds = np.array([design_kmh])
    locked = station.fixed_locked_blocks
    if locked is None:
        if design_kmh > station.train.top_speed_kmh:
            cause = f"{design_kmh:g} km/h is beyond the braking data of {station.train.name}; give fixed_locked_blocks"
            raise InputError(Problem(cause, field="design_speed_kmh"))
        locked = _locked_blocks(station, speeds, "fixed locking").item()
    trigger = station.fixed_trigger_blocks
    if trigger is None:
        trigger = _trigger_blocks(station, speeds, locked, "fixed triggering").item()
    if trigger < locked:
        raise InputError(Problem(f"is less than the {locked} blocks that must be locked", field="fixed_trigger_blocks"))
    return locked, trigger


def speed_range(station: Station, from_kmh: int | None = None) -> np.ndarray:
    """The whole speeds that both the braking data and the known blocks cover.

    Parameters
    ----------
    station
        The station, with its train and signalling.
    from_kmh
        The lowest speed. By default the paper's 100 km/h, or 20 km/h for a train whose data end below 140.

    Returns
    -------
    numpy.ndarray
        Rising speeds in km/h.

    Raises
    ------
    InputError
        If even the lowest speed is not covered.
    """
    require_station(station)
    if from_kmh is None:
        from_kmh = 100 if station.train.top_speed_kmh >= 140 else 20
    require("from_kmh", from_kmh, 0)
    top_kmh = max(int(station.train.top_speed_kmh), from_kmh)
    speeds = np.arange(from_kmh, top_kmh + 1)
    ends_m = block_ends_m(station)
    locking_m = _needed_m(station, speeds)
    locked = np.searchsorted(ends_m, locking_m - _ROUNDING_M).clip(max=len(station.blocks_m))
    needed_m = np.maximum(locking_m, _trigger_needed_m(station, speeds, locked))
    # This raises if no speed is left.
    _whole_blocks(station, needed_m[:1], speeds[:1], "triggering")
    return speeds[needed_m - _ROUNDING_M <= ends_m[-1]]


def _reaction_m(station: Station, speeds: np.ndarray) -> np.ndarray:
    """L_ck: run while the command reaches the train and the brakes build up."""
    return speeds / 3.6 * (station.level.command_s + station.train.idle_s)


def _needed_m(station: Station, speeds: np.ndarray) -> np.ndarray:
    """Equations 1 to 3, before rounding to blocks."""
    return _reaction_m(station, speeds) + station.train.braking_m(speeds) + station.safety_m


def _trigger_needed_m(station: Station, speeds: np.ndarray, locked: np.ndarray | int) -> np.ndarray:
    """Equation 8, before rounding to blocks: the route is ready as the train reaches the locked section."""
    return block_ends_m(station)[locked] + speeds / 3.6 * station.route_s


def _locked_blocks(station: Station, speeds: np.ndarray, purpose: str) -> np.ndarray:
    return _whole_blocks(station, _needed_m(station, speeds), speeds, purpose)


def _trigger_blocks(station: Station, speeds: np.ndarray, locked: np.ndarray | int, purpose: str) -> np.ndarray:
    return _whole_blocks(station, _trigger_needed_m(station, speeds, locked), speeds, purpose)


def _whole_blocks(station: Station, needed_m: np.ndarray, speeds: np.ndarray, purpose: str) -> np.ndarray:
    ends_m = block_ends_m(station)
    blocks = np.searchsorted(ends_m, needed_m - _ROUNDING_M).clip(min=1)
    if blocks.max() >= len(ends_m):
        worst = needed_m.argmax()
        need = f"at {speeds[worst]:g} km/h, {purpose} needs an approach of {needed_m[worst]:,.0f} m"
        known = f"the {len(station.blocks_m)} known blocks of {station.name} ({ends_m[-1]:,.0f} m)"
        raise InputError(Problem(f"{need}, longer than {known}", field="blocks_m"))
    return blocks


def _lead_s(station: Station, speeds: np.ndarray, locked_m: np.ndarray, trigger_m: np.ndarray) -> np.ndarray:
    """From starting to set the route until the train is at the home signal: equation 7 by time, or 8 by space."""
    if station.triggering == "space":
        return 3.6 * trigger_m / speeds
    return 3.6 * locked_m / speeds + station.route_s
