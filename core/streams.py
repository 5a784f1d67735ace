"""Named random streams, each of which depends only on the seed and its name."""

import hashlib

import numpy as np


def bit_generator(seed: int, name: str) -> np.random.PCG64:
    digest = hashlib.sha256(f"{seed}/{name}".encode()).digest()
    return np.random.PCG64(int.from_bytes(digest[:16], "little"))
