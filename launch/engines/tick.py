"""One tick of the whole network, compiled. docs/method.md gives its order."""

from typing import NamedTuple

from ...controller.step import ControllerArrays, command, control
from ...core.compiled.arrays import Integers, Table
from ...core.compiled.compiler import compiled, inlined
from ...network.links.arrays import ROOM, LinkArrays
from ...network.links.offers import Offers, offer
from ...network.links.step import receive, send
from ...nodes.step import NodeArrays, speaks, step_nodes
from ...plant.step import PlantArrays, measure, step_plant
from .summing import Summer, add_tick


class Sender:
    start: int  # where its message is in `offers`
    in_python: bool  # whether Python puts it there, before the half-tick in which it is sent


class NetworkArrays(NamedTuple):
    """The senders' slots in `offers` are in the order plant, nodes, controller."""

    plant: PlantArrays
    nodes: NodeArrays
    controller: ControllerArrays
    links: LinkArrays
    offers: Offers
    summer: Summer
    senders: Table[Sender]
    sensing: Integers  # the links from the plant and the nodes
    commanding: Integers  # those from the controller
    first_uplink: int  # the controller's links come last


@inlined
def _sense(network: NetworkArrays, tick: int) -> None:
    """The plant and the nodes send, and the controller forms u from what it holds."""
    offers, senders, estimates = network.offers, network.senders, network.nodes.consensus.estimates
    if measure(network.plant, tick):
        offer(offers, 0, senders[0].start, tick, network.plant.sensors.y)
    for i in range(len(estimates)):
        if not senders[1 + i].in_python and speaks(network.nodes.nodes, estimates, i, tick):
            offer(offers, 1 + i, senders[1 + i].start, tick, estimates[i])
    send(network.links, offers, network.sensing, tick)
    receive(network.links, network.first_uplink, len(network.links.links), tick)
    control(network.controller, tick)


@inlined
def _act(network: NetworkArrays, tick: int) -> int:
    """The controller sends u, and the nodes and the plant step. Returns as `step_plant` does."""
    slot = len(network.senders) - 1
    if not network.senders[slot].in_python and command(network.controller, tick):
        offer(network.offers, slot, network.senders[slot].start, tick, network.controller.u)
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
