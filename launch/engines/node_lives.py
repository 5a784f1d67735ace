"""The crashes and restarts of the nodes of an in-process run."""

from collections import defaultdict
from collections.abc import Sequence

from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import lives
from ...network.links.links import Links
from ...nodes.nodes import Nodes


class NodeLives:
    """Nodes are known by their places. The first link of `links` is the plant's, not a node's."""

    def __init__(self, scenario: Scenario, nodes: Nodes, links: Links) -> None:
        self._nodes, self._links = nodes, links
        self._places = {str(node.id): place for place, node in enumerate(scenario.nodes)}
        self._schedule(scenario)

    def _schedule(self, scenario: Scenario) -> None:
        self._spans, last = list(lives(scenario).values())[1:-1], scenario.run.ticks
        self.changes: dict[int, set[int]] = defaultdict(set)
        """By tick: the nodes that start or end a life."""
        for node, spans in enumerate(self._spans):
            if spans != [(0, last + 1)]:
                for tick in {0, *(edge for span in spans for edge in span if edge <= last)}:
                    self.changes[tick].add(node)

    def start(self) -> None:
        self._born = dict.fromkeys(range(len(self._spans)), 0)  # the running nodes' first ticks
        self._emptied: set[int] = set()
        self.change(0)

    def revise(self, scenario: Scenario, tick: int) -> None:
        """Adopt a timeline that has gained events, none of them before this tick."""
        before = self.changes.get(tick, set())
        self._schedule(scenario)
        self.changes[tick] |= before
        self.change(tick)

    def change(self, tick: int, emptied: Sequence[str] = ()) -> None:
        """Before a tick. `emptied` are the ids of the nodes whose batteries have just run out."""
        if not emptied and tick not in self.changes:
            return
        ended = {self._places[name] for name in emptied}
        self._emptied |= ended
        for node in sorted(ended.union(self.changes.get(tick, ()))):
            spans = () if node in self._emptied else self._spans[node]
            born = next((first for first, end in spans if first <= tick < end), None)
            own = self._nodes.inlets_of(node)
            links = slice(1 + own.start, 1 + own.stop)
            if self._born.get(node, born) != born:
                del self._born[node]
                self._nodes.crash(node)
                self._links.close(links, tick)
            if born is not None and node not in self._born:
                self._born[node] = born
                self._nodes.restart(node)
                self._links.open(links, tick)
