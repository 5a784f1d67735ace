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
from itertools import product

import numpy as np

from ...core.model.linear import Array
from .sampled_loop import Channels, SampledLoop
from .winding import Complex, Indices

MOST_COVARIANCES = 800  # entries of all the Σ_l together
MOST_SIGNALS = 160
_DOUBT = 1.25  # the factor by which the midpoint rule may be wrong; 1.001 is usual
_BATCH_NUMBERS = 2**16  # in the matrices of the frequencies that are taken together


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
    return None if _is_too_large(sampled, channels) else _radius(sampled, channels, grid, 4)


def is_mean_square_stable(sampled: SampledLoop, channels: Channels) -> bool | None:
    """Whether `noise_gain` is below 1. A rough integral decides, unless it comes close."""
    unstable, grid = sampled.count_poles(channels)
    if unstable:
        return False
    if _is_too_large(sampled, channels):
        return None
    gain = _radius(sampled, channels, grid, 1)
    if 1 / _DOUBT < gain < _DOUBT:
        gain = _radius(sampled, channels, grid, 4)
    return gain < 1


def _radius(sampled: SampledLoop, channels: Channels, grid: Array, order: int) -> float:
    """By Gauss's rule of this order between the frequencies that resolve the mean's poles."""
    noisy = _noisy(sampled, channels)
    links = sampled.link_of[noisy]
    q, delays = channels.delivery[links], channels.delays[links]
    edges = np.union1d(grid * sampled.h, np.geomspace(min(q.min() / 10, 0.1), math.pi, 40))
    nodes, weights = np.polynomial.legendre.leggauss(order)
    angles = (edges[:-1, None] + np.outer(np.diff(edges), (nodes + 1) / 2)).ravel()
    roots = np.sqrt(np.outer(np.diff(edges), weights).ravel() / (2 * math.pi))
    inputs = sampled.gamma[:, noisy].toarray()
    first, _ = np.nonzero(links[:, None] == links)
    total = np.zeros((len(first), len(first)))
    step = max(4, _BATCH_NUMBERS // max(len(noisy), sampled.size) ** 2)
    for start in range(0, len(angles), step):
        log_z = np.asarray(1j * angles[start : start + step], np.complex128)
        matrix = sampled.pattern.dense(sampled.entries(log_z, channels.response(log_z)))
        back = np.exp(-log_z)[:, None]
        hold = 1 / (1 - (1 - q) * back)
        weighted = hold * roots[start : start + step, None]
        h = (np.linalg.inv(matrix) @ inputs)[:, sampled.source[noisy]] * hold[:, None, :]
        h *= (np.exp(-np.outer(log_z, delays)) * (1 - back) * weighted)[:, :, None]
        np.einsum("kii->ki", h)[...] -= back * weighted
        total += _kronecker_sums(h, links)
    return float(np.abs(np.linalg.eigvals((q * (1 - q))[first, None] * total)).max())


def _kronecker_sums(h: Complex, links: Indices) -> Array:
    """Re Σ H_lm ⊗ conj(H_lm) over h's first axis, for each l and m. `links` names h's rows."""
    parts = np.ascontiguousarray(np.moveaxis(h, 0, -1)).view(np.float64)
    _, starts, widths = np.unique(links, return_index=True, return_counts=True)
    ends = np.cumsum(widths**2)
    groups = [
        (starts[widths == w, None] + np.arange(w), ends[widths == w, None] + np.arange(-w * w, 0))
        for w in np.unique(widths)
    ]
    total = np.empty((ends[-1], ends[-1]))
    for (rows, row_pairs), (columns, column_pairs) in product(groups, repeat=2):
        blocks = parts[rows[:, None, :, None], columns[None, :, None, :]]
        flat = blocks.reshape(len(rows), len(columns), -1, parts.shape[-1])
        sums = (flat @ flat.mT).reshape(*blocks.shape[:4], *blocks.shape[2:4])
        ordered = sums.transpose(0, 2, 4, 1, 3, 5).reshape(row_pairs.size, column_pairs.size)
        total[np.ix_(row_pairs.ravel(), column_pairs.ravel())] = ordered
    return total
