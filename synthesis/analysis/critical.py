"""The nodes and the links that a stable loop cannot lose, under stale = "drop"."""

from ..errors import TooLongError
from .model.channels import Channels
from .stability import Stability

_MOST_WORK = 120_000  # cases times unknowns


def _afford(tests: Stability, channels: Channels, cases: int, what: str) -> None:
    if cases * tests.sampled.size * channels.cycle > _MOST_WORK:
        raise TooLongError(f"{cases:,} {what} are too many to try in a network of this size")


def critical_nodes(tests: Stability, channels: Channels) -> list[int]:
    nodes = sorted(tests.sampled.model.C)
    _afford(tests, channels, len(nodes), "nodes")
    return [node for node in nodes if not tests.steady(channels.without_node(node))]


def critical_links(tests: Stability, channels: Channels) -> list[str]:
    _afford(tests, channels, len(channels.links), "links")
    links = enumerate(channels.links)
    return [link.name for index, link in links if not tests.steady(channels.without_link(index))]
