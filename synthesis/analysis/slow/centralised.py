"""The ρ of an ideal centralised observer: every sensor, no network, and no gain bound.

Any network of observers is one linear controller from all the sensors to u, so none does better.
For a given τ this is the standard H∞ problem, with the two Riccati equations of Doyle, Glover,
Khargonekar and Francis.
"""

import math

import numpy as np

from ....core.model.modal import Model
from .attenuation import best_tau
from .certificate import stabilising_solution

_LOG_RHO = (-25.0, 25.0)
_CHEAP = 1e-10  # added to R, relative to the weight of the state, since R may be singular


def centralised_rho(model: Model, kappa: float) -> float | None:
    """None if even that observer has no certificate at κ₁ = kappa."""
    a, b, identity = model.A_s, model.B_us, np.eye(len(model.slow))
    sensors = np.vstack([model.C_s(node) for node in model.C])

    def feasible(tau: float, rho: float) -> bool:
        state = tau * kappa**2 * identity + model.Q
        price = model.R + _CHEAP * (np.abs(state).max() or 1.0) * np.eye(len(model.R))
        driven = identity / tau + model.B_ws @ model.B_ws.T / rho
        x = stabilising_solution(a, driven - b @ np.linalg.solve(price, b.T), state)
        y = stabilising_solution(a, state - rho * sensors.T @ sensors, driven)
        if x is None or y is None:
            return False
        signs = all(np.linalg.eigvalsh(p)[0] >= -1e-9 * np.abs(p).max() for p in (x, y))
        return signs and bool(np.abs(np.linalg.eigvals(x @ y)).max() < 1)

    scale = float(np.abs(model.Q).max() + np.abs(model.R).max()) or 1.0

    def log_rho(tau: float) -> float:
        low, high = (math.log(scale) + end for end in _LOG_RHO)
        tried = math.log(scale)
        while not feasible(tau, math.exp(tried)):
            if (tried := tried + 2.5) > high:
                return 1e3 - math.log(tau)
        high = tried
        while high - low > 1e-6:
            middle = (low + high) / 2
            low, high = (low, middle) if feasible(tau, math.exp(middle)) else (middle, high)
        return high

    level = best_tau(log_rho, 1e-7 * scale, 1e7 * scale)[1]
    if level > 500:
        return None
    return math.exp(level) if model.Q.any() or model.R.any() else 0.0
