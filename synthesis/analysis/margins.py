"""The delays at which the linear loop is stable, without random loss."""

import heapq
import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from ...core.model.linear import Array
from ..errors import TooLongError
from .model.channels import Channels, Complex
from .sampled_loop import SampledLoop
from .stability import Stability
from .winding import DENSE_SIZE

_RUNGS, _LADDER = 13, 1.4  # the delays tried where the crossings are not known, and their ratio


def _crossings(sampled: SampledLoop, channels: Channels, which: str, limit: int) -> Array:
    """The delays, in ticks, at which a pole is on the unit circle.

    M = M₀ + z⁻ᵈ M₁ is singular there, so zᵈ is an eigenvalue of -M₀⁻¹ M₁ of modulus one.
    """
    chosen, undelayed = channels.chosen(which), channels.with_delay(0, which)
    equations = sampled.equations(undelayed)

    def eigenvalues(omega: Array) -> Complex:
        log_z = np.asarray(1j * omega * sampled.h, np.complex128)
        response = undelayed.response(log_z)
        whole = equations.pattern.dense(equations.entries(log_z, undelayed, response))
        rest = equations.pattern.dense(equations.entries(log_z, undelayed, response * ~chosen))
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


class DelaySearch:
    """A search over one delay on the links `which`, from 0 to `limit` ticks."""

    def __init__(self, tests: Stability, channels: Channels, which: str, limit: int) -> None:
        self._tests, self._channels = tests, channels.lossless()
        self._which, self._limit, self._chosen = which, limit, channels.chosen(which)
        self._unstable_poles = cache(self._count)
        self.unjudged: list[int] = []
        """Delays at which the test was too large. They count as not stable."""

    def _count(self, ticks: int) -> int:
        """At least 1 if the loop is not stable, and the exact number without periodic sending."""
        channels = self._channels.with_delay(ticks, self._which)
        try:
            if channels.cycle == 1:
                return self._tests.sampled.count_poles(channels)[0]
            return int(not self._tests.steady(channels))
        except TooLongError:
            self.unjudged.append(ticks)
            return 1

    def _is_stable(self, ticks: int) -> bool:
        return not self._unstable_poles(ticks)

    @property
    def is_complete(self) -> bool:
        """Whether every change of stability is found, and not only those between two probes."""
        channels = self._channels.with_delay(0, self._which)
        plain = channels.cycle == 1 and not (channels.predicts & self._chosen).any()
        timeouts = np.where(channels.expires, channels.timeouts, -1)[self._chosen]
        return plain and len(set(timeouts)) == 1 and self._tests.sampled.size <= DENSE_SIZE

    def _around_crossings(self, limit: int) -> Iterator[int]:
        """A delay between any two crossings, unless too many poles are unstable to have left."""
        sampled, channels = self._tests.sampled, self._channels
        crossings = _crossings(sampled, channels, self._which, limit)
        edges = np.append(crossings, limit)
        inside = [np.floor(edges), np.ceil(edges), np.round((edges[1:] + edges[:-1]) / 2)]
        needed = 0.0  # crossings that must have passed before the loop can be stable again
        for ticks in np.unique(np.concatenate(inside)).astype(int).tolist():
            if np.searchsorted(crossings, 1.01 * ticks + 1) >= needed:
                unstable = self._unstable_poles(ticks)
                needed = np.searchsorted(crossings, 0.99 * ticks - 1) + unstable / 2
                yield ticks

    def _probes(self) -> Iterator[int]:
        """Rising delays from 0; in a complete search, at least one between any two changes."""
        channels, limit = self._channels, self._limit
        timeouts = np.unique(channels.timeouts[channels.expires & self._chosen]).tolist()
        probes: Iterable[int]
        if self.is_complete:
            probes = self._around_crossings(min([limit, *timeouts]))
        elif self._tests.sampled.size <= DENSE_SIZE:
            rungs = reversed(range(_RUNGS))
            probes = (math.ceil(limit / _LADDER**rung) for rung in rungs)
        else:
            probes = (math.ceil(limit / 2**halvings) for halvings in reversed(range(5)))
        edges = sorted(t + step for t in timeouts for step in (0, 1) if t + step <= limit)
        return heapq.merge([0], probes, edges)

    def _changes(self, probes: Iterable[int]) -> Iterator[int]:
        """Each last delay before stability changes."""
        for before, after in pairwise(probes):
            if (now := self._is_stable(before)) != self._is_stable(after):
                while after - before > 1:
                    middle = (before + after) // 2
                    same = self._is_stable(middle) == now
                    before, after = (middle, after) if same else (before, middle)
                yield before

    def margin(self) -> int | None:
        """The last delay before the first unstable one; -1 if that is 0, None if there is none."""
        if not self._is_stable(0):
            return -1
        if not self._limit or not self._chosen.any():
            return None
        return next(self._changes(self._probes()), None)

    def windows(self) -> list[tuple[int, int]]:
        """The first and the last delay of each stable range."""
        own = self._channels.delays[self._chosen]
        probes = sorted({*self._probes(), int(own.min()), int(own.max())})
        edges = [-1, *self._changes(probes), self._limit]
        return [(a + 1, b) for a, b in pairwise(edges)][not self._is_stable(0) :: 2]


def margin_in_ticks(tests: Stability, channels: Channels, which: str, limit: int) -> int | None:
    """`DelaySearch.margin`, which must not rest on a delay that could not be judged."""
    search = DelaySearch(tests, channels, which, limit)
    found = search.margin()
    if found is not None and found + 1 in search.unjudged:
        tests.steady(channels.with_delay(found + 1, which))  # raises the TooLongError
    return found
