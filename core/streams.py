"""Named random streams whose n-th draw depends only on the seed, the name and n."""

import hashlib

import numpy as np

from .linear import Array


class Stream:
    """Draws addressed by index, so that block sizes and other streams change nothing."""

    def __init__(self, seed: int, name: str) -> None:
        digest = hashlib.sha256(f"{seed}/{name}".encode()).digest()
        self._bits = np.random.PCG64(int.from_bytes(digest[:16], "little"))
        self._generator = np.random.Generator(self._bits)
        self._position = 0

    def uniform(self, start: int, count: int) -> Array:
        """Draws `start` to `start + count - 1`, uniform on [0, 1)."""
        if start != self._position:
            self._bits.advance(start - self._position)
        self._position = start + count
        return self._generator.random(count)

    def normal(self, start: int, count: int) -> Array:
        """Standard normal draws by Box-Muller, which uses exactly two uniform ones each."""
        pairs = self.uniform(2 * start, 2 * count)
        draws: Array = np.sqrt(-2 * np.log1p(-pairs[::2])) * np.cos(2 * np.pi * pairs[1::2])
        return draws
