"""Means of simulated runs, with confidence intervals."""

import math
from numbers import Integral

import numpy as np
from scipy.special import stdtrit

from railcap_lab.base.errors import InputError, Problem

MOST_DRAWS = 20_000_000


def estimate(name: str, runs: np.ndarray, least: float = -math.inf, most: float = math.inf) -> dict[str, float]:
    """The mean of independent runs as ``name``, and its 95 % interval as ``name_low`` and ``name_high``."""
    mean = float(runs.mean())
    half = float(stdtrit(len(runs) - 1, 0.975) * runs.std(ddof=1) / math.sqrt(len(runs)))
    return {name: mean, f"{name}_low": max(mean - half, least), f"{name}_high": min(mean + half, most)}


def generator(seed: int, **sizes: int) -> np.random.Generator:
    """The random numbers for a simulation of these sizes, if they are ones that can be run."""
    problems = [
        Problem(f"should be a whole number, {least} or more, not {value}", field=name)
        for name, value, least in [("seed", seed, 0), *((name, size, 2) for name, size in sizes.items())]
        if not (isinstance(value, Integral) and value >= least)
    ]
    if not problems and math.prod(map(int, sizes.values())) > MOST_DRAWS:
        problems.append(Problem(f"{' × '.join(sizes)} is above the limit of {MOST_DRAWS:,}"))
    if problems:
        raise InputError(problems)
    return np.random.default_rng(seed)
