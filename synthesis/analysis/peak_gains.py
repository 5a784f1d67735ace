"""Two peak gains that the certificate does not cover: of the loop as it runs, and of spillover."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...core.loop import Loop
from ...core.model.linear import Array
from ..errors import TooLongError
from .model.channels import Channels, Complex
from .model.equations import has_equations
from .model.truncation import with_modes
from .sampled_loop import SampledLoop
from .slow.loop import SlowLoop, square_root

SPILLOVER_MODES = 2048
_MOST_OUTPUTS = 600  # over all the harmonics of periodic sending


class Peak(NamedTuple):
    gain: float
    frequency: float  # Hz


def _peak(gain_at: Callable[[float], float], grid: Array) -> Peak:
    """The grid, in rad/s, must resolve the peaks. It is halved around the high ones."""
    known = {float(omega): gain_at(omega) for omega in grid}
    for _ in range(12):
        omega, gains = np.array(sorted(known.items())).T
        padded = np.pad(gains, 1, mode="edge")
        lower, higher = np.sort([padded[:-2], padded[2:]], axis=0)
        peaks = (gains >= higher) & (gains - lower > 1e-5 * gains) & (gains > 0.7 * gains.max())
        middles = ((omega[1:] + omega[:-1]) / 2)[peaks[1:] | peaks[:-1]]
        known |= {float(each): gain_at(each) for each in middles}
    best = max(known, key=known.__getitem__)
    return Peak(known[best], best / (2 * math.pi))


def _largest_singular_value(matrix: Complex) -> float:
    return math.sqrt(max(np.linalg.eigvalsh(matrix @ matrix.conj().T)[-1], 0))


def networked_gain(sampled: SampledLoop, channels: Channels) -> Peak:
    """From (w, v) to (Q^½ x_s, R^½ a) at the ticks, for a stable loop without random links.

    With periodic sending it is the gain between all the harmonics, which is the ℓ² gain, and its
    frequency is the lowest of those that alias to one another.
    """
    plant, cycle, h = sampled.plant, channels.cycle, sampled.h
    n, m = len(plant.slow), plant.B_u.shape[1]
    if not has_equations(channels):
        raise TooLongError("a timeout or a prediction acts between two periodic messages")
    if cycle * (n + m) > _MOST_OUTPUTS:
        raise TooLongError(f"the pattern of sending repeats only after {cycle:,} ticks")
    equations, each = sampled.equations(channels), np.arange(cycle)
    q, r = square_root(plant.Q), square_root(plant.R)
    inputs = np.hstack([plant.B_u, plant.B_w])

    def gain_at(omega: float) -> float:
        log_z = np.array([1j * omega * h])
        states = plant.sampled_resolvent(equations.harmonics(log_z), h, inputs)
        outputs = np.zeros((cycle, sampled.size, cycle, n + m), complex)
        outputs[each, sampled.a, each, :n] = (q @ states[:, plant.slow, :m]).mT
        outputs[each, sampled.a, each, n:] = r
        outputs = outputs.reshape(cycle * sampled.size, -1)
        from_v = equations.responses(log_z, channels, outputs)[0, :, sampled.a.stop :]
        from_w = (sampled.C @ states[:, :, m:]).mT @ from_v
        direct = from_w.reshape(cycle, plant.B_w.shape[1], cycle, n + m)
        direct[each, :, each, :n] += (q @ states[:, plant.slow, m:]).mT
        whole = np.concatenate([from_w, from_v], axis=1)
        return _largest_singular_value(whole.reshape(-1, cycle * (n + m)).T)

    return _peak(gain_at, sampled.count_poles(channels)[1])


def spillover_gain(loop: Loop, slow: SlowLoop) -> float | None:
    """‖T G_f‖∞ of a stable slow loop; None if a fast mode is not stable.

    T is from sensor error to u, and G_f from u to the sensors through the fast modes of the true
    plant. Both are in continuous time, without a network.
    """
    plant = with_modes(loop, SPILLOVER_MODES).model.actual
    fast = plant.fast
    rates = plant.eigenvalues[fast]
    if rates.real.max() >= 0:
        return None
    sensors = np.vstack(list(plant.C.values()))[:, fast]
    errors, identity = slow.B[:, -len(sensors) :], sparse.eye_array(slow.size)

    def gain_at(omega: float) -> float:
        modes = plant.resolvent([1j * omega], plant.B_u, fast)[0]
        spilled = errors @ (sensors @ modes.real + 1j * (sensors @ modes.imag))
        system = splu(sparse.csc_array(1j * omega * identity - slow.A))
        return _largest_singular_value(slow.U @ system.solve(spilled))

    scale = max(float(abs(slow.A).sum(axis=1).max()), -rates.real.max())
    grid = np.append(0.0, scale * np.geomspace(1e-4, 10, 120))
    poles = np.linalg.eigvals(slow.A.toarray()) if slow.size <= 500 else np.empty(0)
    return _peak(gain_at, np.union1d(grid, np.abs(np.append(poles.imag, rates.imag[:32])))).gain
