"""Control laws: from the estimates that the controller holds to the input u."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..core.model.linear import Array, as_array
from ..core.units import SECOND
from ..core.user_object import UserObject, default
from ..network.setups import Setup


@dataclass(frozen=True, eq=False)
class ControllerModel:
    """The slow model x' = A x + B u, and K_i for each node heard. `period` is in seconds."""

    period: float
    A: Array
    B: Array
    K: dict[int, Array]


class ControlLaw(ABC):
    """Subclass this for a law of your own. The scenario's `options` become keywords.

    At each tick dconet calls `incoming` for each message, then `step`, then `outgoing`.
    """

    def __init__(self, model: ControllerModel) -> None:
        self.model = model

    @abstractmethod
    def step(self, tick: int, estimates: dict[int, Array]) -> Array:
        """u at this tick, from the held estimates by node id; a dropped one is absent."""

    @cached_property
    @default
    def outgoing_size(self) -> int:
        """How many numbers `outgoing` returns. To send more than u, assign to it."""
        return int(self.model.B.shape[1])

    @default
    def outgoing(self, tick: int, u: Array) -> Array | None:
        """What to send to the actuator and the nodes at this tick, or None to send nothing.

        They hold its first numbers as u. The recording of u is not affected.
        """
        return u

    @default
    def incoming(self, tick: int, sender: int, sent_at: int, message: Array) -> None:
        """Read a whole message that the node `sender` sent at the tick `sent_at`."""
        return None


class LinearLaw(ControlLaw):
    """u = Σ K_i x̂_i, equation (13)."""

    def step(self, tick: int, estimates: dict[int, Array]) -> Array:
        add_feedback, u = _compiled_term(), np.zeros(self.model.B.shape[1])
        for node, estimate in estimates.items():
            gain, value = as_array(self.model.K[node]), as_array(estimate)
            if gain.shape != (len(u), *value.shape):
                raise ValueError(f"K[{node}] is {gain.shape}, and the estimate {value.shape}")
            add_feedback(gain, value, u)
        return u


def model_in(setup: Setup) -> ControllerModel:
    spec = setup["machine"]
    gains = {i: as_array(k) for i, k in zip(spec["heard"], spec["K"], strict=True)}
    return ControllerModel(
        setup["period"] / SECOND, as_array(spec["A"]), as_array(spec["B"]), gains
    )


def make_law(user_class: Callable[..., Any], setup: Setup) -> UserObject:
    model, options = model_in(setup), setup["machine"]["options"]
    return UserObject(user_class, model, options, setup["name"], model.B.shape[1])


@cache
def _compiled_term() -> Callable[[Array, Array, Array], None]:
    from .step import add_feedback  # Numba is slow to import

    return add_feedback
