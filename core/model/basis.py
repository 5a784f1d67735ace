"""The orthonormal eigenfunctions of an even-order operator on an interval.

odd        sin(k s)             k = 2πj/ℓ, s measured from the middle, as in (41)
periodic   1, sin(k s), cos(k s), in that order for each j
dirichlet  sin(k s)             k = πj/ℓ, s measured from the left end
neumann    1, cos(k s)
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .linear import Array, as_array

_FAMILIES = {
    "odd": ("sin",),
    "periodic": ("sin", "cos"),
    "dirichlet": ("sin",),
    "neumann": ("cos",),
}


@dataclass(frozen=True)
class Basis:
    """The functions of one kind up to the wavenumber index `modes`, on [left, right]."""

    kind: str
    modes: int
    left: float
    right: float

    @property
    def length(self) -> float:
        return self.right - self.left

    @property
    def wraps(self) -> bool:
        """Whether the two ends are one point."""
        return self.kind in ("odd", "periodic")

    @cached_property
    def terms(self) -> tuple[tuple[str, int], ...]:
        """("sin" or "cos", j) for each function; the mean is ("cos", 0)."""
        families = _FAMILIES[self.kind]
        mean = (("cos", 0),) if "cos" in families else ()
        return mean + tuple((f, j) for j in range(1, self.modes + 1) for f in families)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{family} {j}" if j else "mean" for family, j in self.terms)

    @cached_property
    def wavenumbers(self) -> Array:
        first = (2 if self.wraps else 1) * math.pi / self.length
        return first * as_array([j for _, j in self.terms])

    @cached_property
    def heights(self) -> Array:
        """The amplitude of each normalised function."""
        return np.sqrt(np.where(self.wavenumbers > 0, 2.0, 1.0) / self.length)

    def _waves(self, z: ArrayLike) -> tuple[Array, Array, list[bool]]:
        origin = (self.left + self.right) / 2 if self.wraps else self.left
        angles = np.outer(as_array(z) - origin, self.wavenumbers)
        return np.sin(angles), np.cos(angles), [family == "sin" for family, _ in self.terms]

    def values(self, z: ArrayLike) -> Array:
        """φ_j(z), with shape (points, functions)."""
        sin, cos, is_sine = self._waves(z)
        return np.where(is_sine, sin, cos) * self.heights

    def slopes(self, z: ArrayLike) -> Array:
        """φ_j'(z), with shape (points, functions)."""
        sin, cos, is_sine = self._waves(z)
        return np.where(is_sine, cos, -sin) * self.heights * self.wavenumbers

    def project(self, shape: str, at: float, width: float) -> Array:
        """⟨s, φ_j⟩ for a shape s of unit area centred on `at`.

        A box has the full width `width`; a Gaussian has that standard deviation. What reaches
        past an end comes back in by wrapping, or as its mirror image (negative at a Dirichlet
        end), as heat spreading from a point would.
        """
        centre: Array = self.values([at])[0]
        if shape == "box":
            return centre * np.sinc(self.wavenumbers * width / (2 * math.pi))
        if shape == "gaussian":
            return centre * np.exp(-((self.wavenumbers * width) ** 2) / 2)
        return centre
