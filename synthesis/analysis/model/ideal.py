"""The loop on ideal links, as one matrix. Most runs need no more, and it needs no SciPy."""

import numpy as np

from ....core.loop import Loop
from ..scope import EDGE

MOST_STATES = 600


def is_stable_on_ideal_links(loop: Loop) -> bool:
    """By the eigenvalues of one tick of (x, x̂_1, …, x̂_p)."""
    plant, h = loop.model.actual, loop.scenario.run.h
    modes, n = len(plant.x0), len(loop.model.slow)
    state = np.eye(modes + n * len(plant.C))
    x = state[:modes]
    estimate = dict(zip(plant.C, np.split(state[modes:], len(plant.C)), strict=True))
    u = np.zeros((plant.B_u.shape[1], len(state)))
    for node, gain in loop.gains.K.items():
        u += gain @ estimate[node]
    phi, integral = plant.step(h)
    rows = [phi @ x + integral @ (plant.B_u @ u)]
    for node, c in plant.C.items():
        known = loop.node_model(node)
        inputs = [estimate[node], u, c @ x, *(estimate[j] for j in known.G)]
        rows.append(known.step_matrix() @ np.vstack(inputs))
    return bool(np.abs(np.linalg.eigvals(np.vstack(rows))).max() < np.exp(-EDGE * h))
