"""Four doubles in one vector register, for compiled loops that run four simulations at once.

Numba vectorises long loops only, so these few operations are written in LLVM's own terms.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir

LANES = 4

_extending: Any = numba.extending
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(numba.types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
_extending.register_model(_LanesType)(
    lambda manager, kind: _extending.models.PrimitiveModel(manager, kind, _VECTOR)
)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _load(_: Any, array: Any, row: Any) -> Any:
    """array[row], of a C-ordered array with LANES columns."""
    return _LANES(array, numba.int64), lambda *call: call[1].load(_address(*call), align=8)


def _store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    """array[row] = lanes"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return numba.void(array, numba.int64, lanes), generate


def _spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.Constant(_VECTOR, None)
        for lane in range(LANES):
            lanes = builder.insert_element(lanes, arguments[0], ir.IntType(32)(lane))
        return lanes

    return _LANES(numba.float64), generate


def _multiply(_: Any, a: Any, b: Any) -> Any:
    """a b, lane by lane."""
    return _LANES(a, b), lambda context, builder, signature, arguments: builder.fmul(*arguments)


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(builder.fmul(*arguments[:2]), arguments[2])

    return _LANES(a, b, c), generate


load: Callable[..., Any] = _extending.intrinsic(_load)
store: Callable[..., Any] = _extending.intrinsic(_store)
spread: Callable[..., Any] = _extending.intrinsic(_spread)
multiply: Callable[..., Any] = _extending.intrinsic(_multiply)
multiply_add: Callable[..., Any] = _extending.intrinsic(_multiply_add)
