"""Read the samples that a PDE's shapes name into the scenario. state_space.py reads matrices."""

from pathlib import Path
from typing import Any, TypeVar

from ...readers.profiles import read_profile
from ...readers.remarks import Remarks
from ...schema.participants import NodeSection
from ...schema.plant import PlantSection
from ...schema.scenario import Sections
from ...schema.shapes import Device, Initial, Samples
from .state_space import with_matrices

_Shape = TypeVar("_Shape", Device, Initial)


def plant_update(
    scenario: Sections, written: tuple[NodeSection, ...], remarks: Remarks
) -> dict[str, Any]:
    """The sections that reading changes. A graph's nodes may have replaced the `written` ones."""
    if scenario.plant.is_state_space:
        return with_matrices(scenario, written, remarks)

    def read(shape: _Shape) -> _Shape:
        if shape.samples is None or shape.samples.file is None:
            return shape
        path = Path(shape.samples.file)
        z, values = read_profile(path, shape.samples.column, own := Remarks(path.name))
        remarks.add(own)
        return shape.model_copy(update={"samples": Samples(z=tuple(z), values=tuple(values))})

    def whole(plant: PlantSection) -> PlantSection:
        shapes = {
            key: tuple(map(read, getattr(plant, key))) for key in ("actuators", "disturbances")
        }
        actual = plant.actual and whole(plant.actual)
        return plant.model_copy(update={**shapes, "initial": read(plant.initial), "actual": actual})

    def sensing(node: NodeSection) -> NodeSection:
        if not any(sensor.samples for sensor in node.sensors):
            return node
        return node.model_copy(update={"sensors": tuple(map(read, node.sensors))})

    return {"plant": whole(scenario.plant), "nodes": tuple(map(sensing, scenario.nodes))}
