"""The nodes' part of a tick: each gives its estimate, and takes u, y and its neighbours'."""

import math
from typing import NamedTuple

from ..core.compiled.algebra import is_sendable
from ..core.compiled.arrays import Integers, Matrices, Matrix, Table
from ..core.compiled.compiler import compiled
from ..core.compiled.history import Ring, place_of
from .consensus import Consensus, observe
from .predictor import Predictor, predict, remember


class Node:
    memory: int  # its place among the nodes that predict, or -1
    withheld_at: int  # the first tick of this life at which it had nothing sendable, or -1
    running: bool
    own_class: bool  # Python steps it


class NodeArrays(NamedTuple):
    last: int
    nodes: Table[Node]
    consensus: Consensus
    predictor: Predictor
    stepping: Integers  # room for a list of nodes
    ring: Ring
    history: Matrices


@compiled
def speaks(nodes: Table[Node], estimates: Matrix, i: int, tick: int) -> bool:
    """Whether a node sends its estimate at this tick."""
    node = nodes[i]
    if not node.running:
        return False
    sendable = is_sendable(estimates[i])
    if not sendable and node.withheld_at < 0:
        node.withheld_at = tick
    return sendable


@compiled
def step_nodes(nodes: NodeArrays, tick: int) -> None:
    """Record the estimates of this tick, and step them to the next."""
    consensus, recorded = nodes.consensus, nodes.history[place_of(nodes.ring, tick)]
    (ends, values), count = consensus.inlets, 0
    for i in range(len(nodes.nodes)):
        node, first = nodes.nodes[i], consensus.first_inlet[i]
        for j in range(recorded.shape[1]):
            recorded[i, j] = consensus.estimates[i, j] if node.running else math.nan
        if not node.running or tick == nodes.last:
            continue
        if node.memory >= 0:
            for inlet in range(first, consensus.first_inlet[i + 1]):
                sent_at = ends[inlet].sent_at
                if ends[inlet].predicts and sent_at >= 0:
                    predict(nodes.predictor, node.memory, inlet, sent_at, tick, values[inlet])
            remember(nodes.predictor, node.memory, values[first], tick)
        if not node.own_class:
            nodes.stepping[count] = i
            count += 1
    observe(consensus, nodes.stepping[:count])
