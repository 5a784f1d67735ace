"""Fourth-order exponential time stepping (ETDRK4, Cox and Matthews 2002) for

    x' = λ x + f(x) + b + g(t),    b constant over the step.

The linear part and b are integrated exactly. A step whose error estimate is too large is
taken as two halves, so the choice depends on nothing but the state.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..core.linear import Array

Forcing = Callable[[float], Array]

TOLERANCE = 1e-7  # estimated error of one step, relative to ‖x‖
MOST_HALVINGS = 12


def _phi(z: Array) -> tuple[Array, Array, Array]:
    """φ₁, φ₂, φ₃, where φ_k(z) = Σ_j z^j / (j + k)!; the series avoids cancellation near 0."""
    small = np.abs(z) < 1
    near, far = np.where(small, z, 0.0), np.where(small, 1.0, z)
    series = np.ones_like(z)
    for order in range(22, 3, -1):
        series = 1 + series * near / order
    third = series / 6
    second = 1 / 2 + near * third
    first = 1 + near * second
    far_first = np.expm1(far) / far
    far_second = (far_first - 1) / far
    return (
        np.where(small, first, far_first),
        np.where(small, second, far_second),
        np.where(small, third, (far_second - 1 / 2) / far),
    )


class Integrator:
    """Advances one state (N,) or a stack of them (runs, N), if `nonlinearity` takes stacks."""

    def __init__(self, eigenvalues: Array, nonlinearity: Callable[[Array], Array]) -> None:
        self._eigenvalues = eigenvalues
        self._f = nonlinearity
        self._weights = lru_cache(maxsize=None)(self._compute_weights)
        self.fell_short = False
        """Set when even the finest step missed the tolerance."""

    def _compute_weights(self, h: float) -> tuple[Array, ...]:
        z = h * self._eigenvalues
        first, second, third = _phi(z)
        return (
            np.exp(z),
            np.exp(z / 2),
            h / 2 * _phi(z / 2)[0],
            h * (first - 3 * second + 4 * third),
            h * (2 * second - 4 * third),
            h * (4 * third - second),
        )

    def step(
        self, x: Array, fx: Array, t: float, h: float, b: Array, g: Forcing | None
    ) -> tuple[Array, Array, Array]:
        """One step from x, with fx = f(x). Returns the new x, its f, and an error estimate.

        The estimate is the change from putting the new state in place of the last stage,
        which gives a third-order method; that f is needed for the next step anyway.
        """
        whole, half, q, w_start, w_middle, w_end = self._weights(h)
        f = self._f
        start, middle, end = (b, b, b) if g is None else (b + g(t), b + g(t + h / 2), b + g(t + h))
        drifted = half * x
        n1 = fx + start
        a = drifted + q * n1
        n2 = f(a) + middle
        n3 = f(drifted + q * n2) + middle
        last = f(half * a + q * (n3 + n3 - n1))
        new = whole * x + w_start * n1 + w_middle * (n2 + n3) + w_end * (last + end)
        f_new = f(new)
        return new, f_new, w_end * (f_new - last)

    def advance(
        self, x: Array, fx: Array, t: float, h: float, b: Array, g: Forcing | None, depth: int = 0
    ) -> tuple[Array, Array]:
        """The state after h, and its f, in as many steps as the tolerance needs."""
        new, f_new, error = self.step(x, fx, t, h, b, g)
        if x.ndim == 1:
            if error.dot(error) <= TOLERANCE**2 * new.dot(new) < np.inf:
                return new, f_new
            return self._in_halves(x, fx, t, h, b, g, depth) or (new, f_new)
        allowed = TOLERANCE**2 * np.vecdot(new, new)
        rough = ~((np.vecdot(error, error) <= allowed) & (allowed < np.inf))
        if rough.any() and (
            finer := self._in_halves(x[rough], fx[rough], t, h, b[rough], g, depth)
        ):
            new[rough], f_new[rough] = finer
        return new, f_new

    def _in_halves(
        self, x: Array, fx: Array, t: float, h: float, b: Array, g: Forcing | None, depth: int
    ) -> tuple[Array, Array] | None:
        if depth == MOST_HALVINGS:
            self.fell_short = True
            return None
        x, fx = self.advance(x, fx, t, h / 2, b, g, depth + 1)
        return self.advance(x, fx, t + h / 2, h / 2, b, g, depth + 1)
