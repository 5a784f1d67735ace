"""Positions in a scenario: the graph that they give, the sensors that they place, and defaults."""

from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...errors import InputError, listing
from ...limits import MAX_LINKS, MAX_NODES
from ...model.linear import Array
from ...readers.positions import Positions, read_positions
from ...readers.remarks import Remarks
from ...schema.participants import NodeSection, TopologySection
from ...schema.scenario import Sections
from ...schema.shapes import Device
from ...streams import bit_generator
from ..wiring import CONTROLLER, PLANT

_Scenario = TypeVar("_Scenario", bound=Sections)
_BESIDE = 1.0  # metres from another radio, for a controller or an actuator without a position


def filed_positions(scenario: Sections, remarks: Remarks) -> Positions:
    """Those of `topology.positions` or `radio.positions`; empty if neither is given."""
    files = {table.positions for table in (scenario.topology, scenario.radio) if table} - {None}
    if len(files) > 1:
        raise InputError("radio.positions: topology.positions names another file; keep one")
    if not files:
        return {}
    positions, read = read_positions(Path(str(files.pop())))
    remarks.add(read)
    return positions


def is_spatial(scenario: Sections) -> bool:
    """Whether the topology is made from positions."""
    if (section := scenario.topology) is None or section.file or section.graph is not None:
        return False
    placed = any(node.position for node in scenario.nodes) or (
        scenario.radio and scenario.radio.positions
    )
    keys = section.given("positions", "range", "side", "sensors")
    return section.kind is None or (section.kind == "geometric" and bool(keys or placed))


def _points(
    section: TopologySection, written: tuple[NodeSection, ...], filed: Positions
) -> dict[int, Any]:
    known = {int(name): point for name, point in filed.items() if name.isdecimal()}
    if not known or known.keys() == {node.id for node in written}:  # the written nodes stay
        known |= {node.id: node.position for node in written if node.position}
    if known and not section.side and section.nodes in (None, len(known)):
        if section.radius:
            raise InputError("topology.radius is for the unit square; give range, in metres")
        if lacking := [node.id for node in written if not (filed or node.position)]:
            raise InputError(
                f"nodes.{lacking[0]}.position: missing; the graph is made from positions"
            )
        return dict(sorted(known.items()))
    if filed:
        raise InputError(f"topology: the file gives {len(known)} nodes; remove nodes and side")
    if section.kind is None or (section.range and not section.side):
        raise InputError(
            "topology.range needs positions: give each node a position, or a file as "
            'topology.positions, or kind = "geometric" with the side of a square in metres'
        )
    if not (count := section.nodes or len(written)):
        raise InputError("topology.nodes: missing; say how many nodes the graph has")
    ids = [node.id for node in written] if len(written) == count else range(1, count + 1)
    points = np.random.Generator(bit_generator(section.seed, "topology")).random((count, 2))
    return dict(zip(ids, map(tuple, (points * (section.side or 1)).tolist()), strict=True))


def _within_range(points: Array, reach: float | None) -> tuple[list[list[int]], float]:
    """Each point's neighbours. By default the range grows until the graph is connected."""
    from scipy.sparse.csgraph import connected_components  # slow to import
    from scipy.spatial import KDTree

    tree = KDTree(points)
    radius = reach or max(1e-3, *tree.query(points, [min(2, len(points))])[0][:, 0])
    while True:
        if tree.count_neighbors(tree, radius) - len(points) > MAX_LINKS:
            raise InputError(f"topology.range: over the limit of {MAX_LINKS} links; lower it")
        near = tree.query_ball_point(points, radius * (1 + 1e-9), return_sorted=True)
        pairs = None if reach else tree.sparse_distance_matrix(tree, radius * (1 + 1e-9))
        if pairs is None or connected_components(pairs.tocoo())[0] == 1:
            return [[j for j in own if j != i] for i, own in enumerate(near)], radius
        radius *= 1.05


