"""Bring a neighbour's old estimate up to date with the slow model x' = A x + B u."""

from typing import NamedTuple

import numpy as np

from ..core.compiled.algebra import add_product, copy, exact_step, fill
from ..core.compiled.arrays import Matrices, Matrix, Table, Vector, table
from ..core.compiled.compiler import inlined
from ..core.model.linear import Array

MEMORY = 4096  # ticks of u that are kept; before them u counts as zero


class Prediction:
    sent_at: int  # of the estimate that it started from; -1 if there is none
    tick: int  # that it has reached


class Predictor(NamedTuple):
    """With the exact step x ↦ Φ x + Γ u."""

    phi: Matrix
    gamma: Matrix
    effects: Matrices  # Γ u of the last MEMORY ticks, for each node that predicts
    predictions: Table[Prediction]  # by inlet
    predicted: Matrix
    spare: Vector


def predictor_for(a: Array, b: Array, h: float, nodes: int, inlets: int, ticks: int) -> Predictor:
    n = len(a)
    phi, psi = step = np.zeros((2, n, n))
    exact_step(a, h, step, np.zeros((n, n)))
    gamma = np.einsum("ij,jk->ik", psi, b, order="C")  # unlike BLAS, the same on any thread count
    effects = np.zeros((nodes, min(MEMORY, ticks), n))
    predictions = table(Prediction, inlets, sent_at=-1)
    return Predictor(phi, gamma, effects, predictions, np.zeros((inlets, n)), np.zeros(n))


@inlined
def remember(predictor: Predictor, memory: int, u: Vector, tick: int) -> None:
    effect = predictor.effects[memory, tick % MEMORY]
    fill(effect, 0.0)
    add_product(predictor.gamma, u, predictor.gamma.shape[1], effect)


@inlined
def predict(
    predictor: Predictor, memory: int, inlet: int, sent_at: int, tick: int, value: Vector
) -> None:
    """Replace the estimate `value`, sent at one tick, by what the model expects at a later one."""
    prediction, x, new = predictor.predictions[inlet], predictor.predicted[inlet], predictor.spare
    if prediction.sent_at != sent_at:
        prediction.sent_at = prediction.tick = sent_at
        copy(value, x, len(x))
    for k in range(prediction.tick, tick):
        effect, remembered = predictor.effects[memory, k % MEMORY], tick - k <= MEMORY
        for i in range(len(x)):
            new[i] = effect[i] if remembered else 0.0
        add_product(predictor.phi, x, len(x), new)
        copy(new, x, len(x))
    prediction.tick = tick
    copy(x, value, len(x))
