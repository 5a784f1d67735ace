"""Mean-square stability when links lose messages independently and receivers hold the last.

A link that delivers with probability q updates what it holds, at its k-th message, by

    r[k] = r[k-1] + (q + δ[k]) e[k],    e[k] = v[k] - r[k-1],

where δ has mean zero and variance q (1 - q), and is independent of e[k]. So the loop is its
own mean, driven by the white and mutually uncorrelated noises δ e. With H(z) from those noises
to the e, their covariances Σ_l come round as

    Σ_l ↦ q_l (1 - q_l) Σ_m (1/2π) ∫ H_lm Σ_m H_lm* dθ.

The loop is mean-square stable exactly when its mean is stable and this map contracts. Each lossy
link must send once in a cycle of the loop; monodromy.py covers the other cases.
"""

import math
from itertools import product

import numpy as np

from ....core.model.linear import Array
from ...errors import TooLongError
from ..model.channels import Channels, Complex, Indices
from ..sampled_loop import SampledLoop
from .perron import perron_root

_DOUBT = 1.25  # the factor by which the midpoint rule may be wrong; 1.001 is usual
_BATCH_NUMBERS = 2**16  # in the matrices of the frequencies that are taken together


def noise_gain(sampled: SampledLoop, channels: Channels, rough: bool = False) -> float:
    """The spectral radius of the map above: below 1 is stable. Infinite if the mean is not.

    A `rough` value is only sure to be on the right side of 1.
    """
    unstable, grid = sampled.count_poles(channels)
    if unstable:
        return math.inf
    covariances = int((np.bincount(sampled.link_of)[channels.random] ** 2).sum())
    budget = sampled.budget
    if covariances > budget.covariances or sampled.size > budget.random_signals:
        raise TooLongError(
            f"the exact test needs {sampled.size:,} signals and {covariances:,} covariances, and "
            f"its limits are {budget.random_signals:,} and {budget.covariances:,}"
        )
    if rough and not 1 / _DOUBT < (gain := _radius(sampled, channels, grid, 1)) < _DOUBT:
        return gain
    return _radius(sampled, channels, grid, 4)


def _radius(sampled: SampledLoop, channels: Channels, grid: Array, order: int) -> float:
    """By Gauss's rule of this order between the frequencies that resolve the mean's poles."""
    equations, noisy = sampled.equations(channels), np.flatnonzero(channels.random[sampled.link_of])
    links, cycle = sampled.link_of[noisy], equations.cycle
    q = channels.delivery[links]
    even = np.geomspace(min(q.min() / 10, 0.1), math.pi, 40)
    edges = np.union1d(grid * sampled.h * cycle, even)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    angles = (edges[:-1, None] + np.outer(np.diff(edges), (nodes + 1) / 2)).ravel()
    roots = np.sqrt(np.outer(np.diff(edges), weights).ravel() / (2 * math.pi))
    sent, copied = np.unique(equations.columns[0, noisy], return_inverse=True)
    first, second = np.nonzero(links[:, None] == links)
    total = np.zeros((len(first), len(first)))
    step = max(8, _BATCH_NUMBERS // (len(noisy) * max(len(noisy), equations.size)))
    for start in range(0, len(angles), step):
        log_z = np.asarray(1j * angles[start : start + step] / cycle, np.complex128)
        entering = equations.link_responses(equations.harmonics(log_z), channels)[:, links] / q
        through = equations.from_links(log_z, channels, sent, noisy)
        h = np.einsum("kjue,kje->kue", through, entering.reshape(len(log_z), cycle, -1))[:, copied]
        back = np.exp(-cycle * log_z)[:, None]
        weighted = roots[start : start + step, None] / (1 - (1 - q) * back)
        h *= ((1 - back) * weighted)[:, :, None]
        np.einsum("kii->ki", h)[...] -= back * weighted
        total += _kronecker_sums(h, links)
    total *= (q * (1 - q))[first, None]
    return perron_root(total.dot, (first == second).astype(float), 1e-10, 30)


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
