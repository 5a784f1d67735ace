"""Checks of the plant and of the nodes' sensors. Each error names its key and the fix."""

from collections.abc import Sequence

from ...errors import InputError
from ...formula.source import source_of
from ...limits import MAX_END_GAIN, MAX_PECLET
from ...model.devices import initial_modes
from ...model.modal import build_model, plant_dynamics
from ...schema.participants import NodeSection
from ...schema.plant import PlantSection
from ...schema.scenario import Sections
from ...schema.shapes import Device, Samples
from ...units import format_position

_ROUNDING = 2e-3  # of the domain's length: how far a sample at an end may be from it
_POORLY_RESOLVED = 0.01  # of the initial profile's norm


def _plants(scenario: Sections) -> dict[str, PlantSection]:
    plant = scenario.plant
    return {"plant": plant} | ({"plant.actual": plant.actual} if plant.actual else {})


def check_plant(scenario: Sections) -> None:
    model = scenario.plant
    for key, plant in _plants(scenario).items():
        if plant.is_state_space:
            _check_matrices(key, plant, len(model.A or ()), scenario.nodes)
        else:
            _check_basis(key, plant)
            _check_shapes(key, plant, scenario.nodes)
        _check_channels(key, plant, model.actuator_count)
    if not any(node.sensor_count for node in scenario.nodes):
        fix = "C = [[...]]" if model.is_state_space else "sensors = [...]"
        raise InputError(f"nodes: no node has a sensor; add {fix} to one")
    for node in scenario.nodes:
        if node.v and len(node.v) != node.sensor_count:
            raise InputError(
                f"nodes.{node.id}: give one entry of v for each sensor; [] is no disturbance"
            )
    true = build_model(scenario).actual
    if not (norm := true.norm(true.x0)) < scenario.run.diverged_at:
        raise InputError(f"plant.initial: its norm is {norm:.4g}; raise run.diverged_at above that")


def _check_channels(key: str, plant: PlantSection, actuators: int) -> None:
    if plant.actuator_count != actuators:
        raise InputError(f"{key}: give the true plant as many actuators as the model, {actuators}")
    if plant.saturation is not None and len(plant.saturation) not in (1, actuators):
        raise InputError(
            f"{key}.saturation: give one number, or one for each of the {actuators} actuators"
        )
    if plant.w and len(plant.w) != plant.disturbance_count:
        each = "column of plant.B_w" if plant.is_state_space else "entry of plant.disturbances"
        raise InputError(f"{key}.w: give one signal for each {each}")


def _check_matrices(key: str, plant: PlantSection, n: int, nodes: Sequence[NodeSection]) -> None:
    if not (plant.A and plant.B):
        missing = "B" if plant.A else "A"
        raise InputError(f"{key}.{missing}: missing; give this matrix, or plant.system")
    sizes = [
        (f"{key}.A", len(plant.A), "rows"),
        (f"{key}.A", len(plant.A[0]), "columns"),
        (f"{key}.B", len(plant.B), "rows"),
        (f"{key}.B_w", len(plant.B_w or plant.B), "rows"),
        (f"{key}.initial.x", len(plant.initial.x or plant.B), "numbers"),
        *((f"nodes.{node.id}.C", len(node.C[0]), "columns") for node in nodes if node.C),
    ]
    for name, size, what in sizes:
        if size != n:
            raise InputError(
                f"{name}: it has {size} {what}, but needs {n}, one for each row of plant.A"
            )
    for node in nodes:
        if node.sensors:
            raise InputError(
                f"nodes.{node.id}.sensors: a state-space plant has no positions; give the node "
                "a matrix C"
            )


