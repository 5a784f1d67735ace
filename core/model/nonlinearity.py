"""The nonlinear term f(U) = -c U U_z + p₂U² + p₃U³ + …, projected without aliasing.

After integrating the convective part by parts,

    ⟨f(U), φ⟩ = (c/2) (⟨U², φ'⟩ - [U² φ]) + Σ_d p_d ⟨U^d, φ⟩,

so each power of U on a quadrature grid meets one matrix.
"""

import math
from collections.abc import Sequence

import numpy as np

from .basis import Basis
from .linear import Array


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
    """The matrices of x ↦ ⟨f(Σ x_j φ_j), φ_i⟩, over all functions of a basis or those in `subset`:

    U = to_grid x,    f(x) = square U² + from_grid (p₃U³ + p₄U⁴ + …),    higher = (…, p₄, p₃)
    """

    def __init__(
        self,
        basis: Basis,
        convection: float,
        polynomial: Sequence[float],
        subset: Sequence[int] | None = None,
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
        self.to_grid = values.T
        self.square = square + factors.pop(2, 0.0) * values * weights
        self.from_grid = values * weights
        self.higher = [factors.get(d, 0.0) for d in range(degree, 2, -1)]
