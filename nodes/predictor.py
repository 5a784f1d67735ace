"""Bring a neighbour's old estimate up to date with the slow model x' = A x + B u."""

import numpy as np

from ..core.linear import Array, zero_order_hold
from ..core.model.node import NodeModel

_MEMORY = 4096  # ticks of u that are kept; before them u counts as zero


class Predictor:
    """With the step x ↦ Φ x + Γ u: x[k] = Φᵃ x[k - a] + Σ_{i<a} Φⁱ Γ u[k - 1 - i]."""

    def __init__(self, model: NodeModel) -> None:
        self._step = zero_order_hold(model.A, model.B, model.period)
        n, self._m = model.B.shape
        self._phi, self._responses = self._step[:, :n], self._step[:, n:]  # [Γ, ΦΓ, Φ²Γ, …]
        self._powers: dict[int, Array] = {}
        self._inputs = np.zeros(2 * _MEMORY * self._m)  # newest first, from `_newest`
        self._newest = _MEMORY * self._m
        self._latest: dict[int, tuple[int, int, Array]] = {}

    def remember(self, u: Array) -> None:
        """Note the input of the tick that has just been taken."""
        if self._newest == 0:
            self._newest = _MEMORY * self._m
            self._inputs[self._newest :] = self._inputs[: self._newest]
        self._newest -= self._m
        self._inputs[self._newest : self._newest + self._m] = u

    def forward(self, neighbour: int, estimate: Array, sent_at: int, tick: int) -> Array:
        """The estimate sent at one tick, as the model expects it at a later one."""
        start = sent_at
        if (latest := self._latest.get(neighbour)) and latest[0] == sent_at:
            _, start, estimate = latest
        if age := tick - start:
            size = min(age, _MEMORY) * self._m
            while self._responses.shape[1] < size:
                shift = self._power(self._responses.shape[1] // self._m)
                self._responses = np.hstack([self._responses, shift @ self._responses])
            recent = self._inputs[self._newest : self._newest + size]
            estimate = self._power(age) @ estimate + self._responses[:, :size] @ recent
        self._latest[neighbour] = sent_at, tick, estimate
        return estimate

    def _power(self, exponent: int) -> Array:
        if exponent not in self._powers:
            self._powers[exponent] = np.linalg.matrix_power(self._phi, exponent)
        return self._powers[exponent]
