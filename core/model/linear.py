"""Arrays, and the exact step of a linear system, in NumPy alone."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def as_array(values: Any) -> Array:
    """A new C-ordered array of doubles."""
    return np.array(values, dtype=np.float64, order="C")


def _expm(matrix: Array) -> Array:
    """Scaling and squaring; SciPy's would add its import to every run."""
    squarings = max(0, math.frexp(float(np.linalg.norm(matrix, 1)))[1] + 1)
    scaled = np.ldexp(matrix, -squarings)
    identity = result = np.eye(len(matrix))
    for order in range(16, 0, -1):
        result = identity + scaled @ result / order
    for _ in range(squarings):
        result = result @ result
    return result


def zero_order_hold(a: Array, b: Array, period: float) -> Array:
    """[exp(a h), (∫₀ʰ exp(a s) ds) b]: the exact step of x' = a x + b u with u held."""
    n = len(a)
    block = np.zeros((2 * n, 2 * n))
    block[:n] = period * np.hstack([a, np.eye(n)])
    top = _expm(block)[:n]
    return np.hstack([top[:, :n], top[:, n:] @ b])
