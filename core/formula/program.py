"""A formula as a program for a stack machine, and its value in NumPy.

plant/formula.py runs the same programs in compiled code.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _erf(x: Any) -> Any:
    from scipy.special import erf  # slow to import

    return erf(x)


# Each of these also takes complex numbers close to the real axis, as `Formula.slope` needs.
UNARY: dict[str, Callable[[Any], Any]] = {
    **{
        name: getattr(np, name)
        for name in ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan")
    },
    **{
        name: getattr(np, name)
        for name in ("asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh")
    },
    "erf": _erf,
    "abs": lambda x: x * np.sign(x.real),
    "sign": lambda x: np.sign(x.real),
}
BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "<": lambda a, b: 1.0 * (a.real < b.real),
    "<=": lambda a, b: 1.0 * (a.real <= b.real),
    ">": lambda a, b: 1.0 * (a.real > b.real),
    ">=": lambda a, b: 1.0 * (a.real >= b.real),
}


class Instruction(NamedTuple):
    """A key of UNARY or BINARY, or a push: "number", "variable", or "copy" of the top value."""

    name: str
    number: float = 0.0


@dataclass(frozen=True)
class Formula:
    """A function of one variable. Where it is not defined, its value is NaN or infinite."""

    program: tuple[Instruction, ...]

    def __call__(self, points: ArrayLike) -> NDArray[Any]:
        variable = 1.0 * np.asarray(points)
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for name, number in self.program:
                if name in BINARY:
                    right = stack.pop()
                    stack[-1] = BINARY[name](stack[-1], right)
                elif name in UNARY:
                    stack[-1] = UNARY[name](stack[-1])
                elif name == "copy":
                    stack.append(stack[-1])
                else:
                    stack.append(variable if name == "variable" else np.float64(number))
            return np.asarray(stack[0] + np.zeros_like(variable))

    def slope(self, point: float) -> float:
        """The derivative at a point other than 0, by a complex step, which loses no digits."""
        step = 2.0**-100 * abs(point)
        return float(self(complex(point, step)).imag) / step

    @property
    def depth(self) -> int:
        """The most values that the stack ever holds."""
        moves = [-1 if name in BINARY else int(name not in UNARY) for name, _ in self.program]
        return int(np.cumsum(moves).max())
