"""Observers: from what a node holds at one tick to its estimate at the next."""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from ..core.linear import Array
from ..core.model.node import NodeModel


class Observer(ABC):
    """Subclass this for an observer of your own. The scenario's `options` become keywords."""

    def __init__(self, model: NodeModel) -> None:
        self.model = model

    @abstractmethod
    def step(
        self, tick: int, estimate: Array, u: Array, y: Array | None, neighbours: dict[int, Array]
    ) -> Array:
        """The estimate for tick + 1, from this tick's; the first is zero.

        `neighbours` maps ids to their held estimates. A stale one that is dropped is absent,
        and `y` is None when it is dropped or the node has no sensor.
        """


class ConsensusObserver(Observer):
    """The exact zero-order-hold step of (12):

    x̂' = A x̂ + B u + L (y - C x̂) + Σ_j m_j G_j (x̂ - x̂_j)
    """

    def __init__(self, model: NodeModel) -> None:
        super().__init__(model)
        self._matrix = lru_cache(maxsize=256)(model.step_matrix)

    def step(
        self, tick: int, estimate: Array, u: Array, y: Array | None, neighbours: dict[int, Array]
    ) -> Array:
        own = (estimate, u) if y is None else (estimate, u, y)
        known = np.concatenate((*own, *neighbours.values()), axis=-1)
        matrix = self._matrix(tuple(neighbours), y is not None)
        new: Array = matrix.dot(known) if known.ndim == 1 else np.matvec(matrix, known)
        return new
