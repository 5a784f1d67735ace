"""The gains as stacks of equal matrices, and the way back for a gradient."""

from typing import NamedTuple

import numpy as np

from ....core.model.linear import Array
from ....core.model.modal import Model
from ...analysis.winding import Indices
from ..gain_vector import GainVector


class Stacks(NamedTuple):
    """The terms of (12) and (13), or a derivative by each. Leading axes are kept."""

    K: Array  # (heard nodes, m, n)
    L: Array  # (sensors, n): one column of an L_i for each sensor
    G: Array  # (peer links, n, n): m_ij G_ij
    own: Array  # (nodes, n, n): A - L_i C_i + Σ_j m_ij G_ij


class Network:
    """Nodes are counted in the order of the model, and sensors and links node by node."""

    def __init__(self, model: Model) -> None:
        self.model, self.layout = model, GainVector(model)
        self.ids, (self.n, self.m) = list(model.C), model.B_us.shape
        place, layout, n = {node: index for index, node in enumerate(self.ids)}, self.layout, self.n
        edges = [(i, j) for i in self.ids for j in layout.G[i]]
        self.heard: Indices = np.array([place[i] for i in layout.K], int)
        self.listener: Indices = np.array([place[i] for i, _ in edges], int)
        self.sender: Indices = np.array([place[j] for _, j in edges], int)
        self.owner: Indices = np.repeat(np.arange(len(place)), [len(c) for c in model.C.values()])
        self.A, self.B, self.C = model.A_s, model.B_us, np.vstack([*map(model.C_s, self.ids)])
        self._weights = np.array([model.neighbours[i][j] for i, j in edges]).reshape(-1, 1, 1)
        self._k = np.array(list(layout.K.values()))
        self._l = np.vstack([layout.L[i].T for i in self.ids])
        self._g = np.array([layout.G[i][j] for i, j in edges], int).reshape(-1, n, n)
        self._owns = np.eye(len(place))[:, self.owner]
        self._listens = np.eye(len(place))[:, self.listener]

    def without(self, node: int | None) -> Array:
        """Ones, with zeros for the gains whose terms are dropped when this node has crashed."""
        kept = np.ones(self.layout.size)
        if node is not None:
            place = self.ids.index(node)
            kept[self._k[self.heard == place]] = kept[self._g[self.sender == place]] = 0
        return kept

    def stacks(self, gains: Array) -> Stacks:
        n, outer = self.n, gains.shape[:-1]
        columns, coupling = gains[..., self._l], gains[..., self._g] * self._weights
        sensed = (columns[..., None] * self.C[:, None, :]).reshape(*outer, -1, n * n)
        own = self._listens @ coupling.reshape(*outer, -1, n * n) - self._owns @ sensed
        return Stacks(
            gains[..., self._k], columns, coupling, self.A + own.reshape(*outer, -1, n, n)
        )

    def gradient(self, by: Stacks) -> Array:
        """From the derivatives by the results of `stacks`, that by its argument."""
        found = np.empty((*by.own.shape[:-3], self.layout.size))
        found[..., self._k] = by.K
        found[..., self._l] = by.L - (by.own[..., self.owner, :, :] @ self.C[:, :, None])[..., 0]
        found[..., self._g] = (by.G + by.own[..., self.listener, :, :]) * self._weights
        return found

    def coupling_excess(self, gains: Array, most: float) -> tuple[float, Array]:
        """Σ_i (c_i / most - 1)² over the nodes with c_i > most, and its gradient.

        c_i is a smooth bound on Σ_j ‖m_ij G_ij‖_F / √n, the rate at which neighbours pull node i.
        """
        coupling, scale = (
            gains[self._g] * self._weights,
            self._listens.sum(axis=1) / self.n / most**2,
        )
        shares = np.sqrt(scale * (self._listens @ (coupling**2).sum(axis=(1, 2))))
        excess, gradient = np.maximum(shares - 1, 0), np.zeros(len(gains))
        slopes = 2 * excess * scale / np.maximum(shares, 1)
        gradient[self._g] = slopes[self.listener, None, None] * coupling * self._weights
        return float(excess @ excess), gradient
