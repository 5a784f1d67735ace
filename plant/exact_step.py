"""The exact step of a state-space plant, x' = A x + b + B_w w(t), with b constant.

A sinusoid in w is the first of two states q = amplitude · exp(-d t) (sin(ω t + φ), cos(ω t + φ)),
with q' = [[-d, ω], [-ω, -d]] q. So one matrix exponential gives its effect over a step.
"""

import math

import numpy as np

from ..core.compiled.algebra import add_columns, fill
from ..core.compiled.arrays import Matrix, Table, Vector
from ..core.compiled.compiler import compiled
from ..core.model.dynamics import Dynamics
from ..core.model.linear import Array, as_array, zero_order_hold
from .signals import Wave


def step_columns(dynamics: Dynamics, h: float, waves: Table[Wave], b_w: Array) -> Array:
    """The columns of Φ, then of Ψ, then the two for the q of each wave."""
    n, columns = len(b_w), list(dynamics.step(h))
    joint = np.zeros((n + 2, n + 2))
    joint[:n, :n] = dynamics.matrix()
    for channel, omega, decay in zip(waves["channel"], waves["omega"], waves["decay"], strict=True):
        joint[:n, n], joint[n:, n:] = b_w[:, channel], [[-decay, omega], [-omega, -decay]]
        columns.append(zero_order_hold(joint, np.zeros((n + 2, 0)), h)[:n, n:])
    return as_array(np.hstack(columns).T)


@compiled
def step_exactly(
    columns: Matrix, waves: Table[Wave], t: float, x: Vector, b: Vector, new: Vector
) -> None:
    n = len(x)
    fill(new, 0.0)
    add_columns(columns, x, new)
    add_columns(columns[n:], b, new)
    for k in range(len(waves)):
        wave, row = waves[k], 2 * (n + k)
        size, angle = wave.amplitude * math.exp(-wave.decay * t), wave.omega * t + wave.phase
        sin, cos = size * math.sin(angle), size * math.cos(angle)
        for i in range(n):
            new[i] += columns[row, i] * sin + columns[row + 1, i] * cos
