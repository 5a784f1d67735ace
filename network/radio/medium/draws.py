"""Random draws that are indexed by radio, frame and attempt, so that their order does not matter.

Each index is mixed in with the output function of SplitMix64 (Steele, Lea and Flood, 2014).
"""

import numpy as np
from numpy import uint64

from ....core.compiled.compiler import compiled, inlined

_GOLDEN = uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = uint64(0xBF58476D1CE4E5B9), uint64(0x94D049BB133111EB)


@inlined
def _mixed(token: uint64, index: int) -> uint64:
    z = token + _GOLDEN * uint64(index)
    z = (z ^ z >> uint64(30)) * _FIRST
    z = (z ^ z >> uint64(27)) * _SECOND
    return z ^ z >> uint64(31)


@compiled
def token_of(key: uint64, radio: int, frame: int, attempt: int) -> uint64:
    return _mixed(_mixed(_mixed(key, radio), frame), attempt)


@compiled
def draw(token: uint64, index: int) -> float:
    """Uniform on [0, 1). The index is a receiver's number, or below 0 for a backoff."""
    return float(np.int64(_mixed(token, index) >> uint64(11))) / 2**53
