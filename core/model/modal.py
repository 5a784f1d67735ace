"""The modal model (5)-(11) of Wu and Wang, computed from a scenario.

x' = diag(λ) x + f(x) + B_u u + B_w w,    y_i = C_i x + v_i
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from ..errors import InputError, listing
from ..limits import MAX_SLOW_MODES
from ..schema.plant import Device, Initial
from ..schema.scenario import Sections
from .basis import Basis
from .linear import Array, as_array
from .nonlinearity import Nonlinearity


@dataclass(frozen=True, eq=False)
class Model:
    """All N modes, in the order of `basis.labels`; `slow` picks the n slow ones."""

    basis: Basis
    eigenvalues: Array  # (N,)
    convection: float
    polynomial: tuple[float, ...]
    slow: list[int]
    x0: Array  # (N,)
    B_u: Array  # (N, actuators)
    B_w: Array  # (N, disturbances)
    C: dict[int, Array]  # node id → (its sensors, N)
    neighbours: dict[int, dict[int, float]]  # i → j → m_ij, for each j that i listens to
    heard: tuple[int, ...]  # the nodes that the controller listens to
    Q: Array  # (n, n)
    R: Array  # (actuators, actuators)

    @property
    def A_s(self) -> Array:
        return np.diag(self.eigenvalues[self.slow])

    @property
    def B_us(self) -> Array:
        return self.B_u[self.slow]

    @property
    def B_ws(self) -> Array:
        return self.B_w[self.slow]

    def C_s(self, node: int) -> Array:
        return self.C[node][:, self.slow]

    @property
    def slow_labels(self) -> list[str]:
        return [self.basis.labels[index] for index in self.slow]

    def nonlinearity(self, slow_only: bool = False) -> Nonlinearity:
        """f(x), or f_s(x_s, 0) of (10)."""
        subset = self.slow if slow_only else None
        return Nonlinearity(self.basis, self.convection, self.polynomial, subset)


def basis_of(scenario: Sections) -> Basis:
    plant = scenario.plant
    return Basis(plant.basis, plant.modes, *plant.domain)


def slow_labels(scenario: Sections) -> list[str]:
    """The names of the slow modes, without the cost of the whole model."""
    basis = basis_of(scenario)
    return [basis.labels[index] for index in _slow_indices(basis, scenario.plant.slow_modes)]


def build_model(scenario: Sections) -> Model:
    """The matrices of a scenario."""
    plant, basis = scenario.plant, basis_of(scenario)
    operator, convection = plant.operator, plant.convection
    if plant.theta is not None:
        operator, convection = (0.0, -1.0, -plant.theta), 1.0
    slow = _slow_indices(basis, plant.slow_modes)

    def shapes(devices: Sequence[Device]) -> Array:
        rows = basis.values([device.at for device in devices])
        for row, device in zip(rows, devices, strict=True):
            if device.shape != "point":
                row[:] = basis.project(device.shape, device.at, device.width)
        return as_array([device.gain for device in devices])[:, None] * rows

    nodes = scenario.nodes
    sensors = shapes([sensor for node in nodes for sensor in node.sensors])
    ends = accumulate(len(node.sensors) for node in nodes)
    return Model(
        basis=basis,
        eigenvalues=as_array(np.polyval(operator[::-1], -(basis.wavenumbers**2))),
        convection=convection,
        polynomial=plant.polynomial,
        slow=slow,
        x0=_initial_modes(basis, plant.initial),
        B_u=as_array(shapes(plant.actuators).T),
        B_w=as_array(shapes(plant.disturbances).T),
        C={n.id: sensors[end - len(n.sensors) : end] for n, end in zip(nodes, ends, strict=True)},
        neighbours={node.id: node.neighbours for node in nodes},
        heard=scenario.controller.listens_to,
        Q=_weight("design.q", scenario.design.q, len(slow)),
        R=_weight("design.r", scenario.design.r, len(plant.actuators)),
    )


def _slow_indices(basis: Basis, wanted: int | tuple[str, ...]) -> list[int]:
    most = min(len(basis.labels), MAX_SLOW_MODES)
    if (wanted if isinstance(wanted, int) else len(wanted)) > most:
        raise InputError(f"plant.slow_modes: give at most {most}, the limit with these modes")
    if isinstance(wanted, int):
        return list(range(wanted))
    if len(set(wanted) & set(basis.labels)) < len(wanted):
        raise InputError(f"plant.slow_modes: name each once, from {listing(basis.labels, 6)}")
    return [basis.labels.index(label) for label in wanted]


def _initial_modes(basis: Basis, initial: Initial) -> Array:
    terms = {"mean": initial.mean}
    for family, amplitudes in (("sin", initial.sin), ("cos", initial.cos)):
        terms |= {f"{family} {j}": a for j, a in enumerate(amplitudes, start=1)}
    for label, amplitude in terms.items():
        if amplitude and label not in basis.labels:
            raise InputError(
                f"plant.initial: {label!r} is not in the {basis.kind} basis with {basis.modes} "
                "modes; remove it, or change plant.basis or plant.modes"
            )
    return initial.scale * as_array([terms.get(name, 0) for name in basis.labels]) / basis.heights


def _weight(key: str, written: Any, size: int) -> Array:
    wrong = InputError(f"{key}: give a number, {size} numbers, or a {size} x {size} matrix")
    try:
        given = as_array(written)
    except ValueError:
        raise wrong from None
    if given.shape not in ((), (size,), (size, size)):
        raise wrong
    matrix = given if given.ndim == 2 else np.eye(size) * given
    symmetric = given.ndim < 2 or np.allclose(matrix, matrix.T)
    if not symmetric or np.linalg.eigvalsh(matrix)[0] < -1e-12:
        raise InputError(f"{key}: make it symmetric, with no negative eigenvalue")
    return matrix
