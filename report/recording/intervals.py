"""95% confidence intervals over seeds."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...core.model.linear import Array

_UPPER = 0.975


class Estimate(NamedTuple):
    """NaN is "no value"; one run gives no interval."""

    centre: float
    low: float
    high: float
    used: int  # the runs that gave a value
    runs: int

    @property
    def whole(self) -> bool:
        """Whether every run gave a value. If not, `centre` favours those that went well."""
        return 0 < self.used == self.runs


def number_text(value: float) -> str:
    """Four digits, or all before the point."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def estimate_text(found: Estimate, between: str) -> str:
    """The centre, which is never given bare if it rests on only some of the runs."""
    partial = f"{between}(only {found.used} of {found.runs})"
    return number_text(found.centre) + (partial if found.used and not found.whole else "")


def mean_of(values: Array, geometric: bool = False) -> Estimate:
    """Student's t interval for the mean of the values that are not NaN.

    It stops at zero if no value is negative.
    """
    given = values[np.isfinite(values)]
    count = len(given)
    if count < 2 or given.min() == given.max():
        centre = float(given[0]) if count else math.nan
        bound = centre if count > 1 else math.nan
        return Estimate(centre, bound, bound, count, len(values))
    from scipy.special import stdtrit  # slow to import, and a single run's page does without

    floor = 0 if given.min() >= 0 else -math.inf
    given = np.log(given) if geometric else given
    with np.errstate(over="ignore", invalid="ignore"):
        half = stdtrit(count - 1, _UPPER) * given.std(ddof=1) / math.sqrt(count)
        three = given.mean() + half * np.array([0, -1, 1])
        centre, low, high = (np.exp(three) if geometric else np.maximum(three, floor)).tolist()
    return Estimate(centre, low, high, count, len(values))


def share_of(flags: Array) -> Estimate:
    """Wilson's interval for the share of ones among the flags that are not NaN."""
    plain = mean_of(flags)
    if plain.used < 2:
        return plain
    share, pull = plain.centre, NormalDist().inv_cdf(_UPPER) ** 2 / plain.used
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = ((share + pull / 2 + sign * half) / (1 + pull) for sign in (-1, 1))
    return plain._replace(low=min(max(low, 0.0), share), high=max(min(high, 1.0), share))
