"""Control laws: from the estimates that the controller holds to the input u."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..core.linear import Array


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
        u = None
        for node, estimate in estimates.items():
            gain = self.model.K[node]
            term = gain.dot(estimate) if estimate.ndim == 1 else np.matvec(gain, estimate)
            u = term if u is None else u + term
        return np.zeros(self.model.B.shape[1]) if u is None else u
