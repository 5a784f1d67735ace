"""The states for which a certificate speaks: Assumption 2, ‖f_s‖ ≤ κ₁ ‖x_s‖, is only local."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from ...core.model.gains import Certificate
from ...core.model.linear import Array
from ...core.model.modal import Model
from ...core.model.nonlinearity import Nonlinearity
from .slow_loop import SlowLoop

_FAR = 1e8  # a radius past this is rounding error in an f_s that is zero


@dataclass(frozen=True)
class Region:
    """Assumption 2 holds for ‖x_s‖ ≤ `radius`.

    An undisturbed slow loop that starts within `start_radius`, with estimates of zero, stays in
    that ball and converges; it is None without a certificate. `initial_norm` is the scenario's
    ‖x_s(0)‖. A radius is infinite where f_s is zero.
    """

    radius: float
    start_radius: float | None
    initial_norm: float


def _radius(model: Model, kappa: float) -> float:
    """The least distance at which ‖f_s‖ = κ₁ ‖x_s‖, by a seeded search over directions."""
    from ...plant.nonlinear_term import NonlinearTerm  # Numba is slow to import

    powers = model.polynomial or (0.0,)
    by_degree = [
        NonlinearTerm.of(
            Nonlinearity(model.basis, 0 if k else model.convection, (*[0.0] * k, p), model.slow)
        ).at
        for k, p in enumerate(powers)
    ]

    def distance(direction: Array) -> float:
        terms = np.array([f(direction / np.linalg.norm(direction)) for f in by_degree])
        square = sum(np.convolve(column, column) for column in terms.T)  # of ‖f_s(t d)‖² / t⁴
        if np.max(square) < _FAR**-3:
            return _FAR
        roots = np.roots(np.append(np.flip(square), [0, -(kappa**2)]))
        return float(np.abs(roots[np.abs(roots.imag) <= 1e-9 * np.abs(roots)]).min(initial=_FAR))

    directions = np.random.default_rng(0).normal(size=(200, len(model.slow)))
    nearest = min(float(minimize(distance, d).fun) for d in sorted(directions, key=distance)[:6])
    return nearest if nearest < _FAR else math.inf


def region_of(model: Model, slow: SlowLoop, kappa: float, proof: Certificate | None) -> Region:
    radius, start = _radius(model, kappa), None
    if proof:
        # The largest level set of x̃ᵀ P x̃ within the ball, and the starts x̃ = E x_s inside it.
        reach = np.linalg.eigvalsh(slow.H @ np.linalg.solve(proof.P, slow.H.T))[-1]
        start = radius / math.sqrt(reach * np.linalg.eigvalsh(slow.E.T @ proof.P @ slow.E)[-1])
    return Region(radius, start, float(np.linalg.norm(model.x0[model.slow])))
