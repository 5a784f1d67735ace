"""The least ρ in (A1) for given gains, found on the frequency response and not by an SDP.

By the bounded real lemma, (A1) has a solution P > 0 exactly when A is stable and, at every ω,

    W (S_f / τ + S_w / ρ) W < I,    W² = diag(τ κ₁² I + Q, R),

where S = T T* and T is the response of (x_s, u) to f_s or to w̃. These matrices are small
whatever the size of the network. The least ρ is convex in τ.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import splu

from ....core.model.linear import Array
from ..winding import DENSE_SIZE, Complex, is_hurwitz
from .loop import SlowLoop, square_root

PROOF_SIZE = 520  # states up to which dense matrices (a Hamiltonian, P) are affordable
_TOLERANCE = 1e-6
_INFEASIBLE = 1e3  # above the logarithm of any ρ


def adjoint(stack: Complex) -> Complex:
    return stack.conj().swapaxes(-1, -2)


def output_weight(q: Array, r: Array, kappa: float, tau: float) -> Array:
    """W², the weight of (x_s, u)."""
    weight = np.zeros((len(q) + len(r),) * 2)
    weight[: len(q), : len(q)] = tau * kappa**2 * np.eye(len(q)) + q
    weight[len(q) :, len(q) :] = r
    return weight


def best_tau(level: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The τ between two bounds with the least level(τ), and that level."""
    found = minimize_scalar(
        lambda t: level(math.exp(t)),
        bounds=(math.log(low), math.log(high)),
        method="bounded",
        options={"xatol": 1e-5},
    )
    return math.exp(found.x), float(found.fun)


def hamiltonian(a: Array, inputs: Array, outputs: Array) -> Array:
    """Of the Riccati equation aᵀP + P a + P inputs P + outputs = 0."""
    return np.block([[a, inputs], [-outputs, -a.T]])


def riccati_terms(slow: SlowLoop, kappa: float, tau: float, rho: float) -> tuple[Array, ...]:
    """The arguments of `hamiltonian` for the Schur complement of (A1)."""
    c, e = np.vstack([slow.H, slow.U]), slow.E
    inputs = e @ e.T / tau + (slow.B @ slow.B.T).toarray() / rho
    return slow.A.toarray(), inputs, c.T @ output_weight(slow.Q, slow.R, kappa, tau) @ c


