"""The eigenfunctions φ_j of a plant's operator, in which its field is U = Σ x_j φ_j.

The Fourier bases are orthonormal, and serve any operator with even derivatives only:

    odd        sin(k s)             k = 2πj/ℓ, s measured from the middle, as in (41)
    periodic   1, sin(k s), cos(k s), in that order for each j
    dirichlet  sin(k s)             k = πj/ℓ, s measured from the left end
    neumann    1, cos(k s)

robin.py has the basis for other ends, and for advection.
"""

import math
from abc import ABC, abstractmethod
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
class Basis(ABC):
    """The functions of one kind up to the index `modes`, on [left, right]. Each has norm 1."""

    kind: str
    modes: int
    left: float
    right: float

    @property
    def length(self) -> float:
        return self.right - self.left

    @property
    @abstractmethod
    def labels(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def wavenumbers(self) -> Array:
        """How fast each function turns or grows, for a unit of z."""

    @property
    @abstractmethod
    def curvatures(self) -> Array:
        """The eigenvalue of each function under the operator's second derivative."""

    @property
    def norm_factor(self) -> Array:
        """F with ‖U‖ = ‖F x‖. It has no rows if the basis is orthonormal, so that ‖U‖ = ‖x‖."""
        return np.zeros((0, len(self.labels)))

    @abstractmethod
    def values(self, z: ArrayLike) -> Array:
        """φ_j(z), with shape (points, functions)."""

    @abstractmethod
    def duals(self, z: ArrayLike) -> Array:
        """ψ_j(z), the functions that give the coefficients: x_j = ⟨U, ψ_j⟩."""

    @abstractmethod
    def dual_slopes(self, z: ArrayLike) -> Array:
        """ψ_j'(z)."""


@dataclass(frozen=True)
class FourierBasis(Basis):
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

    @property
    def curvatures(self) -> Array:
        return -(self.wavenumbers**2)

    @cached_property
    def heights(self) -> Array:
        """The amplitude of each normalised function."""
        return np.sqrt(np.where(self.wavenumbers > 0, 2.0, 1.0) / self.length)

    def _waves(self, z: ArrayLike) -> tuple[Array, Array, list[bool]]:
        origin = (self.left + self.right) / 2 if self.wraps else self.left
        angles = np.outer(as_array(z) - origin, self.wavenumbers)
        return np.sin(angles), np.cos(angles), [family == "sin" for family, _ in self.terms]

    def values(self, z: ArrayLike) -> Array:
        sin, cos, is_sine = self._waves(z)
        return np.where(is_sine, sin, cos) * self.heights

    def slopes(self, z: ArrayLike) -> Array:
        """φ_j'(z), with shape (points, functions)."""
        sin, cos, is_sine = self._waves(z)
        return np.where(is_sine, cos, -sin) * self.heights * self.wavenumbers

    def duals(self, z: ArrayLike) -> Array:
        return self.values(z)

    def dual_slopes(self, z: ArrayLike) -> Array:
        return self.slopes(z)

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
