"""The same loop around a plant with more modes than the scenario simulates."""

from dataclasses import replace

from ....core.limits import MAX_MODES
from ....core.loop import Loop
from ....core.model.modal import build_model, plant_dynamics
from ....core.schema.shapes import Initial

_ENOUGH = 32  # modes, if the last of them is well damped
_DAMPED = 100  # times the plant's fastest growth, or 100 /s if that is more


def with_modes(loop: Loop, modes: int) -> Loop:
    """Only the true plant changes. It starts from rest."""
    plant = loop.scenario.plant
    actual = plant.true.model_copy(update={"modes": modes, "initial": Initial()})
    scenario = loop.scenario.model_copy(
        update={"plant": plant.model_copy(update={"actual": actual})}
    )
    return replace(loop, model=build_model(scenario))


def modes_needed(loop: Loop) -> int | None:
    """More modes with which to check a verdict, if the scenario's may be too few."""
    plant = loop.scenario.plant.true
    if plant.is_state_space:
        return None
    modes, rates = plant.modes, loop.model.actual.eigenvalues.real
    while modes < MAX_MODES and (modes < _ENOUGH or rates[-1] > -_DAMPED * max(rates.max(), 1)):
        modes = min(max(2 * modes, _ENOUGH), MAX_MODES)
        rates = plant_dynamics(plant.model_copy(update={"modes": modes})).eigenvalues.real
    return modes if modes > plant.modes else None
