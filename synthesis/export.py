"""The slow closed loop and the gains, for python-control and MATLAB."""

import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

from ..core.scenario.loading import ScenarioSource
from .analysis.results import GainsSource, loop_of
from .analysis.slow.loop import StateSpace, slow_loop


def closed_loop(scenario: ScenarioSource, gains: GainsSource = None) -> StateSpace:
    """The linear part of (20), from (w, v̄_1, …, v̄_p) to (Q^½ x_s, R^½ u).

    Its state is (x_s, e_1, …, e_p), with the nodes in the scenario's order.
    """
    loop = loop_of(scenario, gains)
    return slow_loop(loop.model, loop.gains).state_space()


def save_mat(
    path: str | os.PathLike[str], scenario: ScenarioSource, gains: GainsSource = None
) -> None:
    """Write the gains, the slow model, `closed_loop` and any certificate as a MATLAB file.

    K, L and C_s are cell arrays and G a cell matrix, in the order of the ids in `nodes`; a gain
    that the graph does not have is empty. `designed_for` is JSON, as in a gains file.
    """
    loop = loop_of(scenario, gains)
    model, fitted = loop.model, loop.gains
    nodes, empty = list(model.C), np.empty((0, 0))

    def cells(rows: list[dict[int, Any]]) -> Any:
        table = np.empty((len(rows), len(nodes)), object)
        for down, across in np.ndindex(table.shape):
            table[down, across] = rows[down].get(nodes[across], empty)
        return table

    content = {
        "nodes": np.array(nodes, float),
        "K": cells([fitted.K]),
        "L": cells([fitted.L]),
        "G": cells([fitted.G[i] for i in nodes]),
        "M": np.array([[model.neighbours[i].get(j, 0.0) for j in nodes] for i in nodes]),
        "C_s": cells([{i: model.C_s(i) for i in nodes}]),
        **{name: getattr(model, name) for name in ("A_s", "B_us", "B_ws", "Q", "R")},
        **slow_loop(model, fitted).state_space()._asdict(),
        **(vars(fitted.certificate) if fitted.certificate else {}),
        "designed_for": json.dumps(fitted.designed_for or {}),
    }
    savemat(buffer := io.BytesIO(), content, do_compression=True)
    Path(path).write_bytes(buffer.getvalue())
