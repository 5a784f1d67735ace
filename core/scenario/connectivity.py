"""Which nodes of a graph can reach which others."""

from collections import defaultdict
from collections.abc import Iterable

from ..errors import listing
from ..schema.scenario import Sections

Edges = list[tuple[int, int]]


def hops_from(starts: Iterable[int], edges: Edges) -> list[dict[int, int]]:
    """The connected parts that hold these nodes, ignoring directions.

    Each gives its nodes' distances from the first of `starts` that is in it.
    """
    neighbours = defaultdict(list)
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    parts, seen = [], set[int]()
    for start in (node for node in starts if node not in seen):
        hops, reached = {start: 0}, [start]
        for node in reached:
            for other in neighbours[node]:
                if other not in hops:
                    hops[other] = hops[node] + 1
                    reached.append(other)
        parts.append(hops)
        seen |= hops.keys()
    return parts


def connectivity_warnings(scenario: Sections) -> list[str]:
    edges = [(other, node.id) for node in scenario.nodes for other in node.listens_to]
    parts = hops_from((node.id for node in scenario.nodes), edges)
    if len(parts) < 2:
        return []
    groups = listing((f"[{listing(sorted(part), 6)}]" for part in parts), 6)
    return [
        f"The graph is disconnected: no estimate passes between its {len(parts)} groups of "
        f"nodes, {groups}. Check the edges, unless this is intended."
    ]
