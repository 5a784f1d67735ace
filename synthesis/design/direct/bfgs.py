"""BFGS with a weak Wolfe line search, which copes with kinks and with infinite values.

Lewis and Overton, "Nonsmooth optimization via quasi-Newton methods". SciPy's line searches
expect neither.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from ....core.model.linear import Array

Function = Callable[[Array, float], tuple[float, Array]]
"""The value and gradient at a point. It may return infinity for any value above a given ceiling."""

_SHORTEST = 1e-7  # of a step, as a share of the full one


def _line_search(
    f: Function, x: Array, value: float, slope: float, direction: Array, length: float
) -> tuple[Array, float, Array, float] | None:
    short, long, best = 0.0, math.inf, None
    length = min(length, 0.5 / float(np.abs(direction).max()))
    for _ in range(20):
        ceiling = value + 1e-4 * length * slope
        new_value, gradient = f(new := x + length * direction, ceiling)
        if new_value < ceiling:
            short, best = length, (new, new_value, gradient, length)
            if gradient @ direction > 0.9 * slope:
                break
        else:
            long = length
        length = (short + long) / 2 if long < math.inf else 2 * length
    return best


class Descent:
    """A point, and the curvature learnt on the way there, which outlasts small changes of f."""

    def __init__(self, point: Array) -> None:
        self.point, self.value = point, math.inf
        self.is_stuck = False
        """Whether the last run ended because no step lowered f."""
        self._forget()

    def _forget(self) -> None:
        self._inverse = np.asfortranarray(np.eye(len(self.point)))  # only its upper half is kept
        self._length = 1.0

    def run(self, f: Function, iterations: int) -> float:
        """Descend, if f is finite here. Returns by how much f fell."""
        first, gradient = f(self.point, math.inf)
        self.value, self.is_stuck = first, False
        if first == math.inf:
            return 0.0
        for _ in range(iterations):
            direction = blas.dsymv(-1.0, self._inverse, gradient)
            slope, length, found = float(gradient @ direction), min(1.0, 2 * self._length), None
            if slope < 0 and length > _SHORTEST:
                found = _line_search(f, self.point, self.value, slope, direction, length)
            if found is None:
                self.is_stuck = True
                self._forget()
                break
            step, change = found[0] - self.point, found[2] - gradient
            self.point, self.value, gradient, self._length = found
            if (curvature := float(step @ change)) > 0:
                image = blas.dsymv(1 / curvature, self._inverse, change)
                half = (1 + change @ image) / curvature * step / 2 - image
                self._inverse = blas.dsyr2(1.0, half, step, a=self._inverse, overwrite_a=True)
        return first - self.value