class Attenuation:
    """The frequency response of a slow loop, sampled more finely wherever it peaks."""

    def __init__(self, slow: SlowLoop) -> None:
        self.slow = slow
        self.stable = is_hurwitz(slow.A)
        outputs = len(slow.Q) + len(slow.R)
        self._omega = np.empty(0)
        self._s_f = self._s_w = np.empty((0, outputs, outputs), complex)
        if self.stable:
            fastest = float(abs(slow.A).sum(axis=1).max())
            self._sample(np.append(0.0, fastest * np.geomspace(1e-4, 2, 60)))

    def _sample(self, omega: Array) -> None:
        slow, c = self.slow, np.vstack([self.slow.H, self.slow.U]).astype(complex)
        if slow.size <= DENSE_SIZE:
            shifted = 1j * omega[:, None, None] * np.eye(slow.size) - slow.A.toarray().T
            rows = np.linalg.solve(shifted, c.T[None]).swapaxes(1, 2)
        else:
            identity = sparse.eye_array(slow.size)
            systems = (sparse.csc_array(1j * each * identity - slow.A.T) for each in omega)
            rows = np.array([splu(system).solve(c.T).T for system in systems])
        t_f = np.asarray(rows @ slow.E, np.complex128)
        t_w = (rows.reshape(-1, slow.size) @ slow.B).reshape(len(omega), len(c), -1)
        self._omega, order = np.unique(np.append(self._omega, omega), return_index=True)
        self._s_f = np.concatenate([self._s_f, t_f @ adjoint(t_f)])[order]
        self._s_w = np.concatenate([self._s_w, t_w @ adjoint(t_w)])[order]

    def _sharpen(self, curve: Array, terms: Callable[[], tuple[Array, ...]]) -> bool:
        """Sample where `curve` may rise above its highest point so far; False if nowhere.

        The imaginary eigenvalues of the Hamiltonian are all the crossings of that level.
        Past PROOF_SIZE, the neighbourhood of each high local peak is halved instead.
        """
        if self.slow.size <= PROOF_SIZE:
            roots = np.linalg.eigvals(hamiltonian(*terms()))
            on_axis = np.abs(roots.real) < 1e-7 * (np.abs(roots) + 1e-3 * self._omega[-1])
            edges = np.unique(np.abs(roots[on_axis].imag))
            fresh = np.append(edges, (edges[1:] + edges[:-1]) / 2)
        else:
            padded = np.pad(curve, 1, mode="edge")
            lower, higher = np.sort([padded[:-2], padded[2:]], axis=0)
            peaks = (curve >= higher) & (curve - lower > _TOLERANCE * curve)
            peaks &= curve > curve.max() / 2
            fresh = ((self._omega[1:] + self._omega[:-1]) / 2)[peaks[1:] | peaks[:-1]]
        if len(fresh):
            self._sample(fresh)
        return bool(len(fresh))

    def _squared_norm(self, weight: Array, of_f: bool) -> float:
        slow, root = self.slow, square_root(weight)
        c, b = np.vstack([slow.H, slow.U]), sparse.csr_array(slow.E) if of_f else slow.B
        peak = 0.0

        def terms() -> tuple[Array, ...]:
            gram = (b @ b.T).toarray() / (peak * (1 + _TOLERANCE))
            return slow.A.toarray(), gram, c.T @ weight @ c

        for _ in range(30):
            curve = np.linalg.eigvalsh(root @ (self._s_f if of_f else self._s_w) @ root)[:, -1]
            stalled = curve.max() <= peak and slow.size <= PROOF_SIZE
            peak = max(float(curve.max()), 0.0)
            if stalled or not peak or not self._sharpen(curve, terms):
                break
        return peak

    def norm(self) -> float | None:
        """The H∞ norm from w̃ to (Q^½ x_s, R^½ u)."""
        weight = linalg.block_diag(self.slow.Q, self.slow.R)
        return math.sqrt(self._squared_norm(weight, of_f=False)) if self.stable else None

    def largest_kappa(self) -> float | None:
        """The κ₁ below which (A1) can be met: one over the H∞ norm from f_s to x_s."""
        weight = output_weight(0 * self.slow.Q, 0 * self.slow.R, 1.0, 1.0)
        return self._squared_norm(weight, of_f=True) ** -0.5 if self.stable else None

    def _levels(self, kappa: float, tau: float) -> Array:
        """log ρ at each ω; where there is no ρ, a large number that falls as τ grows."""
        root = square_root(output_weight(self.slow.Q, self.slow.R, kappa, tau))
        used, vectors = np.linalg.eigh(root @ self._s_f @ root / tau)
        if used.max() >= 1:
            return np.asarray(_INFEASIBLE + used[:, -1])
        side = root @ vectors / np.sqrt(1 - used)[:, None, :]
        top = np.linalg.eigvalsh(adjoint(side) @ self._s_w @ side)[:, -1]
        return np.asarray(np.log(np.maximum(top, 1e-12)))

    def least_rho(self, kappa: float) -> tuple[float, float] | None:
        """The least ρ at κ₁ = kappa and its τ, or None if (A1) cannot be met."""
        largest = self.largest_kappa()
        if largest is None or kappa >= largest:
            return None
        weight = linalg.block_diag(self.slow.Q, self.slow.R)
        low = max(self._squared_norm(weight, of_f=True), 1e-9)
        high = 1e7 * low / (1 - (kappa / largest) ** 2)
        level = -math.inf

        def terms() -> tuple[Array, ...]:
            return riccati_terms(self.slow, kappa, tau, math.exp(level + 10 * _TOLERANCE))

        tau = low
        for _ in range(30):
            if self._levels(kappa, tau).max() <= level and self.slow.size <= PROOF_SIZE:
                break
            tau, level = best_tau(lambda t: float(self._levels(kappa, t).max()), low, high)
            if level >= _INFEASIBLE:
                return None
            if not self._sharpen(np.exp(self._levels(kappa, tau)), terms):
                break
        return math.exp(level), tau
