"""Keeps the frequencies at which the loop is evaluated clear of the plant's own poles.

The closed loop is smooth there, but its equations are not. Near a repeated eigenvalue of A, such as
that of a chain of integrators, the response of the plant is only rounding error.
"""

import math
from functools import cache

import numpy as np

from ....core.model.modal import Model
from .channels import Complex

_SHIFTS = (0.0, *np.geomspace(1e-8, 1e-1, 15))  # 1/s
_NEAREST = 1e-11  # the least singular value of s I - A, relative to the size of A


class PlantPoles:
    def __init__(self, plant: Model, h: float) -> None:
        self._plant, self._h = plant, h
        self.usable_rate = cache(self._usable_rate)

    def _near(self, rate: float) -> Complex:
        poles = self._plant.eigenvalues
        return np.asarray(poles[np.abs(poles.real - rate) < 0.2], complex)

    def _usable_rate(self, rate: float) -> float:
        """A growth rate, at or just below `rate`, at which the response can be trusted."""
        if self._plant.basis:  # the eigenvalues of a PDE are exact, and have eigenvectors
            return rate - 1e-8 * bool((self._plant.eigenvalues.real == rate).any())
        a, near = self._plant.A, self._near(rate)
        least = _NEAREST * max(float(np.abs(a).max()), 1.0)
        for shift in _SHIFTS:
            pencils = (rate - shift + 1j * near.imag)[:, None, None] * np.eye(len(a)) - a
            if np.linalg.svdvals(pencils).min(initial=np.inf) > least:
                return rate - float(shift)
        return rate

    def avoided(self, log_z: Complex, cycle: int) -> Complex:
        """Points on one circle, moved along it if they or their aliases are too near a pole."""
        rate, angles = float(log_z[0].real) / self._h, log_z.imag
        if not (gap := (rate - self.usable_rate(rate)) * self._h):
            return log_z
        for angle in self._near(rate).imag * self._h:
            offset = (
                angles - angle - np.round((angles - angle) * cycle / math.tau) * math.tau / cycle
            )
            angles = np.where(np.abs(offset) < gap / 2, angles - offset + gap, angles)
        return np.asarray(log_z.real + 1j * angles, complex)
