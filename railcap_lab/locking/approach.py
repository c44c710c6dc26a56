"""How much of the approach is locked, and how early the route is set: equations 1 to 8 of Wang et al. (2017)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railcap_lab.base.errors import InputError, Problem
from railcap_lab.locking.station import Station
from railcap_lab.locking.train import known_speeds

_ROUNDING_M = 1e-6


def approach(station: Station, speed_kmh: ArrayLike) -> pd.DataFrame:
    """The columns of `analyse` up to ``later_s``."""
    speeds = known_speeds(station.train, speed_kmh).ravel()
    braking_m, reaction_m = station.train.braking_m(speeds), _reaction_m(station, speeds)
    locked = _whole_blocks(station, _needed_m(station, speeds), speeds, "locking")
    trigger = _whole_blocks(station, _trigger_needed_m(station, speeds, locked), speeds, "triggering")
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
    locked, trigger = station.fixed_locked_blocks, station.fixed_trigger_blocks
    speed = np.array([station.design_speed_kmh or station.train.top_speed_kmh])
    if locked is None:
        if speed[0] > station.train.top_speed_kmh:
            cause = f"{speed[0]:g} km/h is beyond the braking data of {station.train.name}; give fixed_locked_blocks"
            raise InputError(Problem(cause, field="design_speed_kmh"))
        locked = int(_whole_blocks(station, _needed_m(station, speed), speed, "fixed locking")[0])
    if trigger is None:
        trigger = int(_whole_blocks(station, _trigger_needed_m(station, speed, locked), speed, "fixed triggering")[0])
    if trigger < locked:
        raise InputError(Problem(f"is less than the {locked} blocks that must be locked", field="fixed_trigger_blocks"))
    return locked, trigger


def speed_range(station: Station, from_kmh: int | None = None) -> np.ndarray:
    """The whole speeds from ``from_kmh`` up that both the braking data and the known blocks cover.

    By default they start at the paper's 100 km/h, or at 20 km/h for a train whose data end below 140.
    """
    if from_kmh is None:
        from_kmh = 100 if station.train.top_speed_kmh >= 140 else 20
    speeds = np.arange(from_kmh, max(int(station.train.top_speed_kmh), from_kmh) + 1)
    ends_m = block_ends_m(station)
    locked = np.searchsorted(ends_m, _needed_m(station, speeds) - _ROUNDING_M).clip(max=len(ends_m) - 1)
    needed_m = np.maximum(_needed_m(station, speeds), _trigger_needed_m(station, speeds, locked))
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


def _whole_blocks(station: Station, needed_m: np.ndarray, speeds: np.ndarray, purpose: str) -> np.ndarray:
    ends_m = block_ends_m(station)
    blocks = np.searchsorted(ends_m, needed_m - _ROUNDING_M).clip(min=1)
    if blocks.max() >= len(ends_m):
        worst = needed_m.argmax()
        raise InputError(
            Problem(
                f"at {speeds[worst]:g} km/h, {purpose} needs an approach of {needed_m[worst]:,.0f} m, longer than the "
                f"{len(station.blocks_m)} known blocks of {station.name} ({ends_m[-1]:,.0f} m)",
                field="blocks_m",
            )
        )
    return blocks


def _lead_s(station: Station, speeds: np.ndarray, locked_m: np.ndarray, trigger_m: np.ndarray) -> np.ndarray:
    """From starting to set the route until the train is at the home signal: equation 7 by time, or 8 by space."""
    return 3.6 * trigger_m / speeds if station.triggering == "space" else 3.6 * locked_m / speeds + station.route_s
