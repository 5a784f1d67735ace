"""The linear loop in the time domain, for what the equations in frequency cannot describe.

The state holds the plant, the estimates, the last values sent of each signal, and what each lossy
link holds. A tick is `sense`, the arrivals of the first half, `command`, those of the second
half, and `step`. Each changes a matrix in place, whose columns are states.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....core.model.linear import Array
from ...errors import TooLongError
from .channels import Channels, Flags, Indices
from .signals import Signals, Wiring

_LONGEST_CYCLE = 2_000  # ticks
_WEAK = 1e-7  # of the largest Hankel singular value


class Arrival(NamedTuple):
    """If a lossy link delivers, the states `held` become the states `message`."""

    link: int
    held: Indices
    message: Indices


@lru_cache(maxsize=1)
def _small_plant(signals: Signals) -> tuple[Array, Array, Array]:
    """A, B and C of one tick, with the damped fast modes reduced by balanced truncation."""
    plant, c = signals.plant, signals.C
    a, integral = plant.step(signals.h)
    b = integral @ plant.B_u
    damped = np.isin(np.arange(len(a)), plant.fast) & (plant.eigenvalues.real < -1)
    if not plant.is_diagonal or not damped.any():
        return a, b, c
    poles, roots = np.diag(a)[damped], []
    for side in (b[damped], c[:, damped].T):
        values, vectors = np.linalg.eigh(side @ side.T / (1 - np.outer(poles, poles)))
        roots.append(vectors * np.sqrt(np.maximum(values, 0)))
    left, sizes, right = np.linalg.svd(roots[1].T @ roots[0])
    kept, whole = sizes > _WEAK * sizes[0], np.eye(len(a))
    into = whole[:, damped] @ roots[1] @ left[:, kept] / np.sqrt(sizes[kept])
    back = whole[:, damped] @ roots[0] @ right[kept].T / np.sqrt(sizes[kept])
    into, back = np.hstack([whole[:, ~damped], into]), np.hstack([whole[:, ~damped], back])
    return into.T @ a @ back, into.T @ b, c @ back


class Ticks:
    """The delays must be constant. Over `most_states` is a TooLongError."""

    def __init__(self, signals: Signals, channels: Channels, most_states: int) -> None:
        self.signals, self.channels = signals, channels
        self._a, self._b, self._c = _small_plant(signals)
        self._x = slice(len(self._a))
        self._estimates = slice(self._x.stop, self._x.stop + signals.estimates)
        self._lay_out(most_states)
        self._predictor = signals.predictor()

    def _lay_out(self, most_states: int) -> None:
        """A register keeps a signal's last messages, newest first. Links share it if they can."""
        channels, link_of = self.channels, self.signals.link_of
        owners = np.where(channels.predicts, np.arange(len(channels.links)), -1)
        by_link = np.column_stack([channels.every, channels.phases, owners])
        keys = np.column_stack([self.signals.source, by_link[link_of]])
        registers, places = np.unique(keys, axis=0, return_inverse=True)
        oldest = channels.delays + np.where(channels.random, 0, channels.every - 1)
        needed = np.where(channels.silent, 0, oldest // channels.every + 1)
        depths = np.zeros(len(registers), int)
        np.maximum.at(depths, places.ravel(), needed[link_of])
        starts = self._estimates.stop + np.cumsum([0, *depths])
        lossy = channels.random[link_of]
        self.size = int(starts[-1] + lossy.sum())
        if self.size > most_states or channels.cycle > _LONGEST_CYCLE:
            raise TooLongError(
                f"the exact test needs {self.size:,} states over {channels.cycle:,} ticks, and its "
                f"limits are {most_states:,} states and {_LONGEST_CYCLE:,} ticks"
            )
        self._newest, self._held = starts[places.ravel()], starts[-1] + np.cumsum(lossy) - 1
        self._signal, self._every, self._phase, _ = np.repeat(registers, depths, axis=0).T
        self._states = np.arange(starts[0], starts[-1])
        self._is_head = np.isin(self._states, starts)
        self._advanced = []
        for link in np.flatnonzero(channels.predicts).tolist():
            own = self.signals.entries_of(link)
            values = self._newest[own] + np.arange(needed[link])[:, None]
            values = np.vstack([values, self._held[own]]) if channels.random[link] else values
            command = self.signals.entries_of(self.signals.broadcast_beside(link))
            self._advanced.append((values, command))

    def _ages(self, tick: int) -> Indices:
        """Of the newest message that could have arrived on each link."""
        channels = self.channels
        return channels.delays + (tick - channels.phases - channels.delays) % channels.every

    def absent(self, tick: int, missed: Indices | int = 0) -> Flags:
        """The links with no value to use, if each has lost its last `missed` messages."""
        channels = self.channels
        old = self._ages(tick) + missed * channels.every > channels.timeouts
        return channels.silent | (channels.expires & old)

    def arrivals(self, tick: int, second_half: bool) -> list[Arrival]:
        if not (channels := self.channels).random.any():
            return []
        commanding = channels.chosen("actuator") | channels.chosen("broadcast")
        due = channels.random & (self._ages(tick) == channels.delays) & (commanding == second_half)
        slots = channels.delays // channels.every
        entries = {link: self.signals.entries_of(link) for link in np.flatnonzero(due).tolist()}
        return [Arrival(k, self._held[e], self._newest[e] + slots[k]) for k, e in entries.items()]

    def _send(self, state: Array, tick: int, values: Array, first: int) -> None:
        """Put the signals from `first` on into the registers that are due."""
        place = self._signal - first
        due = (tick % self._every == self._phase) & (place >= 0) & (place < len(values))
        moved, heads = self._states[due & ~self._is_head], due & self._is_head
        state[moved] = state[moved - 1]
        state[self._states[heads]] = values[place[heads]]

    def _received(self, state: Array, tick: int, absent: Flags) -> tuple[Wiring, Array]:
        link_of = self.signals.link_of
        slots = (self._ages(tick) // self.channels.every)[link_of]
        places = np.where(self.channels.random[link_of], self._held, self._newest + slots)
        used = ~absent[link_of]
        return self.signals.wiring(self.channels, absent), state[places * used] * used[:, None]

    def sense(self, state: Array, tick: int) -> None:
        self._send(state, tick, state[self._estimates], 0)
        self._send(state, tick, self._c @ state[self._x], self.signals.a.stop)

    def command(self, state: Array, tick: int, absent: Flags) -> None:
        wiring, held = self._received(state, tick, absent)
        self._send(state, tick, (wiring.gamma @ held)[self.signals.u], self.signals.u.start)

    def step(self, state: Array, tick: int, absent: Flags) -> None:
        wiring, held = self._received(state, tick, absent)
        drive, (phi, gamma) = wiring.gamma @ held, self._predictor
        state[self._x] = self._a @ state[self._x] + self._b @ drive[self.signals.a]
        own = wiring.phi @ state[self._estimates]
        state[self._estimates] = own + drive[: self.signals.estimates]
        for values, command in self._advanced:
            state[values] = phi @ state[values] + gamma @ held[command]
