"""Counting roots by the argument principle, for loops too long or too large for eigenvalues."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from ...core.model.linear import Array

Complex = NDArray[np.complex128]
Indices = NDArray[np.intp]

DENSE_SIZE = 64  # rows up to which a stack of dense matrices beats sparse factorisations
_LONGEST_STEP = 0.8  # of a factor's logarithm, between two neighbouring frequencies
_MOST_ROUNDS = 40
_BATCH_ENTRIES = 20_000


class Pattern:
    """Square matrices that share the places of their entries; entries at one place add up."""

    def __init__(self, rows: Indices, columns: Indices, size: int) -> None:
        self.size = size
        self._rank = np.arange(size)
        if size > DENSE_SIZE:
            ones = sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
            dominant = sparse.csc_array(ones + len(rows) * sparse.eye_array(size))
            self._rank = self._factorised(dominant, "MMD_AT_PLUS_A").perm_c.astype(np.intp)
        self._places, slots = np.unique(
            self._rank[columns] * size + self._rank[rows], return_inverse=True
        )
        self._gather = sparse.csr_array((np.ones(len(rows)), (slots, np.arange(len(rows)))))
        self._rows, self._columns = self._places % size, self._places // size
        self._starts = np.searchsorted(self._columns, np.arange(size + 1))

    @staticmethod
    def _factorised(matrix: sparse.csc_array, order: str) -> sparse.linalg.SuperLU:
        return splu(matrix, order, diag_pivot_thresh=0.0, options={"SymmetricMode": True})

    def dense(self, values: Complex) -> Complex:
        """(count, entries) → (count, size, size)."""
        stack = np.zeros((len(values), self.size, self.size), complex)
        original = np.argsort(self._rank)
        stack[:, original[self._rows], original[self._columns]] = (self._gather @ values.T).T
        return stack

    def _sparse(self, values: Complex) -> sparse.csc_array:
        """One block-diagonal matrix, since small factorisations cost less together."""
        blocks = np.arange(len(values))[:, None]
        starts = np.append(0, self._starts[1:] + blocks * len(self._rows))
        entries = (self._gather @ values.T).T.ravel()
        return sparse.csc_array((entries, np.ravel(self._rows + blocks * self.size), starts))

    def solve_transposed(self, values: Complex, right: Complex) -> Complex:
        """Solve with the transpose of each matrix. `right` is (count, size, columns)."""
        if self.size <= DENSE_SIZE or (self.size <= 400 and 2 * right.shape[2] >= self.size):
            return np.asarray(np.linalg.solve(self.dense(values).mT, right))
        ordered = right[:, np.argsort(self._rank)]
        factors = (splu(self._sparse(entries[None]), "NATURAL", 0.01) for entries in values)
        solved = [each.solve(own, "T") for each, own in zip(factors, ordered, strict=True)]
        return np.asarray(solved)[:, self._rank]

    def log_factors(self, values: Complex) -> Complex:
        """For each matrix, logarithms of numbers whose product is its determinant.

        A large determinant turns too fast to follow. Its pivots, taken down the diagonal in a
        fixed order, are each a smooth function that turns slowly.
        """
        if self.size <= DENSE_SIZE:
            sign, magnitude = np.linalg.slogdet(self.dense(values))
            return np.asarray(np.maximum(magnitude, -1e4) + 1j * np.angle(sign))[:, None]
        pivots = []
        step = max(1, _BATCH_ENTRIES // len(self._rows))
        for start in range(0, len(values), step):
            factors = self._factorised(self._sparse(values[start : start + step]), "NATURAL")
            if not np.array_equal(factors.perm_r, factors.perm_c):
                raise np.linalg.LinAlgError("a pivot is exactly zero")
            pivots.append(factors.U.diagonal()[factors.perm_c].reshape(-1, self.size))
        return np.asarray(np.log(np.vstack(pivots)))


def wrapped(angles: Array) -> Array:
    """Angles brought into [-π, π)."""
    return np.asarray((angles + np.pi) % (2 * np.pi) - np.pi)


def phase_change(log_factors: Callable[[Array], Complex], grid: Array) -> tuple[float, Array]:
    """How far a product turns from grid[0] to grid[-1], and the grid that it took to see that.

    An interval is halved until no factor changes much across it, in angle or in size. Its
    neighbours are halved with it: two roots in the middle of one would make a whole turn there,
    and show only from the sides.
    """
    values = log_factors(grid)
    for _ in range(_MOST_ROUNDS):
        step = np.diff(values, axis=0)
        rough = np.hypot(step.real, wrapped(step.imag)).max(axis=1) > _LONGEST_STEP
        if not rough.any():
            break
        after = np.flatnonzero(np.convolve(rough, [1, 1, 1], "same")) + 1
        middles = (grid[after - 1] + grid[after]) / 2
        grid = np.insert(grid, after, middles)
        values = np.insert(values, after, log_factors(middles), axis=0)
    return float(wrapped(np.diff(values.imag, axis=0)).sum()), grid


def is_hurwitz(matrix: sparse.csr_array) -> bool:
    """Whether every eigenvalue has a real part below zero, by more than rounding."""
    size = matrix.shape[0]
    scale = float(abs(matrix).sum(axis=1).max()) or 1.0
    edge = -1e-12 * scale
    if size <= DENSE_SIZE:
        return bool(np.linalg.eigvals(matrix.toarray()).real.max() < edge)
    entries, diagonal = matrix.tocoo(), np.arange(size)
    pattern = Pattern(np.append(entries.row, diagonal), np.append(entries.col, diagonal), size)

    def log_factors(omega: Array) -> Complex:
        fixed = np.tile(-entries.data, (len(omega), 1))
        return pattern.log_factors(np.hstack([fixed, np.outer(edge + 1j * omega, np.ones(size))]))

    grid = np.append(0.0, scale * np.geomspace(1e-5, 10 * size, 60))
    return bool(phase_change(log_factors, grid)[0] > (size - 1) * np.pi / 2)
