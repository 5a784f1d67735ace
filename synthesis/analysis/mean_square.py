"""Mean-square stability when links lose messages independently and receivers hold the last.

A link that delivers with probability q updates what it holds by

    r[k] = r[k-1] + (q + δ[k]) e[k],    e[k] = v[k-d] - r[k-1],

where δ has mean zero and variance q (1 - q), and is independent of e[k]. So the loop is its
own mean, driven by the white and mutually uncorrelated noises δ e. With H(z) from those noises
to the e, their covariances Σ_l come round as

    Σ_l ↦ q_l (1 - q_l) Σ_m (1/2π) ∫ H_lm Σ_m H_lm* dθ.

The loop is mean-square stable exactly when its mean is stable and this map contracts.
"""

import math

import numpy as np

from .sampled_loop import Channels, SampledLoop
from .winding import Indices

MOST_COVARIANCES = 800  # entries of all the Σ_l together
MOST_SIGNALS = 160


def _noisy(sampled: SampledLoop, channels: Channels) -> Indices:
    delivery = channels.delivery[sampled.link_of]
    return np.flatnonzero((delivery > 0) & (delivery < 1))


def _is_too_large(sampled: SampledLoop, channels: Channels) -> bool:
    widths = np.bincount(sampled.link_of[_noisy(sampled, channels)])
    return bool((widths**2).sum() > MOST_COVARIANCES or sampled.size > MOST_SIGNALS)


def noise_gain(sampled: SampledLoop, channels: Channels) -> float | None:
    """The spectral radius of the map above: below 1 is stable.

    Infinite if the mean is unstable, and otherwise None if the network is too large.
    """
    unstable, grid = sampled.count_poles(channels)
    if unstable:
        return math.inf
    if _is_too_large(sampled, channels):
        return None
    noisy = _noisy(sampled, channels)
    links = sampled.link_of[noisy]
    q, delays = channels.delivery[links], channels.delays[links]
    first, second = np.nonzero(links[:, None] == links)
    edges = np.union1d(grid * sampled.h, np.geomspace(min(q.min() / 10, 0.1), math.pi, 40))
    nodes, weights = np.polynomial.legendre.leggauss(4)
    inputs = sampled.gamma[:, noisy].toarray()
    total = np.zeros((len(first), len(first)))
    for left, width in zip(edges[:-1], np.diff(edges), strict=True):
        log_z = 1j * (left + width * (nodes + 1) / 2)
        matrix = sampled.pattern.dense(sampled.entries(log_z, channels.response(log_z)))
        back = np.exp(-log_z)[:, None]
        hold = 1 / (1 - (1 - q) * back)
        sent = np.linalg.solve(matrix, inputs * hold[:, None, :])[:, sampled.source[noisy]]
        h = (np.exp(-np.outer(log_z, delays)) * (1 - back) * hold)[:, :, None] * sent
        h -= (back * hold)[:, :, None] * np.eye(len(noisy))
        products = h[:, first[:, None], first] * h[:, second[:, None], second].conj()
        total += np.tensordot(weights * width / (2 * math.pi), products.real, 1)
    return float(np.abs(np.linalg.eigvals((q * (1 - q))[first, None] * total)).max())
