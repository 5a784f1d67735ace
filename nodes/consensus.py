"""The consensus observer (12), stepped exactly with its inputs held:

    x̂' = A x̂ + B u + L (y - C x̂) + Σ_j m_j G_j (x̂ - x̂_j)

Every input s (u, y or a neighbour's x̂_j) adds one term F x̂ + H s to A x̂, and a dropped input adds
none. With Φ and Ψ the exact step of A + Σ F, a tick is x̂ ↦ Φ x̂ + Ψ Σ H s.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..core.compiled.algebra import add_product, copy, exact_step, fill
from ..core.compiled.arrays import Integers, Matrices, Matrix, Vector
from ..core.compiled.compiler import bind, compiled, inlined
from ..core.model.linear import Array, as_array
from ..core.model.node import NodeModel
from ..network.links.inlets import Inlets

_KEPT_STEPS = 13  # for each node that can drop inputs: the Φ and Ψ of so many sets of terms


class Consensus(NamedTuple):
    """The observers of some nodes. A node's inlets are u, then y if it has sensors, then x̂_j."""

    h: float
    a: Matrix
    first_inlet: Integers  # by node, with one more entry for the end
    inlets: Inlets
    feedback: Matrices  # F, by inlet
    gain: Matrices  # H, by inlet
    kept: int  # steps, for each node
    steps: Matrices  # Φ and Ψ, by node and slot
    terms: Integers  # by inlet and slot: whether that step has the inlet's term; -1 if unused
    slot: Integers  # by node: that of its last step
    spare: Matrices
    estimates: Matrix


def terms_of(model: NodeModel) -> list[tuple[Array, Array]]:
    """F and H for each of a node's inlets."""
    measured = [(-model.L @ model.C, model.L)] if len(model.C) else []
    return [(0 * model.A, model.B), *measured, *((g, -g) for g in model.G.values())]


def consensus_of(models: Sequence[NodeModel], inlets: Inlets, drops: bool) -> Consensus:
    """`drops` says whether to expect dropped inputs, which only matters for speed."""
    own, n = [terms_of(model) for model in models], len(models[0].A)
    (count, width), kept = inlets.values.shape, _KEPT_STEPS if drops else 1
    feedback, gain = np.zeros((count, n, n)), np.zeros((count, n, width))
    for inlet, (f, h) in enumerate(term for terms in own for term in terms):
        feedback[inlet], gain[inlet, :, : h.shape[1]] = f, h
    return Consensus(
        h=float(models[0].period),
        a=as_array(models[0].A),
        first_inlet=np.array(list(accumulate(map(len, own), initial=0))),
        inlets=inlets,
        feedback=feedback,
        gain=gain,
        kept=kept,
        steps=np.zeros((2 * kept * len(models), n, n)),
        terms=np.full(count * kept, -1),
        slot=np.zeros(len(models), np.int64),
        spare=np.zeros((2, n, n)),
        estimates=np.zeros((len(models), n)),
    )


@inlined
def _fits(nodes: Consensus, node: int) -> bool:
    """Whether the step in a node's slot has exactly the terms that are present."""
    for inlet in range(nodes.first_inlet[node], nodes.first_inlet[node + 1]):
        if nodes.terms[inlet * nodes.kept + nodes.slot[node]] != nodes.inlets.ends[inlet].present:
            return False
    return True


@inlined
def _phi_at(nodes: Consensus, node: int) -> int:
    """Where the Φ of a node's slot is in `steps`. Its Ψ follows."""
    return int(2 * (node * nodes.kept + nodes.slot[node]))


@compiled
def _find_step(nodes: Consensus, node: int) -> None:
    """Choose the slot for the terms that are present, and compute its step unless it is there."""
    inlets, slot = range(nodes.first_inlet[node], nodes.first_inlet[node + 1]), 0
    for inlet in inlets:
        slot = (2 * slot + nodes.inlets.ends[inlet].present) % nodes.kept
    nodes.slot[node] = slot
    if _fits(nodes, node):
        return
    own, n = nodes.spare[0], len(nodes.a)
    for i in range(n):
        copy(nodes.a[i], own[i], n)
    for inlet in inlets:
        present = nodes.terms[inlet * nodes.kept + slot] = nodes.inlets.ends[inlet].present
        for i in range(n if present else 0):
            for j in range(n):
                own[i, j] += nodes.feedback[inlet, i, j]
    exact_step(own, nodes.h, nodes.steps[_phi_at(nodes, node) :], nodes.spare[1])


@inlined
def _observe(nodes: Consensus, node: int) -> None:
    if not _fits(nodes, node):
        _find_step(nodes, node)
    estimate: Vector = nodes.estimates[node]
    drive, before, step = nodes.spare[0, 0], nodes.spare[1, 0], nodes.steps[_phi_at(nodes, node) :]
    fill(drive, 0.0)
    for inlet in range(nodes.first_inlet[node], nodes.first_inlet[node + 1]):
        end = nodes.inlets.ends[inlet]
        if end.present:
            add_product(nodes.gain[inlet], nodes.inlets.values[inlet], end.width, drive)
    copy(estimate, before, len(estimate))
    fill(estimate, 0.0)
    add_product(step[0], before, len(before), estimate)
    add_product(step[1], drive, len(drive), estimate)


@compiled
def observe(nodes: Consensus, which: Integers) -> None:
    """Step the estimates of some nodes, from their inlets."""
    for node in which:
        _observe(nodes, node)


class SingleObserver:
    """The compiled step for a caller in Python, which brings the inputs itself."""

    def __init__(self, model: NodeModel) -> None:
        widths = [gain.shape[1] for _, gain in terms_of(model)]
        inlets = Inlets.of(widths)
        node = consensus_of([model], inlets, drops=True)
        self._observe, self._estimate = bind(observe, node, np.arange(1)), node.estimates[0]
        self._values = [row[:width] for row, width in zip(inlets.values, widths, strict=True)]
        self._present, self._measures = inlets.ends["present"], len(model.C) > 0
        self._places = {j: place for place, j in enumerate(model.G, start=1 + self._measures)}

    def step(
        self, estimate: Array, u: Array, y: Array | None, neighbours: dict[int, Array]
    ) -> Array:
        values, present = self._values, [False] * len(self._values)
        given = [(self._places[j], value) for j, value in neighbours.items()]
        if self._measures and y is not None:
            given.append((1, y))
        for place, value in [(0, u), *given]:
            _assign(values[place], value)
            present[place] = True
        _assign(self._estimate, estimate)
        self._present[:] = present
        self._observe()
        return np.array(self._estimate)


def _assign(target: Array, value: Array) -> None:
    if len(value) != len(target):  # NumPy would repeat a single number
        raise ValueError(f"ConsensusObserver needs {len(target)} numbers here, not {len(value)}")
    target[:] = value
