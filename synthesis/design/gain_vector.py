"""The gains that a graph allows, as one vector: the set 𝒲 of the paper."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.model.gains import Gains
from ...core.model.linear import Array
from ...core.model.modal import Model


class GainVector:
    """`K`, `L` and `G` are shaped like the gains, and hold each entry's place in the vector."""

    def __init__(self, model: Model) -> None:
        self.size = 0
        n, m = len(model.slow), model.B_u.shape[1]
        self.K = {i: self._reserve(m, n) for i in sorted(model.heard)}
        self.L = {i: self._reserve(n, len(c)) for i, c in model.C.items()}
        self.G = {
            i: {j: self._reserve(n, n) for j in sorted(heard)}
            for i, heard in model.neighbours.items()
        }

    def _reserve(self, rows: int, columns: int) -> Any:
        self.size += rows * columns
        return np.arange(self.size - rows * columns, self.size).reshape(rows, columns)

    def gains(self, vector: Array) -> Gains:
        return Gains(
            {i: vector[places] for i, places in self.K.items()},
            {i: vector[places] for i, places in self.L.items()},
            {i: {j: vector[places] for j, places in row.items()} for i, row in self.G.items()},
        )

    def vector(self, gains: Gains) -> Array:
        return np.concatenate([matrix.ravel() for matrix in self._in_order(gains)])

    def _in_order(self, gains: Gains) -> Iterator[Array]:
        yield from (gains.K[i] for i in self.K)
        yield from (gains.L[i] for i in self.L)
        yield from (gains.G[i][j] for i, row in self.G.items() for j in row)


def largest_gain(gains: Gains) -> float:
    coupling = [matrix for row in gains.G.values() for matrix in row.values()]
    matrices = [*gains.K.values(), *gains.L.values(), *coupling]
    return max(float(np.abs(matrix).max(initial=0)) for matrix in matrices)
