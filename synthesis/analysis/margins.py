"""The decay rate and the delay margins of the sampled linear loop."""

import math
from collections.abc import Iterator

import numpy as np

from ...core.model.linear import Array
from .sampled_loop import Channels, SampledLoop
from .winding import DENSE_SIZE, Complex


def decay_rate(sampled: SampledLoop, channels: Channels) -> float:
    """-log|z| / h of the slowest pole, in 1/s: negative where the loop is unstable."""

    def decays_at(rate: float) -> bool:
        return sampled.count_poles(channels, -rate)[0] == 0

    sign = 1 if sampled.is_stable(channels) else -1
    near, far = 0.0, sign * math.pi / 10  # no round number, so that no circle meets a pole
    while decays_at(far) == (sign > 0) and abs(far) * sampled.h < 30:
        near, far = far, 2 * far
    tolerance = 1e-7 if sampled.size <= DENSE_SIZE else 1e-3
    while abs(far - near) > max(tolerance * abs(far), 1e-6):
        middle = (near + far) / 2
        near, far = (middle, far) if decays_at(middle) == (sign > 0) else (near, middle)
    return (near + far) / 2 if near else 0.0


def _crossings(sampled: SampledLoop, channels: Channels, which: str, limit: int) -> Array:
    """The delays, in ticks, at which a pole is on the unit circle.

    M = M₀ + z⁻ᵈ M₁ is singular there, so zᵈ is an eigenvalue of -M₀⁻¹ M₁ of modulus one.
    """
    chosen, undelayed = channels.chosen(which), channels.with_delay(0, which)

    def eigenvalues(omega: Array) -> Complex:
        log_z = 1j * omega * sampled.h
        response = undelayed.response(log_z)
        whole = sampled.pattern.dense(sampled.entries(log_z, response))
        rest = sampled.pattern.dense(sampled.entries(log_z, response * ~chosen))
        used = np.unique(sampled.source[chosen[sampled.link_of]])
        gain = np.linalg.solve(rest, (rest - whole)[:, :, used])[:, used]
        return np.asarray(np.linalg.eigvals(gain), complex)

    omega = sampled.bandwidth() * np.geomspace(1e-4, 1, 100)
    omega = np.union1d(omega, sampled.count_poles(undelayed)[1][1:])
    omega = omega[omega <= sampled.bandwidth()]
    excess = np.sort(np.abs(eigenvalues(omega)), axis=1) - 1
    at, branch = np.nonzero(excess[:-1] * excess[1:] < 0)
    if not len(at):
        return np.empty(0)
    share = excess[at, branch] / (excess[at, branch] - excess[at + 1, branch])
    crossing = omega[at] + share * (omega[at + 1] - omega[at])
    values = eigenvalues(crossing)
    nearest = values[np.arange(len(at)), np.abs(np.abs(values) - 1).argmin(axis=1)]
    turns = np.angle(nearest) % (2 * math.pi)
    delays = [
        np.arange(turn, limit * step, 2 * math.pi) / step
        for turn, step in zip(turns, crossing * sampled.h, strict=True)
    ]
    return np.sort(np.concatenate(delays))


def _probes(sampled: SampledLoop, channels: Channels, which: str, limit: int) -> Iterator[int]:
    """Rising delays, at least one between any two crossings; for a large loop, doublings."""
    if sampled.size <= DENSE_SIZE:
        edges = np.append(_crossings(sampled, channels, which, limit), limit)
        inside = [np.floor(edges), np.ceil(edges), np.round((edges[1:] + edges[:-1]) / 2)]
        yield from (int(ticks) for ticks in np.unique(np.concatenate(inside)) if ticks)
    else:
        yield from sorted({math.ceil(limit / 2**halvings) for halvings in range(5)})


def margin_in_ticks(sampled: SampledLoop, channels: Channels, which: str, limit: int) -> int | None:
    """The last delay on the links `which` before the first unstable one.

    -1 if the loop is unstable without delay, and None if it is stable up to `limit`.
    """

    def stable(ticks: int) -> bool:
        return sampled.is_stable(channels.with_delay(ticks, which))

    if not stable(0):
        return -1
    if not limit or not channels.chosen(which).any():
        return None
    good = 0
    for bad in _probes(sampled, channels, which, limit):
        if not stable(bad):
            while bad - good > 1:
                middle = (good + bad) // 2
                good, bad = (middle, bad) if stable(middle) else (good, middle)
            return good
        good = bad
    return None
