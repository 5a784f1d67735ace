"""The nonlinear term f(x), evaluated on the grid of core/model/nonlinearity.py."""

from typing import NamedTuple

import numpy as np

from ..core.compiled.algebra import add_columns, fill
from ..core.compiled.arrays import Matrix, Vector
from ..core.compiled.compiler import compiled
from ..core.model.linear import Array, as_array
from ..core.model.nonlinearity import Nonlinearity


class NonlinearTerm(NamedTuple):
    """The matrices of a Nonlinearity, column by column, and room for values on the grid."""

    to_grid: Matrix
    square: Matrix
    from_grid: Matrix
    higher: Vector
    field: Vector
    power: Vector

    @classmethod
    def of(cls, f: Nonlinearity) -> "NonlinearTerm":
        matrices = as_array(f.to_grid.T), as_array(f.square.T), as_array(f.from_grid.T)
        points = len(f.to_grid)
        return cls(*matrices, as_array(f.higher), np.zeros(points), np.zeros(points))

    def at(self, x: Array) -> Array:
        value = np.empty(len(self.to_grid))
        evaluate(self, as_array(x).reshape(len(value)), value)
        return value


@compiled
def evaluate(f: NonlinearTerm, x: Vector, value: Vector) -> None:
    """U = to_grid x, and f(x) = square U² + from_grid (p₃U³ + p₄U⁴ + …)."""
    field, power = f.field, f.power
    fill(field, 0.0)
    add_columns(f.to_grid, x, field)
    for i in range(len(field)):
        power[i] = field[i] * field[i]
    fill(value, 0.0)
    add_columns(f.square, power, value)
    if len(f.higher):
        for i in range(len(field)):
            rest = 0.0
            for factor in f.higher:
                rest = (rest + factor) * field[i]
            power[i] *= rest
        add_columns(f.from_grid, power, value)
