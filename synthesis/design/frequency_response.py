"""The loop on a grid of frequencies, as matrices M(s) that are affine in the gains.

The unknowns are (x_s, u, x̂_1, …, x̂_p), and each z is the delay exp(-s d) of one link:

    (s - A) x_s - B z u                                                    = f_s + B_w w
    u - Σ K_i z x̂_i                                                        = 0
    (s - A + L_i C_i - Σ Ḡ_ij) x̂_i + Σ Ḡ_ij z x̂_j - B z u - L_i z y_i      = L_i v_i

Here y_i = C_i x_s + C_f,i (s - A_f)⁻¹ B_f z u, and a zero-order hold counts as half a tick of
delay. This model guides the direct search; `sampled` judges what it finds.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...core.model.linear import Array
from ...core.scenario.wiring import links_of
from ..analysis.winding import Complex
from .gain_vector import GainVector
from .requirements import Requirements


class FrequencyResponse:
    """Case 0 is the paper's slow loop. Each of `delays` (ticks for each link) adds a case with
    every mode. A `reach` below 1 scales down those cases' delays and fast modes.
    """

    def __init__(
        self,
        requirements: Requirements,
        layout: GainVector,
        s: Complex,
        delays: Sequence[Array],
        reach: float,
    ) -> None:
        model, links = requirements.model, links_of(requirements.scenario)
        n, m = len(model.slow), model.B_u.shape[1]
        self.size, self.cases = n + m + n * len(model.C), 1 + len(delays)
        self._parameters = layout.size
        held = np.array([link.kind != "uplink" for link in links]) / 2
        seconds = np.array([0 * held, *(reach * (d + held) for d in delays)])
        lags = np.exp(-s[:, None] * seconds[:, None] * requirements.scenario.run.h)
        z = dict(zip((link.name for link in links), lags.reshape(-1, len(links)).T, strict=True))
        fast = np.setdiff1d(np.arange(len(model.eigenvalues)), model.slow)
        spill = np.repeat([0.0] + [reach] * len(delays), len(s)) * z["controller->plant"]
        s = np.tile(s, self.cases)
        driven = (spill[:, None] / (s[:, None] - model.eigenvalues[fast]))[:, :, None]
        driven = driven * model.B_u[fast]
        x, u, one = np.arange(n), n + np.arange(m), np.ones((len(s), 1, 1))
        state = {node: n + m + n * place + x for place, node in enumerate(model.C)}
        own = s[:, None, None] * np.eye(n) - model.A_s
        fixed = self._fixed = np.zeros((len(s), self.size, self.size), complex)
        fixed[:, x[:, None], x], fixed[:, u, u] = own, 1
        fixed[:, x[:, None], u] = -z["controller->plant"][:, None, None] * model.B_us
        self._terms: list[tuple[Any, ...]] = []
        self.noise = np.zeros((3, 0), int)
        """For each entry of an L_i: its row in M, its sensor, and its place among the gains."""
        for node, places in layout.K.items():
            self._add(u, places, state[node], -z[f"{node}->controller"][:, None, None] * np.eye(n))
        self.sensors = 0
        for node, rows in state.items():
            fixed[:, rows[:, None], rows] = own
            fixed[:, rows[:, None], u] = -z[f"controller->{node}"][:, None, None] * model.B_us
            for j, places in layout.G[node].items():
                weight = model.neighbours[node][j] * np.eye(n)
                self._add(rows, places, rows, -one * weight)
                self._add(rows, places, state[j], z[f"{j}->{node}"][:, None, None] * weight)
            if count := len(model.C[node]):
                places, lag = layout.L[node], z[f"plant->{node}"][:, None, None]
                self._add(rows, places, rows, one * model.C_s(node))
                self._add(rows, places, x, -lag * model.C_s(node))
                self._add(rows, places, u, -lag * (model.C[node][:, fast] @ driven))
                where = np.broadcast_arrays(rows[:, None], self.sensors + np.arange(count), places)
                self.noise = np.hstack([self.noise, np.reshape(where, (3, -1))])
                self.sensors += count
        rows, self._gain, columns, factors = (
            np.concatenate(each, axis=-1) for each in zip(*self._terms, strict=True)
        )
        self._factors = np.ascontiguousarray(factors.T)
        self._places, self._slot = np.unique(rows * self.size + columns, return_inverse=True)
        self.rows, self.columns = np.divmod(self._places, self.size)

    def _add(self, rows: Any, places: Any, columns: Any, right: Any) -> None:
        """M[rows, columns] += gain @ right, where the gain's entries are at `places`."""
        inner, outer = np.nonzero(np.abs(right).max(axis=0))
        self._terms.append(
            (
                np.repeat(rows, len(inner)),
                places[:, inner].ravel(),
                np.tile(columns[outer], len(rows)),
                np.tile(right[:, inner, outer], len(rows)),
            )
        )

    def matrices(self, gains: Array) -> Complex:
        """M, with shape (cases, frequencies, size, size)."""
        gather = sparse.csr_array((gains[self._gain], (self._slot, np.arange(len(self._slot)))))
        stack = self._fixed.copy()
        stack[:, self.rows, self.columns] += (gather @ self._factors).T
        return stack.reshape(self.cases, -1, self.size, self.size)

    def gradient(self, weights: Complex) -> Array:
        """Of Re Σ weights · M[..., rows, columns], with respect to the gains."""
        by_entry = weights.reshape(-1, len(self.rows)).T[self._slot]
        each = np.einsum("ek,ek->e", by_entry, self._factors).real
        return np.asarray(np.bincount(self._gain, each, self._parameters), float)
