"""The nonlinear term f(U) = -c U U_z + p₂U² + p₃U³ + …, projected without aliasing.

After integrating the convective part by parts,

    ⟨f(U), φ⟩ = (c/2) (⟨U², φ'⟩ - [U² φ]) + Σ_d p_d ⟨U^d, φ⟩,

so each power of U on a quadrature grid meets one matrix.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..linear import Array, product
from .basis import Basis


def _quadrature(basis: Basis, highest: int, has_sines: bool) -> tuple[Array, Array]:
    """Points and weights for products up to the wavenumber index `highest`.

    The midpoint rule is exact for whole periods and for cosines. Sines over half a period
    need Gauss-Legendre, with enough points to be exact to rounding.
    """
    if not has_sines:
        count = highest + 1 if basis.kind == "periodic" else highest // 2 + 1
        span = basis.length / 2 if basis.kind == "odd" else basis.length  # integrands are even
        midpoints = basis.left + span * (np.arange(count) + 0.5) / count
        return midpoints, np.full(count, basis.length / count)
    count = math.ceil(math.pi * highest / 4 + 6 * highest ** (1 / 3) + 6)
    points, weights = np.polynomial.legendre.leggauss(count)
    return basis.left + basis.length * (points + 1) / 2, weights * basis.length / 2


class Nonlinearity:
    """x ↦ ⟨f(Σ x_j φ_j), φ_i⟩ over all functions of a basis, or those in `subset`."""

    def __init__(
        self,
        basis: Basis,
        convection: float,
        polynomial: Sequence[float],
        subset: Sequence[int] | None = None,
        batched: bool = False,
    ) -> None:
        chosen = list(range(len(basis.terms)) if subset is None else subset)
        factors = {d: p for d, p in enumerate(polynomial, start=2) if p}
        modes = max(basis.terms[i][1] for i in chosen)
        degree = max(factors, default=2)
        has_sines = (basis.kind == "neumann" and convection != 0) or (
            basis.kind == "dirichlet" and any(d % 2 == 0 for d in factors)
        )
        points, weights = _quadrature(basis, (degree + 1) * modes, has_sines)
        ends = np.zeros(len(points))
        if basis.kind == "neumann" and convection:
            points = np.append(points, [basis.left, basis.right])
            weights, ends = np.append(weights, [0, 0]), np.append(ends, [-1, 1])
        values, slopes = basis.values(points)[:, chosen].T, basis.slopes(points)[:, chosen].T
        square = convection / 2 * (slopes * weights - values * ends)
        self._to_grid = product(values.T, batched)
        self._square = product(square + factors.pop(2, 0.0) * values * weights, batched)
        self._from_grid = product(values * weights, batched)
        self._higher = [factors.get(d, 0.0) for d in range(degree, 2, -1)]

    def __call__(self, x: Array) -> Array:
        field = self._to_grid(x)
        square = field * field
        if not self._higher:
            return self._square(square)
        rest = self._higher[0] * field
        for factor in self._higher[1:]:
            rest = (rest + factor) * field
        return self._square(square) + self._from_grid(rest * square)
