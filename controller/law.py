"""Control laws: from the estimates that the controller holds to the input u."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..core.model.linear import Array, as_array


@dataclass(frozen=True, eq=False)
class ControllerModel:
    """The slow model x' = A x + B u, and K_i for each node heard. `period` is in seconds."""

    period: float
    A: Array
    B: Array
    K: dict[int, Array]


class ControlLaw(ABC):
    """Subclass this for a law of your own. The scenario's `options` become keywords."""

    def __init__(self, model: ControllerModel) -> None:
        self.model = model

    @abstractmethod
    def step(self, tick: int, estimates: dict[int, Array]) -> Array:
        """u at this tick, from the held estimates by node id; a dropped one is absent."""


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


@cache
def _compiled_term() -> Callable[[Array, Array, Array], None]:
    from .step import add_feedback  # Numba is slow to import

    return add_feedback
