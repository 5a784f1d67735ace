"""log ρ of the slow loop (20) with its gradient, smoothed over a grid of frequencies.

The formula is that of `analysis.attenuation`, for a given τ. The state is (x_s, e_1, …, e_p).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ....core.model.linear import Array
from ...analysis.slow.attenuation import adjoint, output_weight
from ...analysis.slow.loop import square_root
from ...analysis.winding import Complex
from .stacks import Network, Stacks

_SPACING = 1.12  # of neighbouring frequencies
_SHARPNESS = 200  # of the smooth maximum over frequencies
_LIGHT_DAMPING = 0.25  # poles with less get frequencies of their own


class Slope(NamedTuple):
    """log ρ, and its derivatives by the terms of the gains and by log τ."""

    value: float
    by: Stacks
    by_log_tau: float


def _times_resolvent(rows: Complex, form: Complex, s: Complex) -> Complex:
    """rows (s - T)⁻¹ for an upper triangular T; the axes are (column, frequency, row)."""
    found = np.array(np.broadcast_to(rows, (len(form), len(s), rows.shape[-1])), order="C")
    flat = found.reshape(len(form), -1)
    gaps = np.repeat(s - np.diag(form)[:, None], rows.shape[-1], axis=1)
    for j, column in enumerate(np.ascontiguousarray(form.T)):
        flat[j] += column[:j] @ flat[:j]
        flat[j] /= gaps[j]
    return found


def _product(matrix: Array | Complex, stack: Complex) -> Complex:
    return np.asarray(matrix @ stack.reshape(len(stack), -1)).reshape(-1, *stack.shape[1:])


class LogRho:
    """The frequencies reach from `slowest` to well above `speed`, both in rad/s."""

    def __init__(self, network: Network, slowest: float, speed: float) -> None:
        self.network, model = network, network.model
        low = min(speed / 100, slowest)
        count = math.ceil(math.log(2 * speed / low) / math.log(_SPACING))
        self._grid = np.concatenate(
            [[0, low, 2 * low], np.geomspace(3 * low, 6 * speed, count), speed * np.array([9, 15])]
        )
        self._omega = self._grid
        self._outputs = network.n + network.m * bool(model.R.any())
        self._blocks = len(network.ids) + 1
        self._f = np.tile(np.eye(network.n), (self._blocks, 1))

    def _matrices(self, gains: Stacks) -> tuple[Array, Array, Array]:
        """A, the B of w̃, and the matrix that gives (x_s, u)."""
        network, n, blocks = self.network, self.network.n, self._blocks
        u = np.zeros((network.m, blocks, n))
        u[:, 0], u[:, 1 + network.heard] = gains.K.sum(axis=0), -gains.K.swapaxes(0, 1)
        a, nodes = np.zeros((blocks, n, blocks, n)), np.arange(1, blocks)
        a[0] = (network.B @ u.reshape(network.m, -1)).reshape(n, blocks, n)
        a[0, :, 0] += network.A
        a[nodes, :, nodes] = gains.own
        a[1 + network.listener, :, 1 + network.sender] -= gains.G
        noise = np.zeros((blocks, n, len(gains.L)))
        noise[1 + network.owner, :, np.arange(len(gains.L))] = -gains.L
        b = np.hstack([noise.reshape(blocks * n, -1), self._f @ network.model.B_ws])
        c = np.vstack([np.eye(n, blocks * n), u.reshape(network.m, -1)])
        return a.reshape(blocks * n, -1), b, c[: self._outputs]

    def _response(self, a: Array, c: Array) -> tuple[Complex, Complex, Complex] | None:
        """C (jω - A)⁻¹ by state, frequency and output, and A's Schur form. None if unstable."""
        form, basis = linalg.schur(a, output="complex", check_finite=False)
        if np.diag(form).real.max() >= 0:
            return None
        rows = _times_resolvent((c @ basis).T[:, None], form, 1j * self._omega)
        return _product(basis.conj(), rows), form, basis

    def refine(self, gains: Stacks) -> float:
        """Add frequencies at the sharp peaks of these gains. Returns their largest κ₁, or 0."""
        a, _, c = self._matrices(gains)
        poles = np.linalg.eigvals(a)
        sharp = poles[-poles.real < _LIGHT_DAMPING * poles.imag]
        sharp = sharp[np.argsort(-sharp.real)[:8]]
        self._omega = np.append(self._grid, sharp.imag + np.outer([-0.6, 0, 0.6], sharp.real))
        if (response := self._response(a, c)) is None:
            return 0.0
        t_f = response[0].transpose(1, 2, 0)[:, : self.network.n] @ self._f
        return 1 / float(np.linalg.svdvals(t_f).max())

    def __call__(self, gains: Stacks, kappa: float, log_tau: float) -> Slope | None:
        """None if the loop is unstable, or has no ρ at this κ₁ and τ."""
        network, model, n = self.network, self.network.model, self.network.n
        a, b, c = self._matrices(gains)
        if (response := self._response(a, c)) is None:
            return None
        (rows, form, basis), tau = response, math.exp(np.clip(log_tau, -40, 40))
        t_f, t_w = (_product(each.T, rows).transpose(1, 2, 0) for each in (self._f, b))
        root = square_root(output_weight(model.Q, model.R, kappa, tau))[: len(c), : len(c)]
        used, vectors = np.linalg.eigh(root @ t_f @ adjoint(t_f) @ root / tau)
        if used.max() >= 1:
            return None
        unweighted = vectors / np.sqrt(1 - used)[:, None, :]
        seen = adjoint(root @ unweighted) @ t_w
        levels, vectors = np.linalg.eigh(seen @ adjoint(seen))
        top = max(float(levels.max()), 1e-12)
        levels = np.maximum(levels, 1e-2 * top)
        powers = (levels / top) ** _SHARPNESS
        near = np.flatnonzero(powers[:, -1] >= 1e-9 * powers.max())
        v = (unweighted @ vectors * np.sqrt(powers / powers.sum())[:, None, :])[near]
        y, rows = root @ v, rows[:, near]
        of_w = y / levels[near, None, :] @ adjoint(y) @ t_w[near]
        of_f = adjoint(t_f[near]) @ y
        # d value = 2 Re Σ pull · d rows, and d rows = (dC + rows dA) (jω - A)⁻¹
        pull = _product(b, of_w.conj().transpose(2, 0, 1))
        pull += _product(self._f, (of_f @ adjoint(y) / tau).swapaxes(0, 1))
        turned = _product(adjoint(basis), pull)[::-1]
        back = _times_resolvent(turned, form.T[::-1, ::-1], 1j * self._omega[near])[::-1]
        back, flat = _product(basis, back), rows.reshape(len(a), -1)
        by_a = 2 * (flat @ back.reshape(len(a), -1).T).real
        by_b = 2 * (flat @ of_w.conj().reshape(flat.shape[1], -1)).real
        by_u = network.B.T @ by_a[:n]
        by_u[: len(c) - n] += 2 * back.sum(axis=1).real.T[n:]
        weighed = np.linalg.pinv(root[:n, :n], hermitian=True) @ v[:, :n]
        by_tau = tau * kappa**2 * (np.abs(weighed) ** 2).sum() - (np.abs(of_f) ** 2).sum() / tau
        value = math.log(top) + math.log(powers.sum()) / _SHARPNESS
        return Slope(value, self._by_terms(by_a, by_b, by_u), float(by_tau))

    def _by_terms(self, by_a: Array, by_b: Array, by_u: Array) -> Stacks:
        network, n, blocks = self.network, self.network.n, self._blocks
        by_a, by_b = by_a.reshape(blocks, n, blocks, n), by_b.reshape(blocks, n, -1)
        by_u, nodes = by_u.reshape(-1, blocks, n).swapaxes(0, 1), np.arange(1, blocks)
        return Stacks(
            by_u[0] - by_u[1 + network.heard],
            -by_b[1 + network.owner, :, np.arange(len(network.owner))],
            -by_a[1 + network.listener, :, 1 + network.sender],
            by_a[nodes, :, nodes],
        )
