"""The `machine` in the plant's setup: the true plant as plain data."""

from itertools import accumulate
from typing import Any

from ...core.loop import Loop
from ...core.model.basis import FourierBasis
from ...core.model.dynamics import Dynamics
from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import timed_events
from ...core.scenario.wiring import participant


def sensor_rows(scenario: Scenario) -> dict[str, range]:
    """Where each node's sensors are in y."""
    ends = accumulate(node.sensor_count for node in scenario.nodes)
    return {
        participant(node.id): range(end - node.sensor_count, end)
        for node, end in zip(scenario.nodes, ends, strict=True)
    }


def plant_machine(loop: Loop) -> dict[str, Any]:
    scenario, model, rows = loop.scenario, loop.model.actual, sensor_rows(loop.scenario)
    plant = scenario.plant.true
    w = plant.w or [()] * plant.disturbance_count
    v = [
        (f"v/{node.id}/{place}", terms)
        for node in scenario.nodes
        for place, terms in enumerate(node.v or [plant.v] * node.sensor_count)
    ]
    faults, actuator_faults = [], []
    for tick, event in timed_events(scenario):
        if event.action.startswith("sensor"):
            own = list(rows[participant(str(event.node))])
            chosen = [own[event.sensor - 1]] if event.sensor else own
            faults.append((tick, event.action, chosen, event.value))
        elif event.action.startswith("actuator"):
            chosen = [event.actuator - 1] if event.actuator else list(range(plant.actuator_count))
            actuator_faults.append((tick, event.action, chosen, event.value))
    return {
        **({} if plant.saturation or actuator_faults else _for_release_one(model.dynamics)),
        "dynamics": model.dynamics.spec,
        "slow": model.slow,
        **{key: getattr(model, key).tolist() for key in ("x0", "B_u", "B_w", "Q", "R")},
        "C": [row for matrix in model.C.values() for row in matrix.tolist()],
        "w": [(f"w/{place}", [dict(term) for term in terms]) for place, terms in enumerate(w)],
        "v": [(name, [dict(term) for term in terms]) for name, terms in v],
        "faults": faults,
        "actuator_faults": actuator_faults,
        "saturation": plant.saturation,
        "settle_within": scenario.run.settle_within,
        "diverged_at": scenario.run.diverged_at,
    }


def _for_release_one(dynamics: Dynamics) -> dict[str, Any]:
    """The keys that a plant joining from dconet 0.1 reads.

    They are left out if it would simulate another plant, so that it fails instead.
    """
    basis, spec = dynamics.basis, dynamics.spec
    if not isinstance(basis, FourierBasis) or spec["advection"] or spec["source"]:
        return {}
    return {
        "basis": (basis.kind, basis.modes, basis.left, basis.right),
        "eigenvalues": dynamics.eigenvalues.tolist(),
        "convection": spec["convection"],
        "polynomial": spec["polynomial"],
    }
