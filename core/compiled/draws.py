"""The n-th draw of a named stream, in compiled code.

Draws are addressed by index, so block sizes and other streams change nothing. They are those of
NumPy's PCG64, whose 128-bit state moves by s ← a s + c (O'Neill, 2014).
"""

import math

import numpy as np
from numpy import uint64

from ..streams import bit_generator
from .compiler import compiled, inlined

_Wide = tuple[uint64, uint64]  # the high and the low half of 128 bits

_A_HIGH, _A_LOW = uint64(2549297995355413924), uint64(4865540595714422341)
_HALF, _LOW_HALF = uint64(32), uint64(2**32 - 1)


class Stream:
    position: int  # the index of the next draw
    high: uint64  # s
    low: uint64
    first_high: uint64  # s at position 0
    first_low: uint64
    c_high: uint64
    c_low: uint64


def stream_row(seed: int, name: str) -> tuple[int, ...]:
    """The fields of a Stream that has drawn nothing."""
    numbers = bit_generator(seed, name).state["state"]
    state = divmod(numbers["state"], 2**64)
    return 0, *state, *state, *divmod(numbers["inc"], 2**64)


@inlined
def _affine(a: _Wide, s: _Wide, c: _Wide) -> _Wide:
    """a s + c, modulo 2¹²⁸."""
    a_1, a_0, s_1, s_0 = a[1] >> _HALF, a[1] & _LOW_HALF, s[1] >> _HALF, s[1] & _LOW_HALF
    middle = a_1 * s_0 + (a_0 * s_0 >> _HALF)
    carried = a_1 * s_1 + (middle >> _HALF) + (a_0 * s_1 + (middle & _LOW_HALF) >> _HALF)
    low = a[1] * s[1] + c[1]
    return a[0] * s[1] + a[1] * s[0] + carried + c[0] + uint64(low < c[1]), low


@compiled
def uniform(stream: Stream, index: int) -> float:
    """Uniform on [0, 1). It jumps to the index by squaring the map s ↦ a s + c."""
    if index < stream.position:
        stream.position, stream.high, stream.low = 0, stream.first_high, stream.first_low
    a, s, c = (_A_HIGH, _A_LOW), (stream.high, stream.low), (stream.c_high, stream.c_low)
    steps = index + 1 - stream.position
    while steps > 1:
        if steps & 1:
            s = _affine(a, s, c)
        a, c = _affine(a, a, (uint64(0), uint64(0))), _affine(a, c, c)
        steps >>= 1
    high, low = _affine(a, s, c)
    stream.position, stream.high, stream.low = index + 1, high, low
    mixed, turn = high ^ low, high >> uint64(58)
    bits = mixed >> turn | mixed << (uint64(64) - turn & uint64(63))
    return float(np.int64(bits >> uint64(11))) / 2**53


@compiled
def normal(stream: Stream, index: int) -> float:
    """Standard normal, by Box and Muller's method, which uses exactly two uniform draws."""
    radius = math.sqrt(-2 * math.log1p(-uniform(stream, 2 * index)))
    return radius * math.cos(2 * math.pi * uniform(stream, 2 * index + 1))
