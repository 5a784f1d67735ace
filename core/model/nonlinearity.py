"""The nonlinear term f(U) = -c U U_z + p₂U² + p₃U³ + … + r(U), projected on the modes.

r is the remainder of a source formula. After integrating the convective part by parts,

    ⟨f(U), ψ⟩ = (c/2) (⟨U², ψ'⟩ - [U² ψ]) + Σ_d p_d ⟨U^d, ψ⟩ + ⟨r(U), ψ⟩,

so each function of U on a quadrature grid meets one matrix. The grid is exact for the powers, so
they have no aliasing. For r it is at least that of a cubic.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..formula.source import Source
from .basis import Basis, FourierBasis
from .linear import Array

_FEWEST_MODES = 16  # that the grid of a formula resolves, however few are kept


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


def _highest_index(basis: Basis, chosen: list[int]) -> int:
    if isinstance(basis, FourierBasis):
        return max(basis.terms[i][1] for i in chosen)
    return math.ceil(float(basis.wavenumbers[chosen].max()) * basis.length / math.pi)


@dataclass(frozen=True, eq=False)
class Nonlinearity:
    """The matrices of x ↦ ⟨f(Σ x_j φ_j), ψ_i⟩:

    U = to_grid x,    f(x) = square U² + from_grid (p₃U³ + p₄U⁴ + … + r(U)),    higher = (…, p₄, p₃)
    """

    to_grid: Array
    square: Array
    from_grid: Array
    higher: tuple[float, ...] = ()
    source: Source | None = None

    @classmethod
    def zero(cls, states: int) -> Self:
        return cls(np.zeros((0, states)), np.zeros((states, 0)), np.zeros((states, 0)))

    @classmethod
    def on(
        cls,
        basis: Basis,
        convection: float,
        polynomial: Sequence[float],
        source: Source | None = None,
        subset: Sequence[int] | None = None,
    ) -> Self:
        """Over all functions of a basis, or those in `subset`."""
        chosen = list(range(len(basis.labels)) if subset is None else subset)
        factors = {d: p for d, p in enumerate(polynomial, start=2) if p}
        if not (convection or factors or source):
            return cls.zero(len(chosen))
        degree, modes = max(factors, default=2), _highest_index(basis, chosen)
        highest = (degree + 1) * modes
        if source:
            highest = max(highest, 4 * modes, 4 * _FEWEST_MODES)
        has_even_part = any(d % 2 == 0 for d in factors) or bool(source and not source.is_odd)
        has_sines = {"neumann": convection != 0, "dirichlet": has_even_part, "robin": True}
        points, weights = _quadrature(basis, highest, has_sines.get(basis.kind, False))
        ends = np.zeros(len(points))
        if basis.kind in ("neumann", "robin") and convection:
            points = np.append(points, [basis.left, basis.right])
            weights, ends = np.append(weights, [0, 0]), np.append(ends, [-1, 1])
        duals, slopes = basis.duals(points)[:, chosen].T, basis.dual_slopes(points)[:, chosen].T
        square = convection / 2 * (slopes * weights - duals * ends)
        return cls(
            to_grid=basis.values(points)[:, chosen],
            square=square + factors.get(2, 0.0) * duals * weights,
            from_grid=duals * weights,
            higher=tuple(factors.get(d, 0.0) for d in range(degree, 2, -1)),
            source=source,
        )

    def at(self, x: Array) -> Array:
        """f for many states at once, along the last axis. plant/nonlinear_term.py is for one."""
        with np.errstate(all="ignore"):
            field = x @ self.to_grid.T
            rest = np.polyval([*self.higher, 0, 0, 0], field)
            if self.source:
                rest += self.source.remainder(field)
            return np.asarray(field**2 @ self.square.T + rest @ self.from_grid.T)
