"""The eigenfunctions of a₂ U_zz - v U_z, with a U + b U_z = 0 at each end.

With s measured from the left end and β = v / (2 a₂), put U = exp(β s) V. Then

    V'' = -k² V,    (a + b β) V + b V' = 0 at each end,    and the eigenvalue is -a₂ (k² + β²).

The V_j are orthogonal, so the φ_j are orthogonal under the weight exp(-2 β s), and ψ_j is a
multiple of exp(-β s) V_j. Up to two of the first V_j are hyperbolic, with k² = -κ²; the rest are
sinusoids. Every function is positive next to the left end.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .basis import Basis
from .linear import Array, as_array
from .quadrature import wave_grid

Ends = tuple[tuple[float, float], tuple[float, float]]


def _roots(rising: Callable[[Array], Array], highest: Array) -> Array:
    """Where each entry of a function turns from negative to positive, above zero."""
    low, high = np.zeros_like(highest), highest
    for _ in range(80):
        middle = (low + high) / 2
        above = rising(middle) >= 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return high


@dataclass(frozen=True)
class RobinBasis(Basis):
    ends: Ends
    drift: float  # β

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"mode {j}" for j in range(1, self.modes + 1))

    @cached_property
    def _losses(self) -> tuple[float, float]:
        """h at each end, where V's outward slope is -h V. It is infinite if V = 0 there."""
        left, right = (
            outward * (a / b + self.drift) if abs(a) * self.length < 1e12 * abs(b) else math.inf
            for outward, (a, b) in zip((-1, 1), self.ends, strict=True)
        )
        return left, right

    def _balance(self, kappa: float) -> Array:
        """The matrix that takes (V(0), V(ℓ)) to the residuals of the two end conditions.

        Its eigenvalues rise with κ. An end with V = 0 has a row and a column of the identity.
        """
        angle = kappa * self.length
        own, other = angle / math.tanh(angle), 2 * angle * math.exp(-angle) / math.expm1(-2 * angle)
        free = np.isfinite(self._losses)
        diagonal = np.where(free, own + self.length * as_array(self._losses), 1.0)
        return as_array(np.diag(diagonal) + other * free.all() * (1 - np.eye(2)))

    @cached_property
    def _hyperbolic(self) -> list[tuple[float, Array]]:
        """κ and (V(0), V(ℓ)) of each hyperbolic function; with κ next to 0 it is a line."""

        def residuals(kappas: Array) -> Array:
            return as_array([np.linalg.eigvalsh(self._balance(k))[j] for j, k in enumerate(kappas)])

        count = min(self.modes, int((residuals(np.full(2, 1e-30)) < 1e-12).sum()))
        highest = 4 / self.length - 2 * min(0.0, *self._losses)
        found = []
        for j, kappa in enumerate(_roots(residuals, np.full(count, highest))):
            values = np.linalg.eigh(self._balance(kappa))[1][:, j]
            found.append((kappa, values * np.sign(values[0] or values[1])))
        return found

    @cached_property
    def _k(self) -> Array:
        """Of the sinusoids. With j zeros inside, k ℓ = j π + arctan(h₀ / k) + arctan(h₁ / k)."""
        zeros, (left, right) = np.arange(len(self._hyperbolic), self.modes), self._losses
        return _roots(
            lambda k: k * self.length - zeros * np.pi - np.arctan(left / k) - np.arctan(right / k),
            (zeros + 1.0) * np.pi / self.length,
        )

    @cached_property
    def _k_squared(self) -> Array:
        return np.append([-(kappa**2) for kappa, _ in self._hyperbolic], self._k**2)

    @property
    def wavenumbers(self) -> Array:
        return as_array(np.sqrt(np.abs(self._k_squared) + self.drift**2))

    @property
    def curvatures(self) -> Array:
        return -(self._k_squared + self.drift**2)

    def _shapes(self, z: ArrayLike, growth: float, slopes: bool = False) -> Array:
        """exp(growth · s) V_j(s), or its derivative, before scaling."""
        s, k, loss = as_array(z).reshape(-1, 1) - self.left, self._k, self._losses[0]
        values, changes = [], []
        for kappa, (first, last) in self._hyperbolic:
            whole, rest = math.sinh(kappa * self.length), self.length - s
            values.append((first * np.sinh(kappa * rest) + last * np.sinh(kappa * s)) / whole)
            changes.append(
                (last * np.cosh(kappa * s) - first * np.cosh(kappa * rest)) * kappa / whole
            )
        a, b = (1.0, loss / k) if math.isfinite(loss) else (0.0, 1.0)
        sin, cos = np.sin(k * s), np.cos(k * s)
        shapes = np.hstack([*values, a * cos + b * sin])
        if slopes:
            shapes = growth * shapes + np.hstack([*changes, k * (b * cos - a * sin)])
        return as_array(np.exp(growth * s) * shapes)

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        return wave_grid(self.left, self.right, 2 * float(self.wavenumbers.max()))

    @cached_property
    def _scales(self) -> tuple[Array, Array]:
        """Of φ_j and of ψ_j, so that ‖φ_j‖ = ⟨φ_j, ψ_j⟩ = 1."""
        points, weights = self._grid
        both = np.array([weights * np.exp(2 * self.drift * (points - self.left)), weights])
        parts = (slice(start, start + 256) for start in range(0, len(points), 256))
        squares, products = np.sum(
            [np.einsum("ip,pj->ij", both[:, p], self._shapes(points[p], 0.0) ** 2) for p in parts],
            0,
        )
        return 1 / np.sqrt(squares), np.sqrt(squares) / products

    @cached_property
    def norm_factor(self) -> Array:
        points, weights = self._grid
        if not self.drift:
            return np.zeros((0, self.modes))
        return as_array(np.sqrt(weights)[:, None] * self.values(points))

    def values(self, z: ArrayLike) -> Array:
        return self._shapes(z, self.drift) * self._scales[0]

    def duals(self, z: ArrayLike) -> Array:
        return self._shapes(z, -self.drift) * self._scales[1]

    def dual_slopes(self, z: ArrayLike) -> Array:
        return self._shapes(z, -self.drift, slopes=True) * self._scales[1]
