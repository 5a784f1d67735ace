"""A sufficient test for links that hold a value of random age: any loss, jitter or trace.

With Δv[k] = v[k] - v[k-1], a link holds r[k] = v[k] - Σ_m 1[age > m] Δv[k-m]. Putting numbers c_m
in place of the indicators gives a time-invariant loop. Whether the age is over m depends on the
messages sent from tick k - m on, and Δv[k-m] only on earlier ones. So by Minkowski's inequality,
what is left out is at most

    g ‖Δv‖,    g = Σ_m √E(1[age > m] - c_m)²,

in mean square. The loop is mean-square stable if the time-invariant one is stable, and its gain
from those errors back to g Δv is below 1, with any weights on the links. Where the probabilities
of the ages are known exactly they are the c_m, and the time-invariant loop is the mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ....core.model.linear import Array
from ...errors import TooLongError
from ..model.channels import Channels, Complex, Indices
from ..sampled_loop import SampledLoop
from .ages import Ages, ages_of, likeness

_SAFE = 0.95  # a gain; the peak can lie between two of the frequencies that are tried


@dataclass(frozen=True, eq=False)
class _Averaged(Channels):
    """Links whose response is given by their c_m. `delays` only tells how fast it turns."""

    weights: tuple[tuple[list[int], Array], ...] = ()

    def response(self, log_z: Complex) -> Complex:
        found = super().response(log_z)
        for links, older in self.weights:
            lagged = np.polynomial.polynomial.polyval(np.exp(-log_z), older)
            found[:, links] = (1 + np.expm1(-log_z) * lagged)[:, None]
        return found


def _averaged(channels: Channels) -> tuple[Channels, Array, bool]:
    """The time-invariant links, each link's g, and whether they are the mean."""
    groups: dict[object, list[int]] = {}
    for link in np.flatnonzero(
        channels.random | (~channels.silent & (channels.every > 1))
    ).tolist():
        groups.setdefault(likeness(channels, link), []).append(link)
    gains, delays, weights, exact = np.zeros(len(channels.links)), channels.delays.copy(), [], True
    for links in groups.values():
        ages: Ages = ages_of(channels, links[0])
        older = np.clip(0.5, ages.low, ages.high)
        squares = [p * (1 - older) ** 2 + (1 - p) * older**2 for p in ages]
        gains[links], delays[links] = np.sqrt(np.maximum(*squares)).sum(), (older > 0.1).sum()
        weights.append((links, older))
        exact &= bool(np.allclose(*ages, rtol=0, atol=1e-12))
    plain = channels.lossless().holding(~channels.silent)
    plain = replace(plain, delays=delays, every=np.ones_like(delays))
    fields = {name: getattr(plain, name) for name in Channels.__dataclass_fields__}
    return _Averaged(**fields, weights=tuple(weights)), gains, exact


def _responses(
    sampled: SampledLoop, channels: Channels, omega: Array, entries: Indices
) -> Iterator[Complex]:
    """From errors in some entries of r to Δv, a few frequencies at a time."""
    equations, signals = sampled.equations(channels), np.arange(sampled.size)
    step = max(1, 2**18 // (sampled.size * len(entries)))
    for start in range(0, len(omega), step):
        log_z = np.asarray(1j * omega[start : start + step] * sampled.h, np.complex128)
        responses = equations.from_links(log_z, channels, signals, entries)[:, 0]
        yield -np.expm1(-log_z)[:, None, None] * responses


def _link_weights(gains: Array) -> Array:
    """Weights that balance a matrix of gains between links, from its Perron vectors."""
    gains = gains + 1e-9 * (gains.max() or 1.0)
    left = right = np.ones(len(gains))
    for _ in range(100):
        forward, backward = gains @ right, left @ gains
        left, right = left + backward / backward.max(), right + forward / forward.max()
    return np.asarray(np.sqrt((left @ gains) / (gains @ right)))


def small_gain_test(sampled: SampledLoop, channels: Channels) -> bool | None:
    """True if the test proves stability, False if the mean is unstable, and otherwise None."""
    averaged, gains, is_mean = _averaged(channels)
    unstable, grid = sampled.count_poles(averaged)
    if unstable:
        return False if is_mean else None
    if not gains.any():
        return True
    entries = np.flatnonzero(gains[sampled.link_of])
    if sampled.size * len(entries) > sampled.budget.responses:
        raise TooLongError("the network is too large for the small-gain test")
    links, owners = np.unique(sampled.link_of[entries], return_inverse=True)
    summing = sparse.csr_array((np.ones(len(entries)), (owners, np.arange(len(entries)))))
    omega, sources = np.union1d(grid[1:], (grid[1:] + grid[:-1]) / 2), sampled.source[entries]
    peaks = np.zeros((sampled.size, len(entries)))
    for responses in _responses(sampled, averaged, grid[1:], entries):
        peaks = np.maximum(peaks, (np.abs(responses) ** 2).max(axis=0))
    weights = _link_weights(gains[links, None] * np.sqrt(summing @ peaks[sources] @ summing.T))
    outputs = np.sqrt(np.bincount(sources, (weights * gains[links])[owners] ** 2, sampled.size))
    for responses in _responses(sampled, averaged, omega, entries):
        scaled = outputs[:, None] * responses / weights[owners]
        if np.linalg.eigvalsh(scaled @ scaled.conj().mT).max() >= _SAFE**2:
            return None
    return True
