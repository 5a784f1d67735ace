"""The edges of each `topology.kind`, between nodes that are counted from 0."""

import math
from itertools import combinations

import numpy as np

from ...errors import InputError
from ...limits import MAX_LINKS
from ...schema.participants import TopologySection
from ...streams import bit_generator
from ..connectivity import Edges, hops_from


def edges_of(section: TopologySection, count: int) -> Edges:
    """Each sender and its listener. One-way edges go round a ring, or else towards node 0."""
    edges = _undirected(section, count)
    if not section.directed:
        return edges + [(b, a) for a, b in edges]
    if section.kind == "ring":
        return edges
    hops = hops_from([0], edges)[0]
    rank = [(hops.get(node, count), node) for node in range(count)]
    return [(a, b) if rank[a] > rank[b] else (b, a) for a, b in edges]


def _undirected(section: TopologySection, count: int) -> Edges:
    match section.kind:
        case "line":
            return [(i, i + 1) for i in range(count - 1)]
        case "ring":
            return [(i, (i + 1) % count) for i in range(count)]
        case "star":
            return [(0, i) for i in range(1, count)]
        case "grid":
            width = math.ceil(math.sqrt(count))
            across = [(i, i + 1) for i in range(count - 1) if (i + 1) % width]
            return across + [(i, i + width) for i in range(count - width)]
        case "complete":
            if count * (count + 1) > MAX_LINKS:
                raise InputError(f"topology.nodes: over the limit of {MAX_LINKS} links; use fewer")
            return list(combinations(range(count), 2))
    return _geometric(section, count)


def _geometric(section: TopologySection, count: int) -> Edges:
    """Points in the unit square; by default the radius grows until the graph is connected."""
    from scipy.spatial import KDTree  # slow to import

    tree = KDTree(np.random.Generator(bit_generator(section.seed, "topology")).random((count, 2)))
    radius = section.radius or math.sqrt(math.log(count + 1) / (math.pi * count))
    while True:
        if tree.count_neighbors(tree, radius) - count > MAX_LINKS * (1 + bool(section.directed)):
            raise InputError(f"topology.radius: over the limit of {MAX_LINKS} links; lower it")
        edges = list(tree.query_pairs(radius))
        if section.radius or len(hops_from([0], edges)[0]) == count:
            return edges
        radius *= 1.05
