"""The model (5)-(11) of Wu and Wang, computed from a scenario.

x' = A x + f(x) + B_u u + B_w w,    y_i = C_i x + v_i
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, listing
from ..limits import MAX_SLOW_MODES
from ..schema.participants import NodeSection
from ..schema.plant import PlantSection
from ..schema.scenario import Sections
from .basis import Basis
from .devices import device_rows, initial_modes
from .dynamics import Dynamics, Indices, ModalDynamics, Numbers, dynamics_of
from .linear import Array, as_array
from .nonlinearity import Nonlinearity


@dataclass(frozen=True, eq=False)
class Model:
    """All N states, in the order of `labels`; `slow` picks the n that the nodes estimate.

    A does not couple the slow states to the fast ones. A state-space plant has only slow ones.
    """

    dynamics: Dynamics
    slow: list[int]
    x0: Array  # (N,)
    B_u: Array  # (N, actuators)
    B_w: Array  # (N, disturbances)
    C: dict[int, Array]  # node id → (its sensors, N)
    neighbours: dict[int, dict[int, float]]  # i → j → m_ij, for each j that i listens to
    heard: tuple[int, ...]  # the nodes that the controller listens to
    Q: Array  # (n, n)
    R: Array  # (actuators, actuators)
    _actual: "Model | None" = None

    @property
    def actual(self) -> "Model":
        """The plant that runs and is recorded. It differs only under [plant.actual]."""
        return self._actual or self

    @property
    def basis(self) -> Basis | None:
        """None for a state-space plant."""
        return self.dynamics.basis

    @property
    def labels(self) -> tuple[str, ...]:
        return self.dynamics.labels

    @property
    def symbol(self) -> str:
        """What `norm` is called."""
        return "‖U‖" if self.basis else "‖x‖"

    @property
    def eigenvalues(self) -> Numbers:
        """Of A: its diagonal if `is_diagonal`, and otherwise complex numbers."""
        return self.dynamics.eigenvalues

    @property
    def is_diagonal(self) -> bool:
        return self.dynamics.is_diagonal

    @property
    def is_linear(self) -> bool:
        return self.dynamics.is_linear

    @property
    def fast(self) -> list[int]:
        return sorted(set(range(len(self.x0))) - set(self.slow))

    @property
    def A(self) -> Array:
        return self.dynamics.matrix()

    @property
    def A_s(self) -> Array:
        return self.dynamics.matrix(self.slow)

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
        return [self.labels[index] for index in self.slow]

    def nonlinearity(self, slow_only: bool = False) -> Nonlinearity:
        """f(x), or f_s(x_s, 0) of (10)."""
        return self.dynamics.nonlinearity(self.slow if slow_only else None)

    # The rest are explained in Dynamics.

    def norm(self, x: Array) -> Any:
        return self.dynamics.norm(x)

    def step(self, h: float) -> tuple[Array, Array]:
        return self.dynamics.step(h)

    def resolvent(self, s: ArrayLike, b: Array, among: Indices = None) -> Numbers:
        return self.dynamics.resolvent(s, b, among)

    def sampled_resolvent(self, log_z: ArrayLike, h: float, b: Array) -> Numbers:
        return self.dynamics.sampled_resolvent(log_z, h, b)


def plant_dynamics(plant: PlantSection) -> Dynamics:
    if plant.is_state_space:
        return dynamics_of({"A": plant.A})
    keys = "basis", "modes", "domain", "ends", "operator", "advection", "convection", "polynomial"
    spec = {key: getattr(plant, key) for key in (*keys, "source")}
    if plant.theta is not None:
        spec |= {"operator": (0.0, -1.0, -plant.theta), "convection": 1.0}
    return dynamics_of(spec)


def slow_labels(scenario: Sections) -> list[str]:
    """The names of the slow modes, without the cost of the whole model."""
    dynamics = plant_dynamics(scenario.plant)
    return [dynamics.labels[index] for index in _slow_indices(dynamics, scenario.plant.slow_modes)]


def build_model(scenario: Sections) -> Model:
    """The matrices of a scenario."""
    plant, dynamics = scenario.plant, plant_dynamics(scenario.plant)
    slow = _slow_indices(dynamics, plant.slow_modes)
    model = Model(
        dynamics=dynamics,
        slow=slow,
        **_matrices("plant", plant, dynamics, scenario.nodes),
        neighbours={node.id: node.neighbours for node in scenario.nodes},
        heard=scenario.controller.listens_to,
        Q=_weight("design.q", scenario.design.q, len(slow)),
        R=_weight("design.r", scenario.design.r, plant.actuator_count),
    )
    if plant.actual is None:
        return model
    dynamics = plant_dynamics(plant.actual)
    if set(model.slow_labels) <= set(dynamics.labels):
        slow = [dynamics.labels.index(label) for label in model.slow_labels]
    elif max(slow) >= len(dynamics.labels):
        raise InputError("plant.actual.modes: the true plant lacks some slow modes; give it more")
    matrices = _matrices("plant.actual", plant.actual, dynamics, scenario.nodes)
    return replace(model, _actual=replace(model, dynamics=dynamics, slow=slow, **matrices))


def _matrices(
    key: str, plant: PlantSection, dynamics: Dynamics, nodes: Sequence[NodeSection]
) -> dict[str, Any]:
    basis, n = dynamics.basis, len(dynamics.labels)
    if basis is None:
        return {
            "x0": plant.initial.scale * as_array(plant.initial.x or np.zeros(n)),
            "B_u": as_array(plant.B),
            "B_w": as_array(plant.B_w or np.zeros((n, 0))),
            "C": {node.id: as_array(node.C or np.zeros((0, n))) for node in nodes},
        }
    try:
        found: dict[str, Any] = {"x0": initial_modes(plant.initial, basis)[0].copy()}
    except ValueError as error:
        raise InputError(f"{key}.initial: {error}") from None
    for matrix, group in (("B_u", "actuators"), ("B_w", "disturbances")):
        devices = getattr(plant, group)
        keys = [f"{key}.{group}.{place + 1}" for place in range(len(devices))]
        found[matrix] = as_array(device_rows(keys, devices, basis, sensing=False).T)
    keys = [f"nodes.{node.id}.sensors" for node in nodes for _ in node.sensors]
    rows = device_rows(keys, [s for node in nodes for s in node.sensors], basis, sensing=True)
    ends = zip(nodes, accumulate(len(node.sensors) for node in nodes), strict=True)
    return found | {"C": {node.id: rows[end - len(node.sensors) : end] for node, end in ends}}


def _slow_indices(dynamics: Dynamics, wanted: int | tuple[str, ...]) -> list[int]:
    labels = dynamics.labels
    if not isinstance(dynamics, ModalDynamics):
        return list(range(len(labels)))
    most = min(len(labels), MAX_SLOW_MODES)
    if (wanted if isinstance(wanted, int) else len(wanted)) > most:
        raise InputError(f"plant.slow_modes: give at most {most}, the limit with these modes")
    if not isinstance(wanted, int) and len(set(wanted) & set(labels)) < len(wanted):
        raise InputError(f"plant.slow_modes: name each once, from {listing(labels, 6)}")
    slow = list(range(wanted)) if isinstance(wanted, int) else list(map(labels.index, wanted))
    for index in slow:
        if (partner := dynamics.partners[index]) not in slow:
            raise InputError(
                f"plant.slow_modes: advection couples {labels[index]!r} to {labels[partner]!r}; "
                "make both of them slow modes"
            )
    return slow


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
