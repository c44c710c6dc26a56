"""Random draws for simulations, and the 95 % confidence intervals of what they find."""

import math
from numbers import Integral

import numpy as np

from railcap_lab.base.errors import InputError, Problem

MOST_DRAWS = 20_000_000
Interval = tuple[float, float]

# The 97.5 % point of Student's t for one and two degrees of freedom, and beyond as a series in their inverse.
_STUDENT_FEW = (12.706, 4.303)
_STUDENT_SERIES = (1.95996, 2.37227, 2.82250, 2.55585, 1.58953)


def generator(seed: int, **sizes: int) -> np.random.Generator:
    """The random numbers for a simulation of these sizes, if they are ones that can be run."""
    problems = _too_small("seed", seed, 0)
    for name, size in sizes.items():
        problems += _too_small(name, size, 2)
    if problems:
        raise InputError(problems)
    if math.prod(map(int, sizes.values())) > MOST_DRAWS:
        raise InputError(f"{' × '.join(sizes)} is above the limit of {MOST_DRAWS:,}")
    return np.random.default_rng(seed)


def as_numbers(values: object) -> np.ndarray | None:
    """One or more numbers as an array, or None if they are anything else."""
    try:
        numbers = np.asarray(values)
    except ValueError:  # lists of unequal lengths
        return None
    if numbers.dtype.kind not in "iuf" or not numbers.size:
        return None
    return numbers


def draw_delays(random: np.random.Generator, given: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Exponential delays if one mean is given, or else a sample of the observed values."""
    if given.ndim:
        return random.choice(given.ravel(), shape)
    return random.exponential(given, shape)


def estimate(name: str, runs: np.ndarray, least: float = -math.inf, most: float = math.inf) -> dict[str, float]:
    """The mean of independent runs as ``name``, and Student's interval as ``name_low`` and ``name_high``."""
    from scipy.special import stdtrit  # Only here, so that `mean_interval` does without it.

    low, high = _around_mean(runs, stdtrit(len(runs) - 1, 0.975))
    return {name: float(runs.mean()), f"{name}_low": max(low, least), f"{name}_high": min(high, most)}


def mean_interval(runs: np.ndarray) -> Interval | None:
    """Student's interval for the mean of independent runs that are never negative. None for a single run."""
    if len(runs) < 2:
        return None
    low, high = _around_mean(runs, _quick_student(len(runs) - 1))
    return max(0.0, low), high


def percent_interval(percent_by_run: np.ndarray, trains: int) -> Interval | None:
    """Wilson's interval for a share of the trains, which holds near 100 % too. None for a single run.

    The trains of one run are not independent, so it counts as many independent ones as would vary like the runs.
    """
    runs = len(percent_by_run)
    if runs < 2:
        return None
    share = percent_by_run.mean() / 100
    variance = percent_by_run.var(ddof=1) / 100**2
    independent = 1
    if variance > 1e-15:
        independent = min(trains, share * (1 - share) / variance)

    weight = _quick_student(runs - 1) ** 2 / (runs * independent)
    middle = share + weight / 2
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low = min((middle - half) / (1 + weight), share)
    high = max((middle + half) / (1 + weight), share)
    return float(100 * max(0, low)), float(100 * min(1, high))


def _too_small(field: str, value: object, least: int) -> list[Problem]:
    if isinstance(value, Integral) and int(value) >= least:
        return []
    return [Problem(f"should be a whole number, {least} or more, not {value}", field=field)]


def _around_mean(runs: np.ndarray, standard_errors: float) -> Interval:
    mean = runs.mean()
    half = standard_errors * runs.std(ddof=1) / math.sqrt(len(runs))
    return float(mean - half), float(mean + half)


def _quick_student(freedom: int) -> float:
    """The 97.5 % point of Student's t, to 0.2 %. Importing SciPy for it would take as long as a short simulation."""
    if freedom <= len(_STUDENT_FEW):
        return _STUDENT_FEW[freedom - 1]
    return sum(term / freedom**power for power, term in enumerate(_STUDENT_SERIES))
