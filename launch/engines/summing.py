"""The in-process engine's part in core/sums.py: it adds each tick as it is run."""

from typing import NamedTuple

import numpy as np

from ...core.compiled.arrays import Matrix, Vector
from ...core.compiled.compiler import inlined
from ...core.compiled.history import place_of
from ...core.sums import Sums, tick_terms
from ...nodes.step import NodeArrays
from ...plant.step import PlantArrays

_terms = inlined(tick_terms)


class Summer(NamedTuple):
    estimates: Matrix
    running: Vector
    sums: Matrix  # of the last even and odd tick, because a user's class can fail midway

    @classmethod
    def of(cls, nodes: int, slow: int) -> "Summer":
        return cls(np.zeros((nodes, slow)), np.zeros(nodes), np.zeros((2, len(Sums._fields))))

    def up_to(self, tick: int) -> Sums:
        return Sums(*self.sums[tick % 2].tolist())


@inlined
def add_tick(summer: Summer, plant: PlantArrays, nodes: NodeArrays, tick: int) -> None:
    """Call when the plant and the nodes have recorded this tick."""
    row = place_of(plant.ring, tick)
    recorded, u = nodes.history[row], plant.history.u_applied[row]
    for i in range(len(recorded)):
        running = nodes.nodes[i].running
        summer.running[i] = running
        for j in range(recorded.shape[1]):
            summer.estimates[i, j] = recorded[i, j] if running else 0.0
    count, error, spread, power, peak = _terms(
        summer.estimates, summer.running, plant.scorer.x_s, u
    )
    old, new = summer.sums[1 - tick % 2], summer.sums[tick % 2]
    new[0], new[1], new[2] = old[0] + count, old[1] + error, old[2] + spread
    new[3], new[4], new[5] = old[3] + old[4], power, np.maximum(old[5], peak)
