"""The signals of the linear loop, and how one tick of the nodes and the controller joins them.

The signals are v = (x̂_1, …, x̂_p, u, a, y_1, …, y_p), where a is the u that the plant applies.
Each link carries some of them, and r stacks the values that the receivers hold:

    x̂[k+1] = Φ x̂[k] + Γ_x̂ r[k],    (u, a)[k] = Γ_u r[k]
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....core.errors import InputError
from ....core.loop import Loop
from ....core.model.linear import Array, zero_order_hold
from ....core.scenario.wiring import links_of, participant
from ....core.units import SECOND
from ..slow.loop import assemble
from .channels import Channels, Flags, Indices
from .plant_poles import PlantPoles


class Wiring(NamedTuple):
    phi: sparse.csr_array
    gamma: sparse.csr_array


class Signals:
    """`period`, in nanoseconds, replaces the scenario's. `plant` is the true plant."""

    def __init__(self, loop: Loop, period: int | None = None) -> None:
        self.loop, self.model, self.plant = loop, loop.model, loop.model.actual
        self.period = period or loop.scenario.run.period
        self.h = self.period / SECOND
        self.plant_poles = PlantPoles(self.plant, self.h)
        n, m = len(self.model.slow), self.model.B_u.shape[1]
        self.estimates = n * len(self.model.C)
        self.u = slice(self.estimates, self.estimates + m)
        self.a = slice(self.u.stop, self.u.stop + m)
        self.C = np.vstack(list(self.plant.C.values()))
        self.size = self.a.stop + len(self.C)
        self._links = links_of(loop.scenario)
        self._ids = {participant(node): node for node in self.model.C}
        self.row = {name: n * place for place, name in enumerate(self._ids)}
        """Where each node's estimate begins in v."""
        ends = self.a.stop + np.cumsum([0, *map(len, self.model.C.values())])
        sensed = dict(zip(self._ids, map(range, ends[:-1], ends[1:]), strict=True))
        carried = [
            range(self.row[link.sender], self.row[link.sender] + n)
            if link.sender in self.row
            else (
                sensed[link.receiver]
                if link.kind == "sensor"
                else range(self.u.start, m + self.u.start)
            )
            for link in self._links
        ]
        widths = list(map(len, carried))
        self.source: Indices = np.array([signal for own in carried for signal in own])
        """For each entry of r, the entry of v that it copies."""
        self.link_of: Indices = np.repeat(np.arange(len(widths)), widths)
        self._starts = np.cumsum([0, *widths])
        self._inputs: dict[str, list[int]] = {name: [] for name in self._ids}
        for index, link in enumerate(self._links):
            if link.receiver in self._ids:
                self._inputs[link.receiver].append(index)
        self._steps: dict[tuple[str, tuple[int, ...]], Array] = {}
        self._wiring = lru_cache(maxsize=32)(self._wire)

    def entries_of(self, link: int) -> Indices:
        """A link's places in r."""
        return np.arange(self._starts[link], self._starts[link + 1])

    def broadcast_beside(self, link: int) -> int:
        """The link that brings u to the node at which another link ends."""
        return self._inputs[self._links[link].receiver][-1]

    def predictor(self) -> tuple[Array, Array]:
        """The step x ↦ Φ x + Γ u of the slow model, with which a node predicts."""
        step = zero_order_hold(self.model.A_s, self.model.B_us, self.h)
        return step[:, : len(step)], step[:, len(step) :]

    def _step(self, name: str, present: tuple[int, ...]) -> Array:
        """A node's step with the terms of some links: the columns are x̂, y, each x̂_j, and u."""
        if (name, present) not in self._steps:
            node, links = self._ids[name], [self._links[index] for index in present]
            known = replace(self.loop.node_model(node), period=self.h)
            neighbours = [self._ids[link.sender] for link in links if link.kind == "peer"]
            with np.errstate(over="ignore", invalid="ignore"):
                step = known.step_matrix(neighbours, measured=links[0].kind == "sensor")
            if not np.abs(step).max() < 1e12:
                raise InputError(
                    f"{self.loop.scenario.origin}: controller.gains: the observer of node {node} "
                    "blows up within one tick; check the signs and sizes of its L and G"
                )
            own, command, others = np.split(step, np.cumsum(known.B.shape), axis=1)
            self._steps[name, present] = np.hstack([own, others, command])
        return self._steps[name, present]

    def wiring(self, channels: Channels | None = None, absent: Flags | None = None) -> Wiring:
        """Φ and Γ, when the links `absent` have no value to use; by default, the silent ones."""
        dropped = np.zeros(len(self._links), bool)
        if channels:
            dropped = (channels.silent if absent is None else absent) & (channels.stale == "drop")
        faults = (channels.down, channels.muted) if channels else (frozenset(), frozenset())
        return self._wiring(frozenset(np.flatnonzero(dropped).tolist()), *faults)

    def _wire(
        self, dropped: frozenset[int], down: frozenset[str], muted: frozenset[tuple[int, int]]
    ) -> Wiring:
        n, own, blocks = len(self.model.slow), [], []
        for name, (*others, broadcast) in self._inputs.items():
            if name in down:
                continue
            present = (*(index for index in others if index not in dropped), broadcast)
            step, row, column = self._step(name, present), self.row[name], n
            own.append((row, row, step[:, :n]))
            for index in present:
                start, end = self._starts[index : index + 2]
                blocks.append((row, start, step[:, column : column + end - start]))
                column += end - start
        for link, start in zip(self._links, self._starts, strict=False):
            if link.kind == "uplink":
                blocks.append((self.u.start, start, self.loop.gains.K[self._ids[link.sender]]))
            elif link.kind == "actuator":
                blocks.append((self.a.start, start, np.eye(self.a.stop - self.a.start)))
        gamma = assemble(blocks, self.size, len(self.source))
        for index, place in muted:
            gamma.data[gamma.indices == self._starts[index] + place] = 0
        return Wiring(assemble(own, self.estimates, self.estimates), gamma)
