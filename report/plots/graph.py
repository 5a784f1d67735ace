"""Who sends to whom. Every arrow points the way that the messages travel."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...core.model.devices import position_of
from ...core.model.linear import Array, as_array
from ...core.scenario.loading import Scenario
from ...core.schema.shapes import Device
from .run.curves import MOST_LINES
from .style import COLOURS, GREY, INK, PALE, WIDTH, StyledFigure, place, tick_text

Listening = Mapping[int, Sequence[int]]
"""For each node, those that it listens to."""
Box = tuple[float, float, float, float]
"""Left, bottom, width and height, in inches."""

_MOST_NUMBERED = 40
_MOST_DENSE = 500  # nodes whose Laplacian is taken as a dense matrix
_UPLINK = "#b3261e"


def sheet(figure: Figure, box: Box) -> Axes:
    """Bare axes whose unit is the inch."""
    axes = place(figure, *box)
    axes.set(xlim=(0, box[2]), ylim=(0, box[3]))
    axes.set_axis_off()
    return axes


def _layout(listening: Listening) -> Array | None:
    """The places that the edges suggest, if the graph is connected."""
    import networkx as nx  # slow to import, and a small graph does without

    graph = nx.Graph({i: list(heard) for i, heard in listening.items()})
    if not nx.is_connected(graph):
        return None
    if len(graph) <= 120:
        found = nx.kamada_kawai_layout(graph)
        return as_array([found[node] for node in listening])
    if len(graph) > _MOST_DENSE:
        from scipy.sparse.linalg import eigsh

        laplacian = nx.laplacian_matrix(graph, list(listening)).astype(float)
        start = np.cos(np.arange(len(graph)))
        return as_array(eigsh(laplacian, 3, sigma=-1e-6, v0=start, tol=1e-6)[1][:, 1:3])
    adjacency = nx.to_numpy_array(graph, list(listening))
    return as_array(np.linalg.eigh(np.diag(adjacency.sum(axis=1)) - adjacency)[1][:, 1:3])


def node_positions(listening: Listening) -> Array:
    """A place in the unit square for each node: on a circle, unless the edges suggest better."""
    return _positions(tuple((node, tuple(heard)) for node, heard in listening.items()))


@lru_cache(maxsize=1)  # a page draws the same graph in its player and in a plot
def _positions(pairs: tuple[tuple[int, tuple[int, ...]], ...]) -> Array:
    listening = dict(pairs)
    count = len(listening)
    angles = 0.75 * math.pi - 2 * math.pi * np.arange(count) / count
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    if count > 4 and (better := _layout(listening)) is not None:
        apart = len(np.unique(np.round(100 * better / np.ptp(better)), axis=0))
        points = better if apart > min(count, 500) / 2 else points
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    spread: Array = 0.5 + points / np.maximum(np.ptp(points, axis=0), 0.3 * np.ptp(points) + 1e-9)
    return spread


def _arrows(axes: Axes, tails: Any, heads: Any, colour: str, width: float = 0.012) -> None:
    tails, heads = as_array(tails).reshape(-1, 2), as_array(heads).reshape(-1, 2)
    if len(tails):
        inches: dict[str, Any] = {"units": "xy", "angles": "xy", "scale_units": "xy", "scale": 1}
        head: dict[str, Any] = {"headwidth": 6, "headlength": 8, "headaxislength": 7}
        axes.quiver(
            *tails.T,
            *(heads - tails).T,
            color=colour,
            width=width,
            rasterized=len(tails) > 2000,
            **inches,
            **head,
        )


def node_colours(count: int) -> list[str]:
    return list(COLOURS[:count]) if count <= MOST_LINES else [COLOURS[0]] * count


def draw_nodes(
    axes: Axes, listening: Listening, heard: Sequence[int], box: Box
) -> dict[int, Array]:
    """Nodes and their links, with a ring on those that the controller hears; gives their places."""
    count = len(listening)
    radius = min(0.125, 0.19 * math.sqrt(box[2] * box[3] / count), 1.2 / count**0.7)
    points = np.add(box[:2], radius) + node_positions(listening) * np.subtract(box[2:], 2 * radius)
    where = dict(zip(listening, points, strict=True))
    edges = [(j, i) for i, senders in listening.items() for j in senders]
    if edges:
        tails, heads = (as_array([where[edge[end]] for edge in edges]) for end in (0, 1))
        length = np.maximum(np.hypot(*(heads - tails).T), 1e-9)[:, None]
        along, trim = (heads - tails) / length, np.minimum(1.2 * radius, 0.4 * length)
        both_ways = as_array([[i in listening[j]] for j, i in edges])
        aside = 0.33 * radius * both_ways * along[:, ::-1] * (1, -1)
        colour, width = INK if len(edges) <= 60 else GREY, max(0.002, radius / 11)
        _arrows(axes, tails + aside + trim * along, heads + aside - trim * along, colour, width)
    area, rings = (144 * radius) ** 2, as_array([where[i] for i in heard]).reshape(-1, 2)
    axes.scatter(
        points[:, 0],
        points[:, 1],
        s=area,
        c=node_colours(count),
        linewidths=0,
        clip_on=False,
        zorder=3,
    ).set_rasterized(count > 2000)
    ring: dict[str, Any] = {"facecolors": "none", "edgecolors": _UPLINK, "clip_on": False}
    axes.scatter(
        rings[:, 0], rings[:, 1], s=(144 * radius + 4.5) ** 2, linewidths=1, zorder=4, **ring
    )
    if count <= _MOST_NUMBERED:
        for node, (x, y) in where.items():
            size = 144 * radius / max(2.0, 0.8 * len(str(node)))
            axes.text(x, y, str(node), ha="center", va="center_baseline", color="w", size=size)
    return where


def _middle(weights: Array) -> float:
    """The centre of mass of equal cells that fill the interval from 0 to 1."""
    cells = (np.arange(len(weights)) + 0.5) / len(weights)
    return float(np.average(cells, weights=weights if weights.any() else None))


def _draw_plant(axes: Axes, scenario: Scenario, box: Box) -> None:
    """The domain or the states as a bar, with its sensors above and its actuators below."""
    plant, nodes, (x, y, width, height) = scenario.plant.true, scenario.nodes, box
    left, right = plant.domain
    axes.add_patch(Rectangle((x, y), width, height, facecolor=PALE, edgecolor=GREY, lw=0.6))
    axes.text(x + width / 2, y + height / 2, "plant", ha="center", va="center_baseline")
    ends = [f"z = {tick_text(float(f'{value:.3g}'))}" for value in plant.domain]
    if plant.is_state_space:
        ends = ["state 1", f"state {len(plant.A or ())}"]
    for end, text, side in zip((x + 0.04, x + width - 0.04), ends, ("left", "right"), strict=True):
        axes.text(end, y + height / 2, text, ha=side, va="center_baseline", size=6.5, color=GREY)

    def along(devices: Sequence[Device], rows: Iterable[Sequence[float]]) -> list[float]:
        """A row of C or a column of B is drawn in the middle of the states that it weighs."""
        shares = [(position_of(each, plant.domain) - left) / (right - left) for each in devices]
        shares += [_middle(np.abs(row)) for row in rows]
        return [x + width * share for share in shares]

    owners = zip(nodes, node_colours(len(nodes)), strict=True)
    sensors = [
        (at, node.id, colour) for node, colour in owners for at in along(node.sensors, node.C or ())
    ]
    few = len(sensors) <= 16
    axes.scatter(
        [at for at, _, _ in sensors],
        [y + height + 0.04] * len(sensors),
        s=26 if few else 12,
        c=[colour for _, _, colour in sensors],
        marker="v" if few else "|",
        linewidths=0 if few else 0.4,
    )
    for spot in dict.fromkeys(at for at, _, _ in sensors) if few else ():
        there = dict.fromkeys(str(node) for at, node, _ in sensors if at == spot)
        axes.text(spot, y + height + 0.11, ",".join(there), ha="center", size=6.5)
    pushed = along(plant.actuators, zip(*(plant.B or ()), strict=True))
    axes.scatter(pushed, [y - 0.04] * len(pushed), s=26, c=INK, marker="^", linewidths=0)


def draw_network(axes: Axes, scenario: Scenario) -> None:
    """The plant, the nodes and the controller, filling a `sheet`."""
    width, height = axes.get_xlim()[1], axes.get_ylim()[1]
    frame, foot, heard = width - 1.5, 0.86, scenario.controller.listens_to
    tall = height - foot - 0.02
    axes.add_patch(Rectangle((0.02, foot), frame, tall, fill=False, ec=GREY, lw=0.6, ls="--"))
    wide = min(frame - 0.3, 1.9 * tall)
    box = (0.02 + (frame - wide) / 2, foot + 0.13, wide, tall - 0.26)
    draw_nodes(axes, {node.id: node.listens_to for node in scenario.nodes}, heard, box)
    _draw_plant(axes, scenario, (0.02, 0.2, frame, 0.2))
    x, y, edge = width - 0.4, foot + tall / 2, frame + 0.02
    axes.add_patch(Rectangle((x - 0.38, y - 0.3), 0.76, 0.6, fc=PALE, ec=GREY, lw=0.6))
    axes.text(x, y, "controller", ha="center", va="center")
    axes.plot([x, x], [y - 0.3, 0.3], color=GREY, lw=0.86)
    tails = [(x, 0.3), (x - 0.38, y - 0.16), (0.3, 0.6)]
    _arrows(axes, tails, [(edge, 0.3), (edge, y - 0.16), (0.3, foot)], GREY)
    if heard:
        _arrows(axes, [(edge, y + 0.16)], [(x - 0.38, y + 0.16)], _UPLINK)
    for spot, text, colour in (
        ((edge + 0.05, y + 0.23), "x̂ of ringed\nnodes" if heard else "", _UPLINK),
        ((edge + 0.05, y - 0.46), "u to every\nnode", GREY),
        ((edge + 0.14, 0.36), "u to actuators ▲", GREY),
        ((0.38, 0.7), "y from each sensor ▼ to its node", GREY),
    ):
        axes.text(*spot, text, size=7, color=colour)
    if any(node.listens_to for node in scenario.nodes):
        text = "An arrow j → i means that j sends to i: the paper's edge (i, j)."
        axes.text(0.02, 0.02, text, size=7, color=INK)


def network_figure(scenario: Scenario) -> Figure:
    count = len(scenario.nodes)
    height = 1.7 if count == 1 else 2.5 if count <= 4 else 3.3 if count <= _MOST_NUMBERED else 4.4
    width = 3.8 if count == 1 else 4.8 if count <= 4 else WIDTH - 0.4
    figure = StyledFigure((WIDTH, height + 0.1))
    draw_network(sheet(figure, ((WIDTH - width) / 2, 0.05, width, height)), scenario)
    return figure
