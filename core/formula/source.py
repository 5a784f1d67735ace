"""A source term g(U), split into its linear part g'(0) U and the nonlinear remainder."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.linear import Array
from .parser import parse_formula
from .program import Formula

SOURCE_UNDEFINED = "plant.source has no finite value"
"""How the plant starts the warning with which it ends a run."""
_NEXT_TO_ZERO = 2.0**-300
_SECANT = 2.0**-20
_NEGLIGIBLE = 1e-6  # a remainder this small beside the linear part may be approximated


@dataclass(frozen=True)
class Source:
    """The remainder is r(U) = g(U) - offset - slope · U, where `offset` is rounding error in g(0).

    For |U| < `small`, r(U) is taken as r(±small) · (U / small)². Computed directly, a formula such
    as exp(U) - 1 would be all rounding error there, and a decaying state would stop decaying.
    """

    formula: Formula
    offset: float
    slope: float
    small: float

    def remainder(self, field: Array) -> Array:
        point = np.where(field < 0, -1, 1) * np.maximum(np.abs(field), self.small)
        rest: Array = self.formula(point) - self.offset - self.slope * point
        return np.asarray(rest * (field / point) ** 2)

    @property
    def is_odd(self) -> bool:
        """Whether g(-U) = -g(U), as far as a wide range of values shows."""
        sizes = np.geomspace(1e-3, 1e4, 400)
        return np.allclose(self.formula(sizes), -self.formula(-sizes), 1e-9, 1e-12, equal_nan=True)


@lru_cache(maxsize=256)
def source_of(text: str) -> Source:
    """Raises ValueError unless the formula is zero at U = 0, and has a slope there."""
    formula = parse_formula(text, "U")
    offset = float(formula(0.0))
    if not np.isfinite(offset):
        raise ValueError("it has no value at U = 0, where it must be 0; rewrite it")
    sides = [side for side in (1.0, -1.0) if np.isfinite(formula(side * _NEXT_TO_ZERO))]
    slopes = [formula.slope(side * _NEXT_TO_ZERO) for side in sides] or [np.nan]
    slope = sum(slopes) / len(slopes)
    if not np.isfinite(slope):  # the complex step overflowed, as in 1/(1 + exp(999))
        slope = (float(formula(_SECANT)) - float(formula(-_SECANT))) / (2 * _SECANT)
    scale = max(1.0, abs(slope))
    if abs(offset) > 1e-12 * scale or (offset and not scale < 1e12):
        raise ValueError(
            f"it is {offset:.6g} at U = 0, but must be 0 so that U = 0 is a steady state; "
            f"subtract its value there, {offset!r}"
        )
    sizes = 2.0 ** -np.arange(10.0, 200.0)
    points = np.outer(sides or [1.0], sizes)
    with np.errstate(all="ignore"):
        shares = np.abs((formula(points) - offset) / points - slope).max(axis=0) / scale
    shares = np.nan_to_num(shares, nan=np.inf)
    if not shares.min() < 1e3 * _NEGLIGIBLE:
        raise ValueError(
            "it has a corner, a jump or an infinite slope at U = 0, so the plant has no linear "
            "part to design for; smooth it, for example with tanh(100*U) in place of sign(U)"
        )
    small = sizes[np.argmax(shares <= max(_NEGLIGIBLE, shares.min()))]
    return Source(formula, offset, slope if abs(slope) > 1e-30 else 0.0, float(small))