def spatial_nodes(
    scenario: Sections, section: TopologySection, filed: Positions, remarks: Remarks
) -> tuple[NodeSection, ...]:
    """Nodes that listen to all within range. Written nodes stay if they are exactly these."""
    if section.directed:
        raise InputError("topology.directed: a graph from positions goes both ways; remove the key")
    points, kept = _points(section, scenario.nodes, filed), {n.id: n for n in scenario.nodes}
    if len(points) > MAX_NODES:
        raise InputError(f"topology: there are {len(points)} positions; give at most {MAX_NODES}")
    if kept.keys() != points.keys():
        if kept:
            remarks.note(f"The topology's {len(points)} nodes replace [[nodes]].")
        places = np.linspace(*scenario.plant.domain, 2 * len(points) + 1)[1::2].tolist()
        kept = {
            i: NodeSection(id=i, sensors=(Device(at=z),))
            for i, z in zip(points, places, strict=True)
        }
    reach = section.range or (section.radius or 0) * (section.side or 1)
    near, radius = _within_range(np.array([(*p, 0.0)[:3] for p in points.values()]), reach or None)
    if not reach:
        remarks.note(f"Nodes listen to each other within {radius:.3g}, which connects the graph.")
    ids, nodes = list(points), []
    for (i, point), own in zip(points.items(), near, strict=True):
        update = {"listens_to": tuple(sorted(ids[j] for j in own)), "weights": ()}
        nodes.append(kept[i].model_copy(update=update | ({} if filed else {"position": point})))
    return tuple(nodes)


def _sensors_along(scenario: Sections, nodes: list[NodeSection], axis: str) -> list[NodeSection]:
    """The outermost nodes are half an equal share of the domain from its ends."""
    if scenario.plant.is_state_space:
        raise InputError("topology.sensors: a state-space plant has no domain; remove the key")
    if not all(node.position for node in nodes):
        raise InputError("topology.sensors needs positions; give them as topology.positions")
    along = np.array([node.position["xy".index(axis)] for node in nodes if node.position])
    if len(nodes) > 1 and not np.ptp(along):
        raise InputError(f"topology.sensors: all nodes have the same {axis}; use the other axis")
    shares = (0.5 + (len(nodes) - 1) * (along - along.min()) / (np.ptp(along) or 1)) / len(nodes)
    places = np.interp(shares, (0, 1), scenario.plant.domain).tolist()
    return [
        node.model_copy(update={"sensors": (Device(at=z),), "v": node.v[:1]})
        for node, z in zip(nodes, places, strict=True)
    ]


def _remark_on_overrides(scenario: Sections, filed: Positions, remarks: Remarks) -> None:
    written = {str(node.id): node.position for node in scenario.nodes}
    written |= {CONTROLLER: scenario.controller.position, PLANT: scenario.plant.position}
    if not (ignored := [name for name, at in filed.items() if written.get(name) not in (None, at)]):
        return
    say = remarks.warn if all(node.position for node in scenario.nodes) else remarks.note
    say(
        f"The positions file is not used for {listing(ignored)}, because the scenario's position "
        "keys override it. Remove those keys to use the file."
    )


def with_positions(scenario: _Scenario, filed: Positions, remarks: Remarks) -> _Scenario:
    """With the file's positions, where the scenario gives none itself, and with sensors placed."""
    nodes, ids = list(scenario.nodes), {node.id for node in scenario.nodes}
    if filed:
        _remark_on_overrides(scenario, filed, remarks)
        nodes = [
            n.model_copy(update={"position": n.position or filed.get(str(n.id))}) for n in nodes
        ]
        if unused := [n for n in filed if n.isdecimal() and int(n) not in ids]:
            remarks.note(f"Ignored the positions of {listing(unused)}: there are no such nodes.")
    if (section := scenario.topology) and section.sensors:
        nodes = _sensors_along(scenario, nodes, section.sensors)
    ends: dict[str, Any] = {CONTROLLER: scenario.controller, PLANT: scenario.plant}
    places = {name: table.position or filed.get(name) for name, table in ends.items()}
    radio = scenario.radio
    if radio and not radio.k7 and (filed or any(places.values()) or any(n.position for n in nodes)):
        if lacking := [node.id for node in nodes if not node.position]:
            raise InputError(
                f"nodes.{lacking[0]}.position: missing; give every node a position, or no radio one"
            )
        heard = next((n for n in nodes if n.id in scenario.controller.listens_to[:1]), None)
        if not places[CONTROLLER] and (heard := heard or next(iter(nodes), None)):
            places[CONTROLLER] = _beside(heard.position, 0)
            remarks.note(
                f"There is no controller.position, so it is {_BESIDE:g} m from node {heard.id}."
            )
        if not places[PLANT] and "actuator" not in radio.wired:
            places[PLANT] = _beside(places[CONTROLLER], 1)
            remarks.note(
                f"There is no plant.position, so the actuator is {_BESIDE:g} m from the controller."
            )
    update = {
        name: table.model_copy(update={"position": places[name]}) for name, table in ends.items()
    }
    return scenario.model_copy(update=update | {"nodes": tuple(nodes)})


def _beside(point: tuple[float, ...] | None, axis: int) -> tuple[float, ...]:
    return tuple(value + _BESIDE * (i == axis) for i, value in enumerate(point or (0.0, 0.0)))
