"""The nonlinear term f(x), evaluated on the grid of core/model/nonlinearity.py."""

import math
from typing import NamedTuple

import numpy as np

from ..core.compiled.algebra import add_columns, fill
from ..core.compiled.arrays import Matrix, Vector
from ..core.compiled.compiler import compiled
from ..core.model.linear import Array, as_array
from ..core.model.nonlinearity import Nonlinearity
from .formula import SourceTerm, add_remainder

_OVERFLOWING = 1e12  # a field beyond this has diverged, whether or not a formula has a value there


class NonlinearTerm(NamedTuple):
    """The matrices of a Nonlinearity, column by column, and room for values on the grid.

    A matrix that is zero has no columns.
    """

    to_grid: Matrix
    square: Matrix
    from_grid: Matrix
    higher: Vector
    source: SourceTerm
    coupling: Matrix  # a linear term: the part of A off its diagonal
    field: Vector
    power: Vector
    undefined: Vector  # one number: the latest U at which the source had no value, or NaN

    @classmethod
    def of(cls, f: Nonlinearity, coupling: Array | None = None) -> "NonlinearTerm":
        points = len(f.to_grid)
        return cls(
            to_grid=as_array(f.to_grid.T),
            square=as_array(f.square.T) if f.square.any() else np.zeros((0, 0)),
            from_grid=as_array(f.from_grid.T),
            higher=as_array(f.higher),
            source=SourceTerm.of(f.source, points),
            coupling=np.zeros((0, 0)) if coupling is None else as_array(coupling.T),
            field=np.zeros(points),
            power=np.zeros(points),
            undefined=np.full(1, np.nan),
        )

    def at(self, x: Array) -> Array:
        value = np.empty(len(self.to_grid))
        evaluate(self, as_array(x).reshape(len(value)), value)
        return value


@compiled
def evaluate(f: NonlinearTerm, x: Vector, value: Vector) -> None:
    """U = to_grid x, and f(x) = square U² + from_grid (p₃U³ + p₄U⁴ + … + r(U))."""
    field, power, has_source = f.field, f.power, len(f.source.program) > 0
    fill(value, 0.0)
    if len(f.coupling):
        add_columns(f.coupling, x, value)
    if not len(field):
        return
    fill(field, 0.0)
    add_columns(f.to_grid, x, field)
    for i in range(len(field)):
        power[i] = field[i] * field[i]
    if len(f.square):
        add_columns(f.square, power, value)
    if len(f.higher):
        for i in range(len(field)):
            rest = 0.0
            for factor in f.higher:
                rest = (rest + factor) * field[i]
            power[i] *= rest
    elif has_source:
        fill(power, 0.0)
    else:
        return
    if has_source:
        add_remainder(f.source, field, power)
    add_columns(f.from_grid, power, value)
    if has_source and not math.isfinite(value[0]):
        for i in range(len(field)):
            if abs(field[i]) < _OVERFLOWING and not math.isfinite(power[i]):
                f.undefined[0] = field[i]
