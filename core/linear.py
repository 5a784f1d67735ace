"""Linear algebra that every process needs, in NumPy alone."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Product = Callable[[Array], Array]


def as_array(values: Any) -> Array:
    """A new C-ordered array of doubles."""
    return np.array(values, dtype=np.float64, order="C")


def product(matrix: Array, batched: bool = False) -> Product:
    """x ↦ matrix · x, for one vector or for a stack of them, (runs, n).

    Both make the same BLAS call for each vector, so a run gives the same bits alone and in a
    batch. One matrix product over the whole stack would round differently.
    """
    matrix = np.ascontiguousarray(matrix)
    return partial(np.matvec, matrix) if batched else matrix.dot


def _expm(matrix: Array) -> Array:
    """Scaling and squaring; a node process does without SciPy."""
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
