"""The spectral radius of a linear map that takes covariances to covariances."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from ....core.model.linear import Array
from ...errors import TooLongError


def perron_root(
    apply: Callable[[Array], Array], start: Array, tolerance: float, vectors: int = 20
) -> float:
    """It is the rightmost eigenvalue. `start` holds positive definite covariances."""
    size = len(start)
    if size <= vectors + 1:
        return float(np.abs(np.linalg.eigvals([apply(unit) for unit in np.eye(size)])).max())
    # The shift keeps Arnoldi's method from breaking down on a map that is nearly zero.
    shifted = LinearOperator((size, size), lambda x: apply(x) + x / 64, dtype=float)
    try:
        found = eigs(shifted, 1, which="LR", v0=start, ncv=vectors, tol=tolerance, maxiter=50)[0]
    except ArpackNoConvergence:
        raise TooLongError("the search for the largest eigenvalue did not converge") from None
    return max(float(found[0].real) - 1 / 64, 0.0)
