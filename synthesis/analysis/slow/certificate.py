"""The inequality (A1): building it, solving it for given gains, and checking a solution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from ....core.model.gains import Certificate
from ....core.model.linear import Array
from .attenuation import PROOF_SIZE, Attenuation, hamiltonian, riccati_terms
from .loop import SlowLoop

_BACK_OFFS = (1e-3, 1e-2, 1e-1, 1.0)  # of ρ above its least value
_SLACKS = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)  # of the strict inequality, relative to its weight


def inequality(
    slow: SlowLoop,
    kappa: float,
    p: Any,
    tau: Any,
    rho: Any,
    matrices: tuple[Any, Any, Any] | None = None,
    join: Callable[[list[list[Any]]], Any] = np.block,
) -> Any:
    """The left side of (A1), of numbers or of cvxpy expressions.

    `matrices` stand in for A, B and D_R K̄ F where the gains are unknowns.
    """
    a, b, effort = matrices or (slow.A.toarray(), slow.B.toarray(), slow.effort)
    h, e = slow.H, slow.E
    n, k, m = len(h), b.shape[1], effort.shape[0]
    corner = p @ a + (p @ a).T + tau * kappa**2 * (h.T @ h) + h.T @ slow.Q @ h
    return join(
        [
            [corner, p @ e, p @ b, effort.T],
            [(p @ e).T, -tau * np.eye(n), np.zeros((n, k)), np.zeros((n, m))],
            [(p @ b).T, np.zeros((k, n)), -rho * np.eye(k), np.zeros((k, m))],
            [effort, np.zeros((m, n)), np.zeros((m, k)), -np.eye(m)],
        ]
    )


def _positive(matrix: Array) -> bool:
    """Whether the least eigenvalue is above zero by more than its rounding error."""
    values = np.linalg.eigvalsh(matrix)
    return bool(values[0] > len(matrix) * np.finfo(float).eps * np.abs(values).max())


def holds(slow: SlowLoop, proof: Certificate) -> bool:
    """Whether P > 0 and (A1) < 0, by NumPy's eigenvalues alone."""
    p = proof.P
    if p.shape != (slow.size, slow.size) or not np.isfinite(p).all():
        return False
    if np.abs(p - p.T).max() > 1e-12 * np.abs(p).max():
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        left = inequality(slow, np.float64(proof.kappa), p, proof.tau, proof.rho)
    return bool(np.isfinite(left).all()) and _positive(p) and _positive(-left)


def stabilising_solution(a: Array, inputs: Array, outputs: Array) -> Array | None:
    """The P of aᵀP + P a + P inputs P + outputs = 0 that makes a + inputs P stable, if any."""
    size = len(a)
    scale = np.sqrt((np.abs(outputs).max() or 1.0) / (np.abs(inputs).max() or 1.0))
    matrix = hamiltonian(a, inputs * scale, outputs / scale)
    try:
        form, vectors, stable = linalg.schur(matrix, sort="lhp")
        if stable != size or np.abs(np.diag(form)).min() < 1e-11 * np.abs(matrix).max():
            return None
        p = scale * np.linalg.solve(vectors[:size, :size].T, vectors[size:, :size].T)
    except np.linalg.LinAlgError:
        return None
    return np.asarray((p + p.T) / 2)


def certify(response: Attenuation, kappa: float) -> Certificate | None:
    """A checked certificate with ρ as near its least value as will hold, or None."""
    slow = response.slow
    least = response.least_rho(kappa) if slow.size <= PROOF_SIZE else None
    if least is None:
        return None
    for back_off in _BACK_OFFS:
        rho, tau = least[0] * (1 + back_off), least[1]
        if not kappa:
            tau /= 1000  # the best τ is infinite, and a huge one would drown the check
        a, inputs, outputs = riccati_terms(slow, kappa, tau, rho)
        for slack in _SLACKS:
            strict = slack * (np.abs(outputs).max() or 1.0) * np.eye(slow.size)
            p = stabilising_solution(a, inputs, outputs + strict)
            if p is not None and holds(slow, proof := Certificate(rho, tau, kappa, p)):
                return proof
    return None
