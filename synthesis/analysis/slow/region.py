"""The states for which a certificate speaks: Assumption 2, ‖f_s‖ ≤ κ₁ ‖x_s‖, is only local."""

import math
from dataclasses import dataclass

import numpy as np

from ....core.model.gains import Certificate
from ....core.model.modal import Model
from .loop import SlowLoop
from .radius import radius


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


def region_of(model: Model, slow: SlowLoop, kappa: float, proof: Certificate | None) -> Region:
    ball, start = radius(model, kappa), None
    if proof:
        # The largest level set of x̃ᵀ P x̃ within the ball, and the starts x̃ = E x_s inside it.
        reach = np.linalg.eigvalsh(slow.H @ np.linalg.solve(proof.P, slow.H.T))[-1]
        start = ball / math.sqrt(reach * np.linalg.eigvalsh(slow.E.T @ proof.P @ slow.E)[-1])
    return Region(ball, start, float(np.linalg.norm(model.x0[model.slow])))
