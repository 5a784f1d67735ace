"""Observers: from what a node holds at one tick to its estimate at the next."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

from ..core.model.linear import Array
from ..core.model.node import NodeModel

if TYPE_CHECKING:
    from .consensus import SingleObserver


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

    def step(
        self, tick: int, estimate: Array, u: Array, y: Array | None, neighbours: dict[int, Array]
    ) -> Array:
        return self._single.step(estimate, u, y, neighbours)

    @cached_property
    def _single(self) -> "SingleObserver":
        from .consensus import SingleObserver  # Numba is slow to import

        return SingleObserver(self.model)
