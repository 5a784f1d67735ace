"""What each node can observe, and the problems that no gains can solve.

Where A is diagonal, Hautus's test is a rank test on the modes that share an eigenvalue. Any other
A may lack eigenvectors, so there the part that devices miss is found by orthogonal steps alone.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph

from ....core.errors import listing
from ....core.model.dynamics import Numbers
from ....core.model.linear import Array
from ....core.model.modal import Model
from ...errors import DesignError

_NOTHING = 1e-9  # of a device's largest modal coefficient


def _hidden_rates(a: Array, rows: Array, unstable_only: bool) -> Numbers:
    """The eigenvalues of the largest subspace that A keeps to itself and on which rows are zero."""
    basis, size = np.eye(len(a)), np.linalg.norm(a, 2) or 1.0
    if unstable_only:
        # Rounding spreads a repeated eigenvalue, so this also takes some that decay slowly.
        _, basis, count = linalg.schur(a, sort=lambda real, _: real > -1e-4 * size)
        basis = basis[:, :count]
    leak = rows @ basis
    while basis.size:
        _, values, right = np.linalg.svd(leak, full_matrices=len(leak) < basis.shape[1])
        if not (seen := int((values > _NOTHING).sum())):
            break
        basis = basis @ right[seen:].T
        leak = (a @ basis - basis @ (basis.T @ a @ basis)) / size
    rates = np.sort(np.linalg.eigvals(basis.T @ a @ basis).astype(complex))[::-1]
    return rates[(rates.imag >= 0) & (rates.real >= (-1e-9 * size if unstable_only else -np.inf))]


def _missed(model: Model, rows: Array, unstable_only: bool, pushing: bool = False) -> list[str]:
    """The slow modes, or combinations of them, on which devices (rows over all modes) are zero.

    The rows are sensors, or else actuators that are `pushing`.
    """
    # A device on a zero of every mode is all rounding.
    faintest = 1e-4 * math.sqrt(2 / model.basis.length) if model.basis else 1e-300
    scaled = (rows / np.abs(rows).max(axis=1, keepdims=True, initial=faintest))[:, model.slow]
    if not model.is_diagonal:
        a, (scales, _) = linalg.matrix_balance(
            model.A_s.T if pushing else model.A_s, False, separate=True
        )
        scaled = scaled * scales
        scaled /= np.abs(scaled).max(axis=1, keepdims=True, initial=scales.min() * 1e-4)
        hidden = np.round(_hidden_rates(a, scaled, unstable_only), 8) + 0.0
        return [
            f"with the eigenvalue {r.real:.4g}" + f" ± {r.imag:.4g}i" * bool(r.imag) for r in hidden
        ]
    rates, found = model.eigenvalues[model.slow], []
    alike = np.isclose(rates[:, None], rates, rtol=1e-9, atol=1e-12)
    for group in sorted({tuple(np.flatnonzero(row)) for row in alike}):
        if unstable_only and rates[group[0]] < -1e-12:
            continue
        if (np.linalg.svdvals(scaled[:, group]) > _NOTHING).sum() < len(group):
            names = " and ".join(repr(model.slow_labels[index]) for index in group)
            found.append(names if len(group) == 1 else f"a combination of {names}")
    return found


class _Sources:
    """The sensors whose readings can reach some nodes, directly or through other nodes."""

    def __init__(self, model: Model) -> None:
        self._place = {node: index for index, node in enumerate(model.C)}
        pairs = [(i, j) for i, heard in model.neighbours.items() for j in (i, *heard)]
        ends = np.array([[self._place[i], self._place[j]] for i, j in pairs]).T
        self._graph = sparse.csr_array((np.ones(len(pairs)), tuple(ends)))
        self._rows = np.vstack(list(model.C.values()))
        self._owner = np.repeat(np.arange(len(model.C)), [len(c) for c in model.C.values()])
        parts = csgraph.connected_components(self._graph, connection="strong")[1]
        self.groups: dict[int, list[int]] = {}
        """Nodes that all reach one another, and so have the same sources."""
        for node, part in zip(model.C, parts, strict=True):
            self.groups.setdefault(part, []).append(node)

    def of(self, nodes: Iterable[int]) -> Array:
        reached = np.zeros(len(self._place), bool)
        for node in nodes:
            if not reached[start := self._place[node]]:
                reached[csgraph.breadth_first_order(self._graph, start, True, False)] = True
        return self._rows[reached[self._owner]]


def observability(model: Model) -> dict[str, list[int]]:
    """The nodes that can observe the whole slow state alone, only through neighbours, or never."""
    sources = _Sources(model)
    found: dict[str, list[int]] = {"alone": [], "through_neighbours": [], "never": []}
    for group in sources.groups.values():
        helped = "never" if _missed(model, sources.of(group), False) else "through_neighbours"
        for node in group:
            found[helped if _missed(model, model.C[node], False) else "alone"].append(node)
    return {kind: sorted(nodes) for kind, nodes in found.items()}


def kappa_ceiling(model: Model, sensors: Array) -> float:
    """A κ₁ at and above which no controller meets (A1).

    A constant f_s can hold the state where no actuator can push it back, or where no sensor
    sees it, and (A1) needs ‖f_s‖ > κ₁ ‖x_s‖ at every such state.
    """
    hidden = [linalg.null_space(d.T @ d, 1e-14) for d in (model.B_us.T, sensors[:, model.slow])]
    pulls = [np.linalg.svdvals(model.A_s @ basis).min(initial=math.inf) for basis in hidden]
    return float(min(pulls))


def rounded_down(value: float) -> float:
    """To two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / step) * step:.2g}")


def refuse_impossible(model: Model, kappa: float) -> None:
    """Raise DesignError, with the cause and the fix, if no gains can exist."""
    unstable = np.flatnonzero(model.eigenvalues.real >= -1e-12)
    if left_out := [repr(model.labels[j]) for j in unstable if j not in model.slow]:
        raise DesignError(
            f"too few slow modes: they leave out the unstable {listing(left_out, 6)}; "
            f"set plant.slow_modes to {unstable[-1] + 1} or more"
        )
    if missed := _missed(model, model.B_u.T, True, pushing=True):
        raise DesignError(
            f"no actuator can move the unstable mode {missed[0]}"
            + (
                ": each is on a zero of it; move or add one in plant.actuators"
                if model.basis
                else "; add a column to plant.B"
            )
        )
    sources = _Sources(model)
    if missed := _missed(model, sources.of(model.C), True):
        raise DesignError(
            f"no sensor can see the unstable mode {missed[0]}"
            + (
                ": each is on a zero of it; move or add a sensor"
                if model.basis
                else "; add a row to the C of a node"
            )
        )
    reaching = sources.of(model.heard)
    if missed := _missed(model, reaching, True):
        raise DesignError(
            f"no sensor that sees the unstable mode {missed[0]} can reach the controller; "
            "add to controller.listens_to, or to the listens_to of a node that it hears"
        )
    for group in sources.groups.values():
        if missed := _missed(model, sources.of(group), True):
            raise DesignError(
                f"no sensor that sees the unstable mode {missed[0]} can reach node "
                f"{listing(group, 6)}, whose estimate would diverge; add to its listens_to, "
                "or give it such a sensor"
            )
    ceiling = kappa_ceiling(model, reaching)
    if kappa >= ceiling > 0:
        raise DesignError(
            f"no certificate exists at design.kappa = {kappa:g}: with these actuators and "
            f"sensors no controller has one at {ceiling:.4g} or above; lower design.kappa well "
            "below that, or add actuators and sensors"
        )
