"""Mean-square stability when links have a memory: burst loss, and timeouts under loss.

The loop is then a Markov jump linear system. Each such link has a small Markov chain, and a mode
is one state of every chain. The second moments X_i = E[s sᵀ; the mode is i] follow a linear
recursion, and the loop is mean-square stable exactly when that decays. The number of modes at
least doubles with each link, so this is for a few links.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.model.linear import Array
from ...errors import TooLongError
from ..model.channels import Channels, Indices
from ..model.ticks import Arrival, Ticks
from .ages import gilbert_elliott
from .perron import perron_root

_HORIZON = 0.05  # seconds in one step of Arnoldi's method, in which most of the state dies out
_USUAL_STEPS = 21
_MOST_NUMBERS = 1e7  # in the second moments, or in the matrices of a cycle
_OVERHEAD = 5e5  # the time that any stage of a tick takes, in operations


class Chain(NamedTuple):
    """It moves at each message. The new state gives the probability that this is delivered."""

    transitions: Array
    delivery: Array
    missed: Indices  # messages lost in a row, where the timeout depends on that


def _chain(channels: Channels, link: int) -> Chain:
    transitions, delivery = gilbert_elliott(channels, link)
    if not channels.expires[link]:
        return Chain(transitions, delivery, np.zeros(len(delivery), np.intp))
    most = int(channels.timeouts[link] - channels.delays[link]) // int(channels.every[link]) + 1
    if most > 500:
        raise TooLongError(f"the timeout of {channels.links[link].name} is {most:,} messages long")
    reset, count = np.zeros((2, most + 1, most + 1))
    reset[:, 0] = count[np.arange(most + 1), np.minimum(np.arange(1, most + 2), most)] = 1
    joint = np.kron(reset, transitions * delivery) + np.kron(count, transitions * (1 - delivery))
    missed, reached = np.repeat(np.arange(most + 1), len(delivery)), joint.any(axis=0)
    return Chain(joint[np.ix_(reached, reached)], 1.0 * (missed[reached] == 0), missed[reached])


class SecondMoments:
    """Over `most_operations` is a TooLongError."""

    def __init__(self, ticks: Ticks, most_operations: float) -> None:
        channels, self._ticks, self._left = ticks.channels, ticks, most_operations
        remembering = np.flatnonzero(channels.random & (channels.bursty | channels.expires))
        self._chains = {link: _chain(channels, link) for link in remembering.tolist()}
        self._shape = tuple(len(chain.delivery) for chain in self._chains.values())
        self._repeats = math.ceil(_HORIZON / (ticks.signals.h * channels.cycle))
        modes = math.prod(self._shape)
        timed = (channels.random & channels.expires).any()
        too_many = modes * ticks.size**2 * (channels.cycle if timed else 1) > _MOST_NUMBERS
        if too_many or 4 * modes * ticks.size**3 * self._repeats * _USUAL_STEPS > most_operations:
            raise self._too_large()
        self._stages = self._cycle()

    def _too_large(self) -> TooLongError:
        return TooLongError(
            f"the exact test is too large, with {len(self._chains):,} such links and "
            f"{self._ticks.size:,} states"
        )

    def _cycle(self) -> list[Array | Arrival]:
        """The arrivals of one cycle, and between them a matrix for each mode, or one for all."""
        ticks, channels = self._ticks, self._ticks.channels
        shape = [len(c.missed) if c.missed.any() else 1 for c in self._chains.values()]
        missed = np.zeros((math.prod(shape), len(channels.links)), np.intp)
        for (link, chain), states in zip(self._chains.items(), np.indices(shape), strict=True):
            missed[:, link] = chain.missed[states.ravel()]
        identity = np.tile(np.eye(ticks.size), (len(missed), 1, 1))
        stages: list[Array | Arrival] = []
        matrices = identity.copy()
        for tick in range(channels.cycle):
            for matrix in matrices:
                ticks.sense(matrix, tick)
            for second_half, advance in ((False, ticks.command), (True, ticks.step)):
                if arrivals := ticks.arrivals(tick, second_half):
                    stages += [matrices.reshape(*shape, ticks.size, -1), *arrivals]
                    matrices = identity.copy()
                for matrix, own in zip(matrices, missed, strict=True):
                    advance(matrix, tick, ticks.absent(tick, own))
        # The spectrum is the same wherever the cycle begins.
        stages[0] = np.asarray(stages[0]) @ matrices.reshape(*shape, ticks.size, -1)
        return stages

    def _arrive(self, x: Array, arrival: Arrival) -> Array:
        link, held, message = arrival
        q = np.asarray(self._ticks.channels.delivery[link])
        if link in self._chains:
            chain, axis = self._chains[link], list(self._chains).index(link)
            by_state = x.reshape(math.prod(self._shape[:axis]), len(chain.delivery), -1)
            x = (chain.transitions.T @ by_state).reshape(x.shape)
            q = chain.delivery.reshape(-1, *[1] * (x.ndim - axis - 1))
        change = x[..., message, :] - x[..., held, :]
        variance = q * (1 - q) * (change[..., message] - change[..., held])
        x[..., held, :] += q * change
        x[..., held] += q * (x[..., message] - x[..., held])
        x[..., held[:, None], held] += variance
        return x

    def _advance(self, flat: Array) -> Array:
        size = self._ticks.size
        x = flat.reshape(*self._shape, size, size)
        x = (x + x.mT) / 2
        for stage in self._stages * self._repeats:
            is_arrival = isinstance(stage, Arrival)
            self._left -= _OVERHEAD + x.size * (30 if is_arrival else 4 * size)
            if self._left < 0:
                raise self._too_large()
            x = self._arrive(x, stage) if isinstance(stage, Arrival) else stage @ x @ stage.mT
        return x.ravel()

    def decay_rate(self) -> float:
        """Of the root of the mean square, in 1/s."""
        start = np.tile(np.eye(self._ticks.size).ravel(), math.prod(self._shape))
        seconds = self._repeats * self._ticks.channels.cycle * self._ticks.signals.h
        radius = perron_root(self._advance, self._advance(start), 1e-5)
        return -math.log(max(radius, 1e-300)) / (2 * seconds)