def _check_basis(key: str, plant: PlantSection) -> None:
    if (plant.basis == "robin") != (plant.ends is not None):
        raise InputError(
            f'{key}: basis = "robin" and ends go together; ends = [[a, b], [a, b]] means '
            "a U + b U_z = 0 at the left end and at the right end"
        )
    if plant.basis == "odd":
        uneven = {
            "even powers in polynomial are": any(plant.polynomial[::2]),
            "advection is": plant.advection,
            "this source is": plant.source and not source_of(plant.source).is_odd,
        }
        for what in filter(uneven.get, uneven):
            raise InputError(
                f'{key}: {what} not odd; use basis = "periodic", or one with ends, such as '
                '"dirichlet"'
            )
    if plant.basis == "periodic" or not (plant.advection or plant.ends):
        return
    if len(plant.operator) != 2:
        raise InputError(
            f"{key}: Robin ends, and advection on a basis that is not periodic, need a "
            'second-order operator; give equation = "general" and operator = [a0, a2]'
        )
    length = plant.domain[1] - plant.domain[0]
    if not (peclet := abs(plant.advection) * length / plant.operator[1]) <= MAX_PECLET * (1 + 1e-9):
        raise InputError(
            f"{key}.advection: the Péclet number |v| ℓ / a₂ is {peclet:.4g}, over the limit of "
            f"{MAX_PECLET}, past which the basis is too ill-conditioned to trust; lower the "
            "advection, or raise the diffusion a₂"
        )
    for side, inward, (a, b) in zip(("left", "right"), (1, -1), plant.ends or (), strict=False):
        if not (a or b):
            raise InputError(f"{key}.ends: [0, 0] is no condition; make a or b other than 0")
        if b and inward * a / b * length > MAX_END_GAIN:
            raise InputError(
                f"{key}.ends: with these signs the {side} end feeds U instead of draining it, and "
                f"|a/b| ℓ is over the limit of {MAX_END_GAIN}; a draining end has a/b below zero "
                "on the left, and above zero on the right"
            )


def _check_samples(key: str, samples: Samples | None, plant: PlantSection, whole: bool) -> None:
    if samples is None or not samples.z:
        return
    (left, right), first, last = plant.domain, samples.z[0], samples.z[-1]
    gaps, slack = (first - left, right - last), _ROUNDING * (right - left)
    if min(gaps) < -slack or (whole and max(gaps) > slack) or first >= right or last <= left:
        raise InputError(
            f"{key}.samples: z runs from {first:.6g} to {last:.6g}, but the domain is "
            f"[{format_position(left)}, {format_position(right)}]; "
            + ("give samples from one end to the other" if whole else "keep the samples within it")
        )


def _check_shapes(key: str, plant: PlantSection, nodes: Sequence[NodeSection]) -> None:
    left, right = plant.domain
    groups: dict[str, tuple[Device, ...]] = {
        f"{key}.actuators": plant.actuators,
        f"{key}.disturbances": plant.disturbances,
    } | {f"nodes.{node.id}.sensors": node.sensors for node in nodes}
    for name, devices in groups.items():
        for device in devices:
            _check_samples(name, device.samples, plant, whole=False)
            reach = (device.width / 2 if device.shape == "box" else 0) - 1e-12 * (right - left)
            if device.at is not None and not left + reach <= device.at <= right - reach:
                raise InputError(
                    f"{name}: the {device.shape} at {format_position(device.at)} reaches outside "
                    f"the domain; keep it within [{format_position(left)}, "
                    f"{format_position(right)}]"
                )
    _check_samples(f"{key}.initial", plant.initial.samples, plant, whole=True)
    for node in nodes:
        for name in node.given("C", "outputs"):
            raise InputError(
                f'nodes.{node.id}.{name} needs plant.equation = "state-space"; a node of a PDE '
                "has sensors"
            )


def plant_warnings(scenario: Sections) -> list[str]:
    plant = scenario.plant.true
    basis = plant_dynamics(plant).basis
    missed = initial_modes(plant.initial, basis)[1] if basis and plant.initial.scale else 0.0
    if missed <= _POORLY_RESOLVED:
        return []
    why = "is not odd" if plant.basis == "odd" else "does not meet the conditions at the ends"
    return [
        f"The run starts from the part of plant.initial that the modes can hold, which differs "
        f"from it by {missed:.1%} of its norm. Either it {why}, or it needs more plant.modes."
    ]
