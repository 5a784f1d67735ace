"""Points and weights for integrals over an interval, by Gauss-Legendre rules on panels."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .linear import Array

Function = Callable[[Array], Array]
_ORDER = 8
_RADIANS = 3.0  # of a wave in one panel; the rule is exact to rounding up to there
_MOST_PANELS = 100_000


@cache
def _rule(order: int) -> tuple[Array, Array]:
    """On [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(order)
    return (points + 1) / 2, weights / 2


def _on_panels(starts: Array, widths: Array, order: int) -> tuple[Array, Array]:
    points, weights = _rule(order)
    return starts[:, None] + widths[:, None] * points, widths[:, None] * weights


def wave_grid(left: float, right: float, wavenumber: float) -> tuple[Array, Array]:
    """Exact to rounding for sinusoids and exponentials up to a wavenumber."""
    edges = np.linspace(left, right, 2 + int(wavenumber * (right - left) / 56))
    points, weights = _on_panels(edges[:-1], np.diff(edges), 32)
    return points.ravel(), weights.ravel()


def _finite(function: Function, points: Array) -> Array:
    values = function(points)
    if not (finite := np.abs(values) < 1e100).all():
        raise ValueError(
            f"it has no finite value at z = {points[~finite][0]:.6g}; it needs one everywhere in "
            "plant.domain"
        )
    return values


def adaptive_grid(function: Function, edges: Array, wavenumber: float) -> tuple[Array, Array]:
    """For the product of a function and a wave, from the first edge to the last.

    A panel is halved while the polynomial through the function's values misses it next to either
    end. That finds jumps and corners, wherever they are.
    """
    count = math.ceil(wavenumber * (edges[-1] - edges[0]) / _RADIANS)
    edges = np.union1d(edges, np.linspace(edges[0], edges[-1], count + 1))
    starts, widths = edges[:-1], np.diff(edges)
    nodes, ends = _rule(_ORDER)[0], np.array([1e-6, 1 - 1e-6])
    to_ends = np.linalg.solve(np.vander(nodes).T, np.vander(ends, _ORDER).T)
    done, tolerance = [], 0.0
    for _ in range(45):
        points, weights = _on_panels(starts, widths, _ORDER)
        values = _finite(function, points)
        tolerance = tolerance or 1e-11 * float((np.abs(values) * weights).sum())
        missed = values @ to_ends - _finite(function, starts[:, None] + widths[:, None] * ends)
        rough = np.abs(missed).max(axis=1) * widths > tolerance
        done.append((points[~rough].ravel(), weights[~rough].ravel()))
        if not rough.any():
            return np.concatenate([p for p, _ in done]), np.concatenate([w for _, w in done])
        starts, widths = starts[rough], widths[rough] / 2
        if len(starts) > _MOST_PANELS:
            break
        starts, widths = np.append(starts, starts + widths), np.tile(widths, 2)
    raise ValueError(f"it is unbounded or changes too fast near z = {starts[0]:.6g}; smooth it")
