"""The poles of the linear loop as it runs: every mode, the zero-order hold, whole ticks of delay.

They are the roots of det M(z) Π(z - exp(λ_j h)), with the M(z) of model/equations.py, and they are
counted by the argument principle. With independent loss they are the poles of the mean.
"""

import math
from functools import cache

import numpy as np
from scipy import sparse

from ...core.loop import Loop
from ...core.model.linear import Array
from ..errors import TooLongError
from .budget import FULL, Budget
from .model.channels import Channels, Complex
from .model.equations import Equations, structure_of
from .model.signals import Signals
from .scope import EDGE
from .winding import DENSE_SIZE, phase_change

_REMEMBERED = 4  # sets of equations


class SampledLoop(Signals):
    """`phi` and `gamma` are those of the intact network. Past `budget` is a TooLongError."""

    def __init__(self, loop: Loop, period: int | None = None, budget: Budget = FULL) -> None:
        super().__init__(loop, period)
        self.budget = budget
        self.phi, self.gamma = self.wiring()
        self._equations: dict[object, Equations] = {}
        self._bandwidth = cache(self._find_bandwidth)

    def equations(self, channels: Channels) -> Equations:
        if (key := structure_of(channels)) not in self._equations:
            if channels.cycle > 1 and channels.cycle * self.size > self.budget.harmonics:
                raise TooLongError(
                    f"the pattern of sending repeats only after {channels.cycle:,} ticks, which is "
                    "too long for a network of this size"
                )
            if len(self._equations) >= _REMEMBERED:
                del self._equations[next(iter(self._equations))]
            self._equations[key] = Equations(self, channels)
        return self._equations[key]

    def bandwidth(self, rate: float = 0.0, channels: Channels | None = None) -> float:
        """A frequency above which every loop through the links has a gain below one half."""
        growth = -min(rate, 0)
        if channels and channels.predicts.any():
            growth += max(self.model.eigenvalues.real.max(), 0)
        swell = np.exp(growth * self.h * (channels.delays.max() if channels else 0))
        return self._bandwidth(self.plant_poles.usable_rate(rate), round(float(swell), 3))

    def _find_bandwidth(self, rate: float, swell: float) -> float:
        """`swell` bounds the gain of a link."""
        omega = np.geomspace(1e-5, 1, 36) * math.pi / self.h
        log_z = np.asarray((rate + 1j * omega) * self.h, np.complex128)
        gap = np.abs(np.exp(log_z) - self.phi.diagonal()[:, None])
        inner = abs(self.phi - sparse.diags_array(self.phi.diagonal()))
        plant = np.abs(self.C @ self.plant.sampled_resolvent(log_z, self.h, self.plant.B_u))
        gamma, v = swell * abs(self.gamma), np.ones((self.size, len(omega)))
        for _ in range(12):  # any positive v bounds the spectral radius (Collatz and Wielandt)
            image = gamma @ v[self.source]
            image[: self.estimates] += inner @ v[: self.estimates]
            image[: self.estimates] /= gap
            image[self.a.stop :] = np.einsum("kym,mk->yk", plant, v[self.a])
            bound = (image / v).max(axis=0)
            v = image + v / 4
            v /= v.max(axis=0)
        loud = np.flatnonzero(bound > 0.5)
        return float(omega[min(loud[-1] + 1, len(omega) - 1)] if len(loud) else omega[0])

    def _first_grid(self, channels: Channels, rate: float) -> Array:
        """Frequencies up to where det M repeats, close enough that no whole turn lies between."""
        equations = self.equations(channels)
        end = math.pi / (self.h * equations.cycle)
        grid = np.append(0.0, end * np.geomspace(1e-6, 1, 40))
        if equations.size <= DENSE_SIZE:  # each estimate turns the determinant by up to ω h
            grid = np.union1d(grid, np.linspace(0, 1, self.estimates + 2) * end)
        # A lightly damped plant pole beside a pole of the loop turns it once within a narrow band.
        poles = self.plant.eigenvalues[self.plant.eigenvalues.imag > 0]
        near = poles.imag[:, None] + np.outer(poles.real - rate, [-4, -1, 0, 1, 4])
        grid = np.union1d(grid, np.abs((near + end) % (2 * end) - end))
        ages = np.where(channels.silent, 0, channels.delays + channels.every - 1)
        if lag := self.h * sum(ages[channels.kinds == kind].max() for kind in set(channels.kinds)):
            widened = 2 if equations.cycle > 1 or channels.predicts.any() else 1
            top = min(widened * self.bandwidth(rate, channels), end)
            if top * lag * equations.size > self.budget.frequencies:
                raise TooLongError(
                    f"delays of {lag:g} s round the loop are too long to analyse beside its "
                    f"bandwidth of {top:.3g} rad/s; check the units of the delays and the gains"
                )
            grid = np.union1d(grid, np.arange(0, top, 1.5 / lag))
        return grid

    def count_poles(self, channels: Channels, rate: float = -EDGE) -> tuple[int, Array]:
        """How many poles grow faster than `rate` (1/s), and frequencies that resolve them."""
        equations, rate = self.equations(channels), self.plant_poles.usable_rate(rate)
        numbers = equations.cycle * (self.gamma.nnz + self.plant.B_u.size)

        def log_factors(omega: Array) -> Complex:
            log_z = np.asarray((rate + 1j * omega) * self.h, np.complex128)
            batches = np.array_split(log_z, min(1 + len(log_z) * numbers // 2_000_000, len(log_z)))
            each = (equations.entries(z, channels) for z in batches)
            return np.vstack([equations.pattern.log_factors(entries) for entries in each])

        turn, grid = phase_change(log_factors, self._first_grid(channels, rate))
        lone = int((self.plant.eigenvalues.real > rate).sum())
        return lone + self.estimates - round(turn / math.pi), grid

    def is_stable(self, channels: Channels) -> bool:
        """Whether the mean is stable. `Stability` also covers what has no Equations."""
        return self.count_poles(channels)[0] == 0

    def decay_rate(self, channels: Channels) -> float:
        """-log|z| / h of the slowest pole, in 1/s: negative where the loop is unstable."""

        def decays_at(rate: float) -> bool:
            return self.count_poles(channels, -rate)[0] == 0

        sign = 1 if self.is_stable(channels) else -1
        near, far = 0.0, sign * math.pi / 10  # no round number, so that no circle meets a pole
        while decays_at(far) == (sign > 0) and abs(far) * self.h * channels.cycle < 30:
            near, far = far, 2 * far
        tolerance = 1e-7 if self.equations(channels).size <= DENSE_SIZE else 1e-4
        tolerance = tolerance if self.size <= DENSE_SIZE else 1e-3
        while abs(far - near) > max(tolerance * abs(far), 1e-6):
            middle = (near + far) / 2
            near, far = (middle, far) if decays_at(middle) == (sign > 0) else (near, middle)
        return (near + far) / 2 if abs(near) > EDGE else 0.0
