"""Observers: from what a node holds at one tick to its estimate at the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..core.model.linear import Array
from ..core.model.node import NodeModel, model_in
from ..core.user_object import UserObject, default
from ..network.setups import Setup

if TYPE_CHECKING:
    from .consensus import SingleObserver


class Observer(ABC):
    """Subclass this for an observer of your own. The scenario's `options` become keywords.

    At each tick dconet calls `outgoing`, then `incoming` for each message, then `step`.
    """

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

    @cached_property
    @default
    def outgoing_size(self) -> int:
        """How many numbers `outgoing` returns. To send more than the estimate, assign to it."""
        return len(self.model.A)

    @default
    def outgoing(self, tick: int, estimate: Array) -> Array | None:
        """What to send to all listeners at this tick, or None to send nothing.

        Listeners hold its first numbers as this node's estimate. The recording is not affected.
        """
        return estimate

    @default
    def incoming(self, tick: int, sender: int, sent_at: int, message: Array) -> None:
        """Read a whole message that the neighbour `sender` sent at the tick `sent_at`."""
        return None

    @default
    def incoming_control(self, tick: int, sent_at: int, message: Array) -> None:
        """Read a whole message from the controller. It begins with u."""
        return None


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


def make_observer(user_class: Callable[..., Any], setup: Setup) -> UserObject:
    model = model_in(setup)
    return UserObject(user_class, model, setup["machine"]["options"], setup["name"], len(model.A))
