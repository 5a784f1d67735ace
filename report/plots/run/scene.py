"""Where the participants and links of a moving picture are drawn, and in which colours."""

from dataclasses import dataclass

import numpy as np

from ....core.model.linear import Array, as_array
from ....core.scenario.wiring import CONTROLLER, PLANT, participant
from ..graph import node_colours, node_positions
from .curves import MOST_LINES, Curves
from .frames import Frames

LINK_STATES = {
    "delivering": "#0072b2",
    "losing some": "#e69f00",
    "losing all": "#b3261e",
    "silent": "#c5cbd3",
}
"""Their colours. `link_states` gives places among these."""

_BOX = np.array([0.07, 0.24]), np.array([0.66, 0.69])  # the corner and the size, for the nodes
_PLANT_AT, _CONTROLLER_AT = 0.08, (0.9, 0.58)
_CROWD = 100
_SPOKES = ("sensor", "broadcast")


@dataclass(frozen=True)
class Scene:
    """In the unit square, with y upwards. The rows follow the nodes and the links of the frames."""

    nodes: Array  # (nodes, 2)
    colours: list[str]
    radius: float
    crowded: bool  # the nodes would hide their links, so they are drawn pale and beneath them
    ends: Array  # (links, 2, 2): from the sender to the receiver
    faint: list[bool]  # every node has such links, which would hide the others
    plant: tuple[float, float, float]  # the left and right end of its bar, and its height
    controller: tuple[float, float]


def link_states(loss: np.ndarray) -> np.ndarray:
    return np.select([loss < 0, loss == 0, loss < 100], [3, 0, 1], 2)


def scene_of(run: Curves, frames: Frames) -> Scene:
    nodes = run.scenario.nodes
    points = _BOX[0] + _BOX[1] * node_positions({node.id: node.listens_to for node in nodes})
    where = {participant(node.id): point for node, point in zip(nodes, points, strict=True)}
    where[CONTROLLER] = as_array(_CONTROLLER_AT)
    links, ends = [run.links[place] for place in frames.links], []
    for link in links:
        other = where[link.receiver if link.sender == PLANT else link.sender]
        below = as_array(
            [0.4 + 0.85 * (other[0] - 0.4) if link.sender == PLANT else other[0], _PLANT_AT]
        )
        ends.append([where.get(name, below) for name in (link.sender, link.receiver)])
    colours = node_colours(len(nodes))
    return Scene(
        nodes=points[frames.nodes],
        colours=[colours[place] for place in frames.nodes],
        radius=min(0.036, 0.2 / len(nodes) ** 0.6) if len(nodes) > MOST_LINES else 0.036,
        crowded=len(nodes) > _CROWD,
        ends=as_array(ends),
        faint=[link.kind in _SPOKES for link in links],
        plant=(0.03, 0.97, _PLANT_AT),
        controller=_CONTROLLER_AT,
    )
