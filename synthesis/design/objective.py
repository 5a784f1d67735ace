"""What the direct search minimises, with its gradient:

    (log ρ + calm · mean log energy under delay) / (1 + calm)  +  a barrier against every pole.

A point is (φ, log τ), and the gains are bound · sin φ, so that they never leave their bound.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...core.model.linear import Array
from ...core.scenario.wiring import links_of
from ...core.units import SECOND
from ..analysis.attenuation import adjoint, output_weight
from ..analysis.slow_loop import square_root
from ..analysis.winding import Complex, wrapped
from .frequency_response import FrequencyResponse
from .gain_vector import GainVector
from .requirements import Requirements

Aim = Literal["calm", "kappa", "rho"]

_SPACING = 1.1  # of neighbouring frequencies
_SHARPNESS = 60  # of the smooth maximum over frequencies
_NEAREST = 0.6  # the barrier's wall
_BARRIER = 0.015
_LATE = 0.025  # t₀, as a share of design.settle_by


def _smooth_maximum(values: Array) -> tuple[float, Array, Array]:
    """log max(values), rounded off, with its derivatives by each log value and each value."""
    top = max(float(values.max()), 1e-12)
    values = np.maximum(values, 1e-2 * top)
    powers = (values / top) ** _SHARPNESS
    shares = powers / powers.sum()
    return math.log(top) + math.log(powers.sum()) / _SHARPNESS, shares, shares / values


class Objective:
    """The loop must be stable with each of `delays`, in ticks, on all links.

    At `reach` 1 it is the problem as asked; towards 0 an easier one, with less delay, less
    spillover and the axis moved to the right.
    """

    def __init__(
        self, requirements: Requirements, delays: Sequence[float], bound: float, reach: float = 1.0
    ) -> None:
        model, design = requirements.model, requirements.scenario.design
        self.model, self.kappa, self.bound = model, design.kappa, bound
        self.layout = GainVector(model)
        sensing = max(float(np.abs(model.C_s(node)).max(initial=0)) for node in model.C)
        weights = [m for heard in model.neighbours.values() for m in heard.values()]
        speed = self.bound * max(sensing, float(np.abs(model.B_us).max()), *weights)
        speed = max(speed, float(np.abs(model.A_s).max()))
        low = min(speed / 100, SECOND / design.settle_by)
        count = math.ceil(math.log(12 * speed / low) / math.log(_SPACING))
        tail = 12 * speed * 1.6 ** np.arange(1, 7)
        omega = np.concatenate([[0], np.geomspace(low, 12 * speed, count), tail])
        omega = omega[(omega >= 5 * low) | (np.arange(len(omega)) % 4 == 0)]
        s = 1j * omega + (1 - reach) * speed / 4
        ones = np.ones(len(links_of(requirements.scenario)))
        cases = [delay * ones for delay in delays]
        cases += [np.array(requirements.uneven, float)] if requirements.uneven else []
        self.pencil = FrequencyResponse(requirements, self.layout, s, cases, reach)
        self._n, self._m = len(model.Q), len(model.R)
        self._plain = (self.pencil.size - self._m) * np.log(s + speed)
        # ∫ (1 + (t / t₀)²) ‖x_s‖² dt after an impulse of f_s, by Parseval: t is d/dω.
        slope = np.diff(np.eye(len(omega)), axis=0) / np.sqrt(np.diff(omega))[:, None]
        late = _LATE * design.settle_by / SECOND
        self._energy = np.diag(np.gradient(omega)) + slope.T @ slope / late**2

    def gains(self, point: Array) -> Array:
        return np.asarray(self.bound * np.sin(point[:-1]))

    def point(self, gains: Array, tau: float = 1.0) -> Array:
        """Entries at the bound are moved off it, where the sine could not move them."""
        return np.append(np.arcsin(np.clip(gains / self.bound, -0.98, 0.98)), math.log(tau))

    def __call__(self, point: Array, aim: Aim, calm: float) -> tuple[float, Array]:
        """Infinite where a case is unstable, or where aim is "rho" and there is no ρ."""
        pencil, gains, n = self.pencil, self.gains(point), self._n
        matrices = pencil.matrices(gains)
        barrier = self._barrier(matrices)
        if barrier is None:
            return math.inf, point
        value, by_log_det = barrier[0] * (1 + calm), barrier[1] * (1 + calm)
        inverse = np.asarray(np.linalg.inv(matrices), np.complex128)
        rows = inverse[:, :, : n + self._m]
        pull = np.zeros(adjoint(rows).shape, np.complex128)  # d value = 2 Re tr(pull · d rows)
        response = rows[:, :, :n, :n]
        delayed = response[1:]
        weighted = (self._energy @ delayed.reshape(len(delayed), -1, n * n)).reshape(delayed.shape)
        energies = (weighted * delayed.conj()).real.sum(axis=(1, 2, 3), keepdims=True)
        value += calm * float(np.log(energies).mean())
        pull[1:, :, :n, :n] = calm / len(energies) / energies * adjoint(weighted)
        direct = np.zeros(len(point))
        if aim == "kappa":
            values, vectors = np.linalg.eigh(response[0] @ adjoint(response[0]))
            peak, _, slopes = _smooth_maximum(values)
            scaled = vectors * slopes[:, None, :]
            pull[0, :, :n, :n] = adjoint(response[0]) @ scaled @ adjoint(vectors)
            value += peak
        elif aim == "rho":
            value += self._log_rho(rows[0], gains, point[-1], pull[0], direct)
            if value == math.inf:
                return value, point
        through = inverse @ pull @ rows
        at = (..., pencil.columns, pencil.rows)
        direct[:-1] += pencil.gradient(by_log_det[:, :, None] * inverse[at] - 2 * through[at])
        direct[:-1] *= self.bound * np.cos(point[:-1])
        return value / (1 + calm), direct / (1 + calm)

    def _barrier(self, matrices: Complex) -> tuple[float, Complex] | None:
        """A penalty on poles near the axis and its derivative by log det M; None past the axis.

        With Δ the step of log det M between two frequencies, a lone pole makes |tanh(Δ/2)|
        half their distance over its own from their middle. While that is small, the grid
        resolves every pole and the total turn of det M counts the unstable ones.
        """
        sign, magnitude = np.linalg.slogdet(matrices)
        steps = np.diff(magnitude + 1j * np.angle(sign) - self._plain)
        turns = wrapped(steps.imag)
        nearness = np.tanh((steps.real + 1j * turns) / 2)
        share = np.abs(nearness) ** 2 / _NEAREST
        if not share.max() < 1 or np.abs(turns.sum(axis=1)).max() > 2:
            return None
        slope = _BARRIER * share**2 * (3 - 2 * share) / (1 - share) ** 2 / _NEAREST
        by_step = np.pad(slope * nearness.conj() * (1 - nearness**2), ((0, 0), (1, 1)))
        return _BARRIER * float((share**3 / (1 - share)).sum()), -np.diff(by_step)

    def _log_rho(
        self, rows: Complex, gains: Array, log_tau: float, pull: Complex, direct: Array
    ) -> float:
        """As in `attenuation`. Adds its derivatives to `pull` and `direct`."""
        model, n, tau = self.model, self._n, math.exp(np.clip(log_tau, -40, 40))
        row, sensor, gain = self.pencil.noise
        inputs = np.zeros((self.pencil.size, self.pencil.sensors + model.B_w.shape[1]))
        inputs[row, sensor], inputs[:n, self.pencil.sensors :] = gains[gain], model.B_ws
        t_f, t_w = rows[:, :, :n], rows @ inputs
        root = square_root(output_weight(model.Q, model.R, self.kappa, tau))
        used, vectors = np.linalg.eigh(root @ t_f @ adjoint(t_f) @ root / tau)
        if used.max() >= 1:
            return math.inf
        unweighted = vectors / np.sqrt(1 - used)[:, None, :]
        seen = adjoint(root @ unweighted) @ t_w
        values, vectors = np.linalg.eigh(seen @ adjoint(seen))
        peak, shares, slopes = _smooth_maximum(values)
        v = unweighted @ vectors * np.sqrt(shares)[:, None, :]
        y = root @ v
        of_w = y * (slopes / shares)[:, None, :] @ adjoint(y) @ t_w
        of_f = adjoint(t_f) @ y
        pull += inputs @ adjoint(of_w)
        pull[:, :n] += of_f @ adjoint(y) / tau
        direct[gain] = 2 * (adjoint(rows) @ of_w).sum(axis=0).real[row, sensor]
        weighed = np.linalg.pinv(root[:n, :n]) @ v[:, :n]
        direct[-1] = tau * self.kappa**2 * (np.abs(weighed) ** 2).sum()
        direct[-1] -= (np.abs(of_f) ** 2).sum() / tau
        return peak
