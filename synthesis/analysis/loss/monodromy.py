"""One whole cycle of periodic sending as one matrix, and its mean square under independent loss.

As in independent.py, a lossy link adds a white noise η = δ e to the mean of the loop. With all the
η and the e of one cycle stacked, the state s at the start of a cycle follows

    s⁺ = M s + B η,    e = C s + D η,

and the covariances of the η come round as Σ ↦ q (1 - q) (C X Cᵀ + D Σ Dᵀ), X = M X Mᵀ + B Σ Bᵀ.
"""

import math

import numpy as np

from ....core.model.linear import Array
from ...errors import TooLongError
from ..model.ticks import Ticks
from ..scope import EDGE
from .perron import perron_root


class Monodromy:
    def __init__(self, ticks: Ticks) -> None:
        channels, size = ticks.channels, ticks.size
        self._seconds = channels.cycle * ticks.signals.h
        count = int(
            (channels.random * channels.cycle // channels.every)[ticks.signals.link_of].sum()
        )
        if count > 2 * size + 1_000:
            raise TooLongError(f"one cycle of sending has {count:,} numbers that can be lost")
        state, changes = np.eye(size, size + count), np.zeros((count, size + count))
        self._weights, done = np.zeros((count, count)), 0

        def arrive(tick: int, second_half: bool) -> None:
            nonlocal done
            for link, held, message in ticks.arrivals(tick, second_half):
                q, own = channels.delivery[link], done + np.arange(len(held))
                changes[own] = state[message] - state[held]
                state[held] += q * changes[own]
                state[held, size + own] += 1
                self._weights[np.ix_(own, own)] = q * (1 - q)
                done += len(held)

        with np.errstate(over="ignore", invalid="ignore"):
            for tick in range(channels.cycle):
                absent = ticks.absent(tick)
                ticks.sense(state, tick)
                arrive(tick, False)
                ticks.command(state, tick, absent)
                arrive(tick, True)
                ticks.step(state, tick, absent)
        used = np.flatnonzero(state[:, :size].any(axis=0) | changes[:, :size].any(axis=0))
        self._m, self._b = state[np.ix_(used, used)], state[used, size:]
        self._c, self._d = changes[:, used], changes[:, size:]

    def decay_rate(self) -> float:
        """Of the mean, in 1/s."""
        finite = np.isfinite(self._m).all()
        radius = np.abs(np.linalg.eigvals(self._m)).max() if finite else math.inf
        return -math.log(max(radius, 1e-300)) / self._seconds

    def noise_gain(self) -> float:
        """The spectral radius of the map above: below 1 is stable. Infinite if the mean is not."""
        if self.decay_rate() <= EDGE:
            return math.inf
        powers, places = [self._m], self._weights > 0
        while np.abs(square := powers[-1] @ powers[-1]).max() > 1e-5:
            powers.append(np.where(np.abs(square) > 1e-100, square, 0))  # subnormals are slow

        def round_trip(entries: Array) -> Array:
            noise = np.zeros(places.shape)
            noise[places] = entries
            x = self._b @ noise @ self._b.T
            for power in powers:  # Smith's doubling
                x += power @ x @ power.T
            seen = self._c @ x @ self._c.T + self._d @ noise @ self._d.T
            return np.asarray((self._weights * seen)[places])

        return perron_root(round_trip, np.eye(len(places))[places], 1e-5, 8)
