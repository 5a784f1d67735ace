"""The sums over all ticks from which the metrics of the estimates and the input are made."""

from typing import Any, NamedTuple

import numpy as np

SUMMED = ("xhat", "x", "u_applied")
"""The series that the sums are made from."""


class Sums(NamedTuple):
    """From tick 0 up to and including some tick. u is the input that the plant applies."""

    samples: float = 0.0  # pairs of a running node and a tick
    error: float = 0.0  # Σ ‖x̂_i - x_s‖² over those pairs
    spread: float = 0.0  # Σ ‖x̂_i - mean x̂‖²
    effort: float = 0.0  # Σ ‖u‖² over the earlier ticks; the last u has not acted yet
    power: float = 0.0  # ‖u‖² at the last tick
    peak: float = 0.0  # the largest |u| of any actuator


def tick_terms(estimates: Any, running: Any, x_s: Any, u: Any) -> tuple[Any, Any, Any, Any, Any]:
    """One tick's part of `samples`, `error` and `spread`, and its `power` and `peak`.

    `running` is 1 or 0 for each node, and the estimate of a node that is down is zero.

    The in-process engine compiles this for one tick. The launcher of processes has no Numba, and
    calls it with a last axis of ticks on every array. Both add in one order, and get the same bits.
    """
    count = error = spread = power = peak = 0.0
    for i in range(len(running)):
        count = count + running[i]
    for j in range(len(x_s)):
        total = 0.0
        for i in range(len(running)):
            total = total + estimates[i, j]
        true, mean = x_s[j], total / np.maximum(count, 1.0)
        for i in range(len(running)):
            off, apart = estimates[i, j] - true, estimates[i, j] - mean
            error = error + running[i] * off * off
            spread = spread + running[i] * apart * apart
    for j in range(len(u)):
        power, peak = power + u[j] * u[j], np.maximum(peak, np.abs(u[j]))
    return count, error, spread, power, peak
