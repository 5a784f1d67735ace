"""Trees of good links: the way that u is relayed, and who takes its time from whom."""

import heapq
from collections import defaultdict
from collections.abc import Iterable

Hop = tuple[int, int, float]
"""A sender, a receiver, and the cost of going that way."""


def cost_of(delivery: float) -> float:
    """One for a perfect hop. Two perfect hops are preferred to one that delivers under 84%."""
    return float(max(delivery, 1e-3) ** -4)


def cheapest_tree(root: int, hops: Iterable[Hop]) -> dict[int, int]:
    """The parent of each radio that the root reaches, the cheapest to reach first (Dijkstra)."""
    onward: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for sender, receiver, cost in hops:
        onward[sender].append((receiver, cost))
    parents: dict[int, int] = {}
    reached = [(0.0, root, root)]
    while reached:
        total, radio, parent = heapq.heappop(reached)
        if radio not in parents:
            parents[radio] = parent
            for receiver, cost in onward[radio]:
                if receiver not in parents:
                    heapq.heappush(reached, (total + cost, receiver, radio))
    del parents[root]
    return parents


def leaves_first(root: int, parents: dict[int, int]) -> list[int]:
    """A tree's radios, branch by branch, each after its children. Longer branches come first."""
    children: dict[int, list[int]] = defaultdict(list)
    height: dict[int, int] = defaultdict(int)
    for radio, parent in reversed(parents.items()):
        children[parent].append(radio)
        height[parent] = max(height[parent], height[radio] + 1)
    order, waiting = [], [root]
    while waiting:
        order.append(radio := waiting.pop())
        waiting += sorted(children[radio], key=lambda child: (-height[child], child))
    return order[::-1]
