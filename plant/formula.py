"""A source formula on the grid: the programs of core/formula, one instruction at a time.

Each instruction runs over the whole grid, so choosing it costs little, and no formula needs a
compilation of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.compiled.algebra import copy, fill
from ..core.compiled.arrays import Matrix, Table, Vector, table, table_of
from ..core.compiled.compiler import compiled, inlined
from ..core.formula.source import Source

_NAMES = (
    *("number", "variable", "copy", "+", "-", "*", "/", "^", "min", "max", "<", "<=", ">", ">="),
    *("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "abs", "sign"),
)
_NUMBER, _VARIABLE, _COPY, _ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _POWER, _MIN, _MAX = range(10)
_BELOW, _AT_MOST, _ABOVE, _AT_LEAST, _EXP, _EXPM1, _LOG, _LOG1P, _SQRT, _SIN, _COS = range(10, 21)
_TAN, _ASIN, _ACOS, _ATAN, _SINH, _COSH, _TANH, _ASINH, _ACOSH, _ATANH, _ERF, _ABS = range(21, 33)


class Instruction:
    code: int  # its place in _NAMES
    number: float


class SourceTerm(NamedTuple):
    """The fields of a Source, and room to work in. Without a source the program is empty."""

    program: Table[Instruction]
    offset: float
    slope: float
    small: float
    stack: Matrix  # row 0 holds the variable

    @classmethod
    def of(cls, source: Source | None, points: int) -> "SourceTerm":
        if source is None:
            return cls(table(Instruction, 0), 0.0, 0.0, 0.0, np.zeros((0, points)))
        steps = [{"code": _NAMES.index(name), "number": x} for name, x in source.formula.program]
        stack = np.zeros((1 + source.formula.depth, points))
        return cls(table_of(Instruction, steps), source.offset, source.slope, source.small, stack)


@inlined
def _function(code: int, x: float) -> float:
    if code == _EXPM1:
        return math.expm1(x)
    if code == _LOG:
        return math.log(x)
    if code == _LOG1P:
        return math.log1p(x)
    if code == _SQRT:
        return math.sqrt(x)
    if code == _SIN:
        return math.sin(x)
    if code == _COS:
        return math.cos(x)
    if code == _TAN:
        return math.tan(x)
    if code == _ASIN:
        return math.asin(x)
    if code == _ACOS:
        return math.acos(x)
    if code == _ATAN:
        return math.atan(x)
    if code == _SINH:
        return math.sinh(x)
    if code == _COSH:
        return math.cosh(x)
    if code == _TANH:
        return math.tanh(x)
    if code == _ASINH:
        return math.asinh(x)
    if code == _ACOSH:
        return math.acosh(x)
    if code == _ATANH:
        return math.atanh(x)
    if code == _ERF:
        return math.erf(x)
    if code == _ABS:
        return abs(x)
    return math.copysign(1.0, x) if abs(x) > 0 else x


@inlined
def _operation(code: int, a: float, b: float) -> float:
    if code == _POWER:
        return math.pow(a, b)
    if code == _MIN:
        return a if a < b or math.isnan(a) else b
    if code == _MAX:
        return a if a > b or math.isnan(a) else b
    if code == _BELOW:
        return 1.0 * (a < b)
    if code == _AT_MOST:
        return 1.0 * (a <= b)
    return 1.0 * (a > b if code == _ABOVE else a >= b)


@inlined
def _combine(code: int, a: Vector, b: Vector) -> None:
    """Arithmetic has loops of its own, which become vector instructions."""
    if code == _ADD:
        for i in range(len(a)):
            a[i] += b[i]
    elif code == _SUBTRACT:
        for i in range(len(a)):
            a[i] -= b[i]
    elif code == _MULTIPLY:
        for i in range(len(a)):
            a[i] *= b[i]
    elif code == _DIVIDE:
        for i in range(len(a)):
            a[i] /= b[i]
    else:
        for i in range(len(a)):
            a[i] = _operation(code, a[i], b[i])


@compiled
def add_remainder(source: SourceTerm, field: Vector, total: Vector) -> None:
    """total += r(field), with the r of core/formula/source.py."""
    stack, point, top = source.stack, source.stack[0], 0
    for i in range(len(field)):
        size = source.small if abs(field[i]) < source.small else abs(field[i])
        point[i] = -size if field[i] < 0 else size
    for step in range(len(source.program)):
        code, last = source.program[step].code, stack[top]
        if code == _NUMBER:
            top += 1
            fill(stack[top], source.program[step].number)
        elif code <= _COPY:
            top += 1
            copy(last if code == _COPY else point, stack[top], len(point))
        elif code < _EXP:
            top -= 1
            _combine(code, stack[top], last)
        elif code == _EXP:
            for i in range(len(last)):
                last[i] = math.exp(last[i])
        else:
            for i in range(len(last)):
                last[i] = _function(code, last[i])
    value = stack[1]
    for i in range(len(field)):
        share = field[i] / point[i]
        total[i] += (value[i] - source.offset - source.slope * point[i]) * share * share
