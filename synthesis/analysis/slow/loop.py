"""The slow closed loop (20) of Wu and Wang, over the state (x_s, e_1, …, e_p):

    x̃' = A x̃ + E f_s + B w̃,    x_s = H x̃,    u = U x̃,    w̃ = (w, v̄_1, …, v̄_p)

Nodes are in the order of the scenario.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....core.model.gains import Gains
from ....core.model.linear import Array
from ....core.model.modal import Model


class StateSpace(NamedTuple):
    """x' = A x + B w, z = C x + D w. `control.ss(*system)` takes it as it is."""

    A: Array
    B: Array
    C: Array
    D: Array


def square_root(matrix: Array) -> Array:
    """The symmetric root of a matrix with no negative eigenvalue."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)


def assemble(blocks: Iterable[tuple[int, int, Array]], *shape: int) -> sparse.csr_array:
    """A sparse matrix from (first row, first column, block); overlapping blocks add up."""
    rows, columns, values = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
    for row, column, block in blocks:
        down, across = np.nonzero(block)
        rows.append(row + down)
        columns.append(column + across)
        values.append(block[down, across])
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), shape=shape)


@dataclass(frozen=True, eq=False)
class SlowLoop:
    A: sparse.csr_array
    B: sparse.csr_array
    U: Array
    Q: Array
    R: Array

    @property
    def size(self) -> int:
        return int(self.A.shape[0])

    @property
    def E(self) -> Array:
        return np.tile(np.eye(len(self.Q)), (self.size // len(self.Q), 1))

    @property
    def H(self) -> Array:
        return np.eye(len(self.Q), self.size)

    @property
    def effort(self) -> Array:
        """D_R K̄ F of (A1)."""
        return square_root(self.R) @ self.U

    def state_space(self) -> StateSpace:
        """From w̃ to z = (Q^½ x_s, R^½ u), without the nonlinearity."""
        c = np.vstack([square_root(self.Q) @ self.H, self.effort])
        return StateSpace(
            self.A.toarray(), self.B.toarray(), c, np.zeros((len(c), self.B.shape[1]))
        )


def slow_loop(model: Model, gains: Gains) -> SlowLoop:
    """The matrices of (20), for gains that fit the model."""
    a_s, b_u, b_w = model.A_s, model.B_us, model.B_ws
    n = len(a_s)
    start = {node: n * place for place, node in enumerate(model.C, start=1)}
    size = n * (len(start) + 1)
    u = np.zeros((b_u.shape[1], size))
    for node in model.heard:
        u[:, :n] += gains.K[node]
        u[:, start[node] : start[node] + n] = -gains.K[node]
    a, b, column = [(0, 0, a_s), (0, 0, b_u @ u)], [(0, 0, b_w)], b_w.shape[1]
    for node, row in start.items():
        coupling = {j: m * gains.G[node][j] for j, m in model.neighbours[node].items()}
        a.append((row, row, a_s - gains.L[node] @ model.C_s(node) + sum(coupling.values())))
        a.extend((row, start[j], -gain) for j, gain in coupling.items())
        b += [(row, 0, b_w), (row, column, -gains.L[node])]
        column += len(model.C[node])
    return SlowLoop(assemble(a, size, size), assemble(b, size, column), u, model.Q, model.R)
