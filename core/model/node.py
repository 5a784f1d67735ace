"""What one node knows, and the exact step of its observer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..units import SECOND
from .linear import Array, as_array, zero_order_hold


@dataclass(frozen=True, eq=False)
class NodeModel:
    """The slow model x' = A x + B u, y = C x of one node, with its gains.

    `period` is in seconds. `G` maps each neighbour's id j to m_ij G_ij.
    """

    id: int
    period: float
    A: Array
    B: Array
    C: Array
    L: Array
    G: dict[int, Array]

    def step_matrix(self, neighbours: Iterable[int] | None = None, measured: bool = True) -> Array:
        """The zero-order-hold step of (12), as one matrix M:

            x̂[k+1] = M · (x̂[k], u, y, x̂_j for each neighbour j)
            x̂' = (A - L C + Σ G_j) x̂ + B u + L y - Σ G_j x̂_j

        Naming fewer neighbours, or no measurement, leaves out those terms and their columns.
        """
        coupling = [self.G[j] for j in (self.G if neighbours is None else neighbours)]
        own = self.A + sum(coupling) - (self.L @ self.C if measured else 0)
        inputs = [self.B, *([self.L] if measured else []), *(-gain for gain in coupling)]
        return zero_order_hold(own, np.hstack(inputs), self.period)


def model_in(setup: Mapping[str, Any]) -> NodeModel:
    """From the plain data that a node is told."""
    spec = setup["machine"]
    a, b, c, gain = (as_array(spec[key]) for key in "ABCL")
    coupling = {j: as_array(g) for j, g in zip(spec["neighbours"], spec["G"], strict=True)}
    period = setup["period"] / SECOND
    return NodeModel(spec["id"], period, a, b, c.reshape(-1, len(a)), gain, coupling)
