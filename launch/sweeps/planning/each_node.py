"""The word `each-node`, which stands for the id of each of the scenario's nodes in turn."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from ....core.errors import InputError
from ....core.scenario.loading import ScenarioSource
from .axes import key_parts
from .variation import CASE, Changes, Variation, scenario_with

EACH_NODE = "each-node"
_DECIDE_NODES = ("scenario", "topology", "nodes")


def _has_word(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_word, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value.casefold() == EACH_NODE


def _filled(value: Any, node: int) -> Any:
    if isinstance(value, dict):
        return {key: _filled(inner, node) for key, inner in value.items()}
    if isinstance(value, list):
        return [_filled(inner, node) for inner in value]
    return node if _has_word(value) else value


def _settled(changes: Changes) -> Changes:
    """Without what can be read only once the ids are known."""
    return {k: v for k, v in changes.items() if not _has_word(v) and key_parts(k)[0] != "events"}


def _node_ids(source: ScenarioSource, fixed: Changes, directions: list[list[Changes]]) -> list[int]:
    """They must be the same all over the grid, or some node would be passed over."""
    choices = (
        each if any(key_parts(k)[0] in _DECIDE_NODES for c in each for k in c) else each[:1]
        for each in directions
    )
    scenarios = (scenario_with(source, map(_settled, (fixed, *at))) for at in product(*choices))
    ids, *others = {tuple(sorted(node.id for node in each.nodes)) for each in scenarios}
    if others:
        raise InputError(
            f"{EACH_NODE}: the nodes are not the same at every point; sweep each network on its own"
        )
    return list(ids)


def with_each_node(
    source: ScenarioSource, fixed: Changes, variations: list[Variation]
) -> Iterator[Variation]:
    """A value or a case that holds the word becomes one for each node."""
    for variation in variations:
        if not _has_word(variation.changes):
            yield variation
            continue
        values: list[Any] = []
        changes: list[Changes] = []
        for value, own in zip(variation.values, variation.changes, strict=True):
            if not _has_word(own):
                values.append(value)
                changes.append(own)
                continue
            directions = [[own] if each is variation else each.changes for each in variations]
            for node in _node_ids(source, fixed, directions):
                values.append(f"{value} {node}" if variation.key == CASE else _filled(value, node))
                changes.append(_filled(own, node))
        if variation.key == CASE and len(set(values)) < len(values):
            raise InputError(f"{EACH_NODE}: it gives a case the name of another; rename one")
        yield Variation(variation.key, values, changes)
