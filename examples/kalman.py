"""A Kalman-consensus filter, as an observer of one's own. kalman.toml runs it.

Each node runs a Kalman filter on its own sensors, and moves its estimate towards its
neighbours', the further the less sure it is (after R. Olfati-Saber, "Kalman-consensus filter:
optimality, stability, and performance", CDC 2009).
"""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import cont2discrete

from dconet.nodes import NodeModel, Observer

Vector = NDArray[np.float64]


class KalmanConsensus(Observer):
    def __init__(
        self, model: NodeModel, noise: float = 0.5, drift: float = 0.05, pull: float = 20.0
    ) -> None:
        """`noise` is the sensors' standard deviation, `drift` the intensity of what the model
        leaves out, and `pull` the fastest rate, in 1/s, at which a node yields to a neighbour.
        """
        super().__init__(model)
        size = len(model.A)
        self.phi, self.gamma, *_ = cont2discrete((model.A, model.B, model.C, 0), model.period)
        self.process = drift * model.period * np.eye(size)
        self.sensor = noise**2 * np.eye(len(model.C))
        self.pull = pull * model.period
        self.covariance = np.eye(size)

    def step(
        self,
        tick: int,
        estimate: Vector,
        u: Vector,
        y: Vector | None,
        neighbours: dict[int, Vector],
    ) -> Vector:
        p, c = self.covariance, self.model.C
        disagreement = sum((other - estimate for other in neighbours.values()), 0 * estimate)
        if y is not None:
            gain = np.linalg.solve(c @ p @ c.T + self.sensor, c @ p).T
            estimate = estimate + gain @ (y - c @ estimate)
            p = p - gain @ c @ p
        estimate = estimate + self.pull * p @ disagreement / np.linalg.norm(p)
        self.covariance = self.phi @ p @ self.phi.T + self.process
        return self.phi @ estimate + self.gamma @ u
