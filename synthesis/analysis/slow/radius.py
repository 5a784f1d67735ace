"""How far from the origin Assumption 2, ‖f_s‖ ≤ κ₁ ‖x_s‖, holds."""

import math

import numpy as np
from scipy.optimize import minimize

from ....core.model.linear import Array
from ....core.model.modal import Model
from ....core.model.nonlinearity import Nonlinearity

_FAR = 1e8  # a radius past this is rounding error in an f_s that is zero
_DISTANCES = np.geomspace(1e-10, _FAR, 289)


def _distance(f: Nonlinearity, direction: Array, kappa: float, refinements: int) -> float:
    """The least distance in one direction at which the bound fails, or f_s has no value."""
    unit, distances = direction / np.linalg.norm(direction), _DISTANCES
    for _ in range(1 + refinements):
        with np.errstate(all="ignore"):
            ratios = np.linalg.norm(f.at(np.outer(distances, unit)), axis=1) / distances
        if (holds := ratios <= kappa).all():
            return float(distances[-1])
        if not (first := int(holds.argmin())):
            return 0.0 if distances is _DISTANCES else float(distances[0])
        (near, far), (below, above) = (
            distances[first - 1 : first + 1],
            ratios[first - 1 : first + 1],
        )
        distances = np.linspace(near, far, 33)
    return float(near + (far - near) * np.nan_to_num((kappa - below) / (above - below)))


def radius(model: Model, kappa: float) -> float:
    """The least such distance, by a seeded search over directions. Infinite if there is none."""
    if model.is_linear:
        return math.inf
    f = model.nonlinearity(slow_only=True)
    directions = np.random.default_rng(0).normal(size=(200, len(model.slow)))
    starts = sorted(directions, key=lambda d: _distance(f, d, kappa, 0))[:4]
    if not 0 < (nearest := _distance(f, starts[0], kappa, 3)) < _FAR:
        return math.inf if nearest else 0.0

    def distance(direction: Array) -> float:
        return _distance(f, direction, kappa, 3) / nearest

    return nearest * min(float(minimize(distance, d, options={"maxiter": 40}).fun) for d in starts)
