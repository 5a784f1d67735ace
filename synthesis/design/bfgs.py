"""BFGS with a weak Wolfe line search, which copes with kinks and with infinite values.

Lewis and Overton, "Nonsmooth optimization via quasi-Newton methods". SciPy's line searches
expect neither.
"""

import math
from collections.abc import Callable

import numpy as np

from ...core.model.linear import Array

Function = Callable[[Array], tuple[float, Array]]

_PATIENCE = 20  # iterations over which progress is judged
_LEAST_PROGRESS = 1e-3


def _line_search(
    f: Function, x: Array, value: float, slope: float, direction: Array
) -> tuple[Array, float, Array] | None:
    short, long, best = 0.0, math.inf, None
    length = min(1.0, 0.5 / float(np.abs(direction).max()))
    for _ in range(20):
        new_value, gradient = f(new := x + length * direction)
        if new_value < value + 1e-4 * length * slope:
            short, best = length, (new, new_value, gradient)
            if gradient @ direction > 0.9 * slope:
                break
        else:
            long = length
        length = (short + long) / 2 if long < math.inf else 2 * length
    return best


def minimise(f: Function, x: Array, iterations: int, enough: float = -math.inf) -> Array:
    """Descend from x, where f must be finite, until f is `enough` or stops falling."""
    value, gradient = f(x)
    inverse, values = np.eye(len(x)), [value]
    for _ in range(iterations):
        direction = -inverse @ gradient
        slope = float(gradient @ direction)
        found = _line_search(f, x, value, slope, direction) if slope < 0 else None
        if found is None:
            break
        step, change = found[0] - x, found[2] - gradient
        x, value, gradient = found
        values.append(value)
        stalled = len(values) > _PATIENCE and values[-_PATIENCE - 1] - value < _LEAST_PROGRESS
        if value <= enough or stalled:
            break
        if (curvature := float(step @ change)) > 0:
            image = inverse @ change / curvature
            half = (1 + change @ image) / curvature * step / 2 - image
            inverse += np.outer(half, step) + np.outer(step, half)
    return x
