"""One tick of the whole network, compiled. docs/method.md gives its order."""

from typing import NamedTuple

from ...controller.step import ControllerArrays, command, control
from ...core.compiled.arrays import Integers
from ...core.compiled.compiler import compiled, inlined
from ...network.links.offers import Offers, offer
from ...network.links.step import ROOM, LinkArrays, receive, send
from ...nodes.step import NodeArrays, speaks, step_nodes
from ...plant.step import PlantArrays, measure, step_plant
from .summing import Summer, add_tick


class NetworkArrays(NamedTuple):
    """The senders' slots in `offers` are in the order plant, nodes, controller."""

    plant: PlantArrays
    nodes: NodeArrays
    controller: ControllerArrays
    links: LinkArrays
    offers: Offers
    summer: Summer
    starts: Integers  # by sender: where its value is in `offers`
    sensing: Integers  # the links from the plant and the nodes
    commanding: Integers  # those from the controller
    first_uplink: int  # the controller's links come last


@inlined
def _sense(network: NetworkArrays, tick: int) -> None:
    """The plant and the nodes send, and the controller forms u from what it holds."""
    offers, starts, estimates = network.offers, network.starts, network.nodes.consensus.estimates
    if measure(network.plant, tick):
        offer(offers, 0, starts[0], tick, network.plant.sensors.y)
    for i in range(len(estimates)):
        if speaks(network.nodes.nodes, estimates, i, tick):
            offer(offers, 1 + i, starts[1 + i], tick, estimates[i])
    send(network.links, offers, network.sensing, tick)
    receive(network.links, network.first_uplink, len(network.links.links), tick)
    control(network.controller, tick)


@inlined
def _act(network: NetworkArrays, tick: int) -> int:
    """The controller sends u, and the nodes and the plant step. Returns as `step_plant` does."""
    if command(network.controller, tick):
        slot = len(network.starts) - 1
        offer(network.offers, slot, network.starts[slot], tick, network.controller.u)
    send(network.links, network.offers, network.commanding, tick)
    receive(network.links, 0, network.first_uplink, tick)
    step_nodes(network.nodes, tick)
    tried = step_plant(network.plant, tick)
    add_tick(network.summer, network.plant, network.nodes, tick)
    return tried


@compiled
def run_halves(network: NetworkArrays, first: int, end: int) -> int:
    """Run half-ticks: 2k is the first half of tick k. A user's law acts between the two.

    Returns the first that was not run. It stops early when the links need more room, when the plant
    has diverged, and when the integrator has worked for long, which can leave that midway.
    """
    steps, room = 0, ROOM * len(network.links.links)
    for half in range(first, end):
        if half % 2 == 0:
            if network.links.pool.free[0].count < room:
                return half
            _sense(network, half // 2)
            continue
        tried = _act(network, half // 2)
        steps += tried
        if not tried or steps >= network.plant.solver.most_at_once:
            return half + 1
    return end
