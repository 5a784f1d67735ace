"""Read the files that a scenario names into it, so that it stands alone on any machine."""

from pathlib import Path
from typing import Any, TypeVar

from ...model.gain_matrices import Sizes, gains_in, is_matrix_file
from ...model.modal import slow_labels
from ...radio.expansion import with_radio_files
from ...readers.remarks import Remarks
from ...readers.text import read_text
from ...schema.participants import Code
from ...schema.scenario import Sections
from ..checking.plant_checks import check_plant
from .k7_files import read_k7_files
from .link_tables import LinkTables, add_edge_settings
from .plant_files import plant_update
from .positions import filed_positions, is_spatial, spatial_nodes, with_positions
from .topology import EdgeSettings, nodes_of
from .trace_files import read_trace_files

_Scenario = TypeVar("_Scenario", bound=Sections)


def expand(scenario: _Scenario) -> tuple[_Scenario, list[str]]:
    """The scenario without references to graphs, traces or code, and notes on reading them."""
    remarks = Remarks(warnings=list(scenario.input_warnings or ()))
    nodes, edges = scenario.nodes, EdgeSettings()
    filed = filed_positions(scenario, remarks)
    if scenario.topology and is_spatial(scenario):
        nodes = spatial_nodes(scenario, scenario.topology, filed, remarks)
    elif scenario.topology:
        nodes, edges = nodes_of(scenario.topology, nodes, scenario.plant.domain, remarks)
    placed = with_positions(scenario.model_copy(update={"nodes": nodes}), filed, remarks)
    scenario = placed.model_copy(update=plant_update(placed, scenario.nodes, remarks))
    scenario = with_radio_files(scenario, remarks)
    links = LinkTables(scenario)
    add_edge_settings(links, edges, remarks)
    events = read_trace_files(links, remarks)
    read_k7_files(links, remarks)
    controller = {"law": _with_source(scenario.controller.law), "gains": _gains(scenario, remarks)}
    update = {
        "topology": None,
        "observer": _with_source(scenario.observer),
        "nodes": tuple(
            n.model_copy(update={"observer": _with_source(n.observer)}) if n.observer else n
            for n in scenario.nodes
        ),
        "controller": scenario.controller.model_copy(update=controller),
        "links": links.section(),
        "events": events,
        "input_warnings": tuple(dict.fromkeys(remarks.warnings)) or None,
    }
    return scenario.model_copy(update=update), remarks.notes


def _gains(scenario: Sections, remarks: Remarks) -> Any:
    """Gains in a .mat or .npz file are read here, where the sizes of their blocks are known."""
    if not is_matrix_file(named := scenario.controller.gains):
        return named
    check_plant(scenario)
    sensors = {node.id: node.sensor_count for node in scenario.nodes}
    neighbours = {node.id: node.listens_to for node in scenario.nodes}
    sizes = Sizes(len(slow_labels(scenario)), sensors, scenario.controller.listens_to, neighbours)
    gains = gains_in(Path(named), sizes, own := Remarks(Path(named).name))
    remarks.add(own)
    return gains


def _with_source(code: Code | None) -> Code | None:
    if code is None or code.source is not None:
        return code
    place = code.code.rpartition(":")[0]
    if not place.endswith(".py"):
        return code
    return code.model_copy(update={"source": read_text(Path(place))})
