"""Gains from small Riccati equations, one for the controller and one for each node.

Node i weighs evidence by an information matrix Ω_i, which solves

    Ω_i A + Aᵀ Ω_i + Ω_i² = v_i C_iᵀ C_i + Σ_j γ_ij (Ω_j - Ω_i),

and uses L_i = v_i Ω_i⁻¹ C_iᵀ and m_ij G_ij = -γ_ij Ω_i⁻¹ Ω_j. Then V_i = e_iᵀ Ω_i e_i obeys
V_i' ≤ -|Ω_i e_i|² + Σ_j γ_ij (V_j - V_i), so the largest V_i falls on any directed graph, for
any positive v_i and γ_ij. That freedom keeps the gains within their bound.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from ...core.model.gains import Gains
from ...core.model.linear import Array
from ...core.model.modal import Model

_MOST_SWEEPS = 1500
_TRICKLE = 0.02  # the share of its bound left to a link from a less informed node


def _information(drift: Array, evidence: Array) -> Array:
    """The largest Ω with Ω D + Dᵀ Ω + Ω² = E, for stacks of D (`drift`) and E (`evidence`).

    For a symmetric D it is (D² + E)^½ - D. Otherwise it comes from the sign of the Hamiltonian,
    by Newton's iteration, which needs no eigenvectors.
    """
    if np.array_equal(drift, drift.mT):
        values, vectors = np.linalg.eigh(drift @ drift + evidence)
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0))[:, None] @ vectors.mT - drift)
    n, size = drift.shape[-1], np.abs(drift).max() + np.sqrt(np.abs(evidence).max())
    identity = np.broadcast_to(np.eye(n), drift.shape)
    trace = 1e-10 * size**2 * identity  # keeps undamped modes that nothing sees off the axis
    sign = np.block([[-drift / size, -identity], [-(evidence + trace) / size**2, drift.mT / size]])
    for _ in range(60):
        scale = np.exp(np.linalg.slogdet(sign)[1] / (2 * n))[:, None, None]
        before, sign = sign, (sign / scale + scale * np.linalg.inv(sign)) / 2
        if np.abs(sign - before).max() < 1e-6 * np.abs(sign).max():
            break
    sign = sign + np.eye(2 * n)
    q, r = np.linalg.qr(sign[..., n:])
    omega = -size * np.linalg.solve(r, q.mT @ sign[..., :n])
    return np.asarray((omega + omega.mT) / 2)


class _Network:
    def __init__(self, model: Model, bound: float, pulse: Callable[[], None]) -> None:
        self.bound, self.pulse, self.a = bound, pulse, model.A_s
        place = {node: index for index, node in enumerate(model.C)}
        self.edges = [(i, j) for i, heard in model.neighbours.items() for j in heard]
        self.listener = np.array([place[i] for i, _ in self.edges], int)
        self.sender = np.array([place[j] for _, j in self.edges], int)
        self.weights = np.array([model.neighbours[i][j] for i, j in self.edges], float)
        self.sensors = np.zeros((len(place), len(self.a), max(map(len, model.C.values()))))
        for node, index in place.items():
            self.sensors[index, :, : len(model.C[node])] = model.C_s(node).T

    def solve(self, trust: float, shares: Array) -> tuple[Array, Array, Array]:
        """Stacks of L_i, of G_ij, and of tr Ω_i⁻¹, with v_i ≤ trust and γ_ij ≤ its share."""
        count, n, _ = self.sensors.shape
        evidence = self.sensors @ self.sensors.swapaxes(1, 2)
        most = self.bound * self.weights * shares
        gamma, v = most, np.full(count, trust)
        omega = np.tile(self.bound * np.eye(n), (count, 1, 1))
        doubt, floor = np.zeros(count), 1e-9 * self.bound * np.eye(n)
        for _ in range(_MOST_SWEEPS):
            self.pulse()
            graph = sparse.csr_array((gamma, (self.listener, self.sender)), shape=(count, count))
            heard = (graph @ omega.reshape(count, -1)).reshape(omega.shape)
            drift = self.a + graph.sum(axis=1)[:, None, None] / 2 * np.eye(n)
            omega = _information(drift, v[:, None, None] * evidence + heard) + floor
            spread = np.linalg.inv(omega)
            own, coupling = spread @ self.sensors, spread[self.listener] @ omega[self.sender]
            v_fits = self.bound / (np.abs(own).max(axis=(1, 2)) + 1e-300)
            gamma_fits = self.bound * self.weights / np.abs(coupling).max(axis=(1, 2))
            v = np.sqrt(v * np.minimum(trust, v_fits))
            gamma = np.sqrt(gamma * np.minimum(most, gamma_fits))
            before, doubt = doubt, np.trace(spread, axis1=1, axis2=2)
            if np.abs(before / doubt - 1).max() < 1e-5:
                break
        return own * v[:, None, None], -coupling * (gamma / self.weights)[:, None, None], doubt


def observer_gains(
    model: Model, bound: float, pulse: Callable[[], None], keenness: float = 1.0
) -> Gains:
    """L and G within `bound`; K is empty. `keenness` scales how far sensors are trusted.

    A first solution tells which nodes know most. In the second, estimates flow from those to
    the others, which is far quicker than spreading evenly in both directions.
    """
    network = _Network(model, bound, pulse)
    trust = keenness * (bound / (np.abs(network.sensors).max() or 1.0)) ** 2
    doubt = network.solve(trust, np.ones(len(network.edges)))[2]
    worse = np.log(doubt[network.sender] / doubt[network.listener])
    own, coupling, _ = network.solve(trust, np.clip(1 - 300 * worse, _TRICKLE, 1))
    own, coupling = np.clip(own, -bound, bound), np.clip(coupling, -bound, bound)
    gains = Gains(
        {},
        {node: own[k, :, : len(c)] for k, (node, c) in enumerate(model.C.items())},
        {node: {} for node in model.C},
    )
    for (i, j), matrix in zip(network.edges, coupling, strict=True):
        gains.G[i][j] = matrix
    return gains


def controller_gains(model: Model, bound: float) -> dict[int, Array]:
    """The keenest linear-quadratic regulator within `bound`, shared among the nodes heard."""
    a, b, count = model.A_s, model.B_us, len(model.heard)
    state = model.Q + (np.abs(model.Q).max() or 1.0) * np.eye(len(a))

    def regulator(log_price: float) -> Array:
        price = model.R + np.exp(log_price) * np.eye(b.shape[1])
        p = linalg.solve_continuous_are(a, b, state, price)
        return np.asarray(-np.linalg.solve(price, b.T @ p) / count)

    middle = float(np.log(np.abs(state).max() / (count * bound) ** 2))
    cheap, dear = middle - 6, middle + 14
    for _ in range(14):
        middle = (cheap + dear) / 2
        cheap, dear = (cheap, middle) if np.abs(regulator(middle)).max() < bound else (middle, dear)
    return dict.fromkeys(model.heard, np.clip(regulator(dear), -bound, bound))
