"""The search's model of the sampled loop: the same loop with a longer step H, as a recurrence.

Its rows are the x of `coarse_plant`, the estimates, the applied u, the sensor readings, u, the
right side d_i of each observer (12), and the monomials of x. With M_i = A - L_i C_i + Σ Ḡ_ij,

    x̂_i ↦ x̂_i + Ψ_i d_i,    Ψ_i = H (I - M_i H / 2 + (M_i H)² / 12)⁻¹ ≈ ∫₀ᴴ exp(M_i s) ds.

Holding values for H adds delay, so this model is mostly on the safe side. It only guides the
search, and accepts nothing.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core.model.linear import Array
from ....core.scenario.wiring import Link
from ...analysis.winding import Indices
from .coarse_plant import coarse_plant
from .lanes import LANES
from .recurrence import Recurrence
from .stacks import Network, Stacks


class CoarseLoop:
    """`step` is H in seconds. `links` are the scenario's, in the order of every table of ages."""

    def __init__(self, network: Network, links: Sequence[Link], step: float) -> None:
        self.network, self.step, self._links = network, step, len(links)
        model, n, m, nodes = network.model, network.n, network.m, len(network.ids)
        plant, readings = coarse_plant(model, step), np.vstack(list(model.C.values()))
        self.x0 = plant.x0
        sizes = [len(plant.modes), nodes * n, m, len(readings), m, nodes * n, len(plant.factors)]
        self.rows, self.states = sum(sizes), sum(sizes[:2])
        rows = np.split(np.arange(self.rows), np.cumsum(sizes)[:-1])
        x, estimate, applied, y, u, d, products = rows
        self._factors = np.append(x, products)[plant.factors].ravel()
        self.estimates, d = estimate.reshape(nodes, n), d.reshape(nodes, n)
        number = {link.name: index for index, link in enumerate(links)}
        self._actuator = number["controller->plant"]

        def link(senders: Any, receivers: Any) -> Indices:
            names = [*network.ids, "plant", "controller"]
            ends = zip(*np.broadcast_arrays(senders, receivers), strict=True)
            return np.array([number[f"{names[a]}->{names[b]}"] for a, b in ends], int)

        self._entries: list[Any] = []
        add, own, (source, controller) = self._add, self.estimates, (nodes, nodes + 1)
        heard, owner, listener, sender = (
            network.heard,
            network.owner,
            network.listener,
            network.sender,
        )
        places = [
            add(np.tile(u, (len(heard), 1)), own[heard], link=link(heard, controller)),
            add(d[owner], y[:, None], link=link(source, owner))[..., 0],
            add(d[listener], own[sender], link=link(sender, listener)),
            add(d, own),
            add(own, d, lag=1),
        ]
        add(d, np.tile(u, (nodes, 1)), network.B, link=link(controller, np.arange(nodes)))
        add(estimate[:, None], estimate[:, None], 1.0, lag=1)
        add(x[None], x[None], plant.phi, lag=1)
        add(x[None], products[None], plant.nonlinear, lag=1)
        add(x[None], u[None], plant.gamma, lag=1, link=self._actuator)
        add(applied[:, None], u[:, None], 1.0, lag=1, link=self._actuator)
        add(y[None], x[None], readings[:, plant.modes])
        add(y[None], applied[None], readings @ plant.instant)
        self._sort(places)

    def _add(
        self, rows: Any, columns: Any, values: Any = np.nan, lag: int = 0, link: Any = -1
    ) -> Any:
        """One block for each row of `rows` and `columns`. Returns the numbers of the entries."""
        links = np.reshape(link, (-1, 1, 1))
        parts = np.broadcast_arrays(rows[:, :, None], columns[:, None, :], values, lag, links)
        first = sum(block.shape[1] for block in self._entries)
        self._entries.append(np.reshape(parts, (5, -1)))
        return first + np.arange(parts[0].size).reshape(parts[0].shape)

    def _sort(self, places: list[Any]) -> None:
        """Order the entries by row, without the constants that are zero."""
        rows, columns, values, lags, links = np.hstack(self._entries)
        order = np.argsort(rows, kind="stable")
        order = order[values[order] != 0]
        rank = np.zeros(len(rows), int)
        rank[order] = np.arange(len(order))
        self._places, self._constant = [rank[each] for each in places], values[order]
        self._first_entry = np.searchsorted(
            rows[order], np.arange(self.rows - len(self._factors) // 2 + 1)
        )
        self._offsets = (columns - self.rows * lags)[order].astype(np.int64)
        self._link_of = links[order].astype(np.int64) + 1

    def recurrence(self, ages: Indices, weights: Array, lanes: Array) -> Recurrence:
        """`ages` holds, by step and link, the age in steps of the value that the receiver has."""
        ages = np.minimum(ages, len(weights))
        ages[:, self._actuator] = np.roll(ages[:, self._actuator], 1)  # used in the next step
        return Recurrence(
            rows=self.rows,
            first_entry=self._first_entry,
            factors=self._factors,
            offsets=self._offsets,
            link_of=self._link_of,
            links=self._links + 1,
            shifts=self.rows * np.pad(ages, ((0, 0), (1, 0))).ravel(),
            places=np.zeros_like(self._offsets),
            origin=self.rows * (int(ages.max()) + 1),
            counted=self.states,
            weights=weights,
            lanes=lanes,
        )

    def history(self, steps: int) -> Array:
        """Room for any recurrence of so many steps."""
        return np.zeros(((2 * steps + 2) * self.rows, LANES))

    def values(self, gains: Array, running: Array) -> tuple[Array, Stacks, Array]:
        """The entries for each row of `gains`, and what `gradient` needs of them.

        `running` is 0 for the nodes that have crashed, whose estimates then stay as they are.
        """
        stacks = self.network.stacks(gains)
        m = self.step * stacks.own
        psi = self.step * np.linalg.inv(np.eye(self.network.n) - m / 2 + m @ m / 12)
        psi *= running[..., None, None]
        values = np.tile(self._constant, (len(gains), 1))
        blocks = stacks.K, stacks.L, -stacks.G, stacks.own, psi
        for places, block in zip(self._places, blocks, strict=True):
            values[:, places] = block
        return values, stacks, psi

    def gradient(self, by_value: Array, stacks: Stacks, psi: Array) -> Array:
        """From the derivatives by the entries, those by the gains."""
        by_k, by_l, by_g, by_own, by_psi = (by_value[:, places] for places in self._places)
        m, by_inverse = self.step * stacks.own.mT, -psi.mT @ by_psi @ psi.mT
        by_own += (by_inverse @ m + m @ by_inverse) / 12 - by_inverse / 2
        return self.network.gradient(Stacks(by_k, by_l, -by_g, by_own))
