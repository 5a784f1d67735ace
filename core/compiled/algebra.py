"""Vectors and matrices in compiled code. Every sum runs in the order of its index."""

import math

from .arrays import Matrices, Matrix, Vector
from .compiler import compiled, inlined

LARGEST = 1e100  # a value beyond this has overflowed, and is not sent


@inlined
def natural(index: int) -> int:
    """An index that is never negative. Saying so spares a test at each of its uses."""
    return index & (2**60 - 1)


@inlined
def fill(target: Vector, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@inlined
def copy(source: Vector, target: Vector, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@inlined
def squared_norm(x: Vector) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * x[i]
    return total


@inlined
def is_sendable(x: Vector) -> bool:
    """Whether a vector has neither overflowed nor become NaN."""
    return squared_norm(x) < LARGEST**2


@inlined
def add_product(matrix: Matrix, x: Vector, width: int, y: Vector) -> None:
    """y += M x over the first `width` columns, for a small matrix."""
    for i in range(len(y)):
        total = y[i]
        for j in range(width):
            total += matrix[i, j] * x[j]
        y[i] = total


@compiled
def add_columns(columns: Matrix, x: Vector, y: Vector) -> None:
    """y += Σ_j x_j · columns[j], for a large matrix that is stored column by column.

    The loops over y become vector instructions. Four columns share one pass over it.
    """
    for quad in range(len(x) // 4):
        j = 4 * quad
        a, b, c, d = columns[j], columns[j + 1], columns[j + 2], columns[j + 3]
        x_a, x_b, x_c, x_d = x[j], x[j + 1], x[j + 2], x[j + 3]
        for i in range(len(y)):
            y[i] = y[i] + a[i] * x_a + b[i] * x_b + c[i] * x_c + d[i] * x_d
    for j in range(len(x) - len(x) % 4, len(x)):
        a, x_a = columns[j], x[j]
        for i in range(len(y)):
            y[i] += a[i] * x_a


@inlined
def _multiply(a: Matrix, b: Matrix, product: Matrix) -> None:
    for i in range(len(a)):
        fill(product[i], 0.0)
        add_columns(b, a[i], product[i])


@compiled
def exact_step(a: Matrix, h: float, step: Matrices, spare: Matrix) -> None:
    """Set `step` to Φ = exp(a h) and Ψ = ∫₀ʰ exp(a s) ds, so that x' = a x + b gives x ↦ Φ x + Ψ b.

    For a short time τ = h / 2ᵏ they are series: Ψ = τ (I + aτ/2 (I + aτ/3 (…))) and Φ = I + a Ψ.
    Then τ is doubled k times, by Ψ ← Ψ + Φ Ψ and Φ ← Φ².
    """
    n, phi, psi, size = len(a), step[0], step[1], 0.0
    for i in range(n):
        size += squared_norm(a[i])
        fill(psi[i], 0.0)
    doublings = max(0, math.frexp(math.sqrt(size) * h)[1] + 1)
    tau = math.ldexp(h, -doublings)
    for order in range(16, -1, -1):
        _multiply(a, psi, phi)
        for i in range(n):
            phi[i, i] += 1
            for j in range(n if order else 0):
                psi[i, j] = phi[i, j] * tau / order
    for _ in range(doublings):
        _multiply(phi, psi, spare)
        for i in range(n):
            for j in range(n):
                psi[i, j] += spare[i, j]
        _multiply(phi, phi, spare)
        for i in range(n):
            copy(spare[i], phi[i], n)
