"""A Kalman-consensus filter whose nodes exchange information matrices.

    python examples/kalman.py

A node's information matrix Ω is the inverse of its covariance. The node sends x̂ and Ω, and takes a
weighted mean of its own and its neighbours' Ω and Ω x̂. So a neighbour counts most in the directions
that it knows best. Then the node adds its own measurement, and predicts the next tick.
"""

from pathlib import Path

import numpy as np
from scipy.signal import cont2discrete

from dconet.nodes import Observer


class KalmanConsensus(Observer):
    def __init__(self, model, noise=0.5, drift=0.05, pull=20.0):
        """`noise` is the sensors' standard deviation, and `drift` the intensity of what the model
        leaves out. `pull` is the rate, in 1/s, at which a node mixes in a neighbour's information.
        """
        super().__init__(model)
        n = len(model.A)
        self.outgoing_size = n + n * n
        self.phi, self.gamma, *_ = cont2discrete((model.A, model.B, model.C, 0), model.period)
        self.process = drift * model.period * np.eye(n)
        self.weighted = model.C.T / noise**2
        self.share = min(pull * model.period, 1 / (1 + len(model.G)))
        self.information = np.eye(n)
        self.heard = {}  # by neighbour: the send tick and the Ω of its newest message

    def outgoing(self, tick, estimate):
        return np.concatenate([estimate, self.information.ravel()])

    def incoming(self, tick, sender, sent_at, message):
        n = len(self.information)
        newest = sender not in self.heard or sent_at > self.heard[sender][0]
        if newest and len(message) == self.outgoing_size:  # other observers send no Ω
            self.heard[sender] = sent_at, message[n:].reshape(n, n)

    def step(self, tick, estimate, u, y, neighbours):
        pairs = [(self.heard[j][1], x) for j, x in neighbours.items() if j in self.heard]
        matrix = (1 - self.share * len(pairs)) * self.information
        vector = matrix @ estimate
        for information, x in pairs:
            matrix = matrix + self.share * information
            vector = vector + self.share * information @ x
        if y is not None:
            matrix, vector = matrix + self.weighted @ self.model.C, vector + self.weighted @ y
        covariance = np.linalg.inv(matrix)
        self.information = np.linalg.inv(self.phi @ covariance @ self.phi.T + self.process)
        return self.phi @ covariance @ vector + self.gamma @ u


if __name__ == "__main__":
    from comparison import compare

    compare(
        Path(__file__).with_name("kalman.toml"),
        {
            "paper's observer": {"observer": None},
            "Kalman-consensus": {},
            "Kalman, no exchange": {"observer.options.pull": 0},
        },
        ["rms_error", "disagreement", "settling_time", "bytes"],
    )
