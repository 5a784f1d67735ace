"""The words `each-node` and `each-link`, which stand for each node or link of the scenario in turn.

A word can be a value, as in `node = "each-node"`, or a part of a key, as in `links.each-link.loss`.
"""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

from ....core.errors import InputError
from ....core.scenario.loading import Scenario, ScenarioSource
from ....core.scenario.wiring import links_of
from .axes import key_parts
from .variation import CASE, Changes, Variation, scenario_with

_MEMBERS: dict[str, Callable[[Scenario], Iterable[int | str]]] = {
    "each-node": lambda scenario: sorted(node.id for node in scenario.nodes),
    "each-link": lambda scenario: (link.name for link in links_of(scenario)),
}
_DECIDE_MEMBERS = ("scenario", "topology", "nodes", "controller")


def _has(word: str, value: Any) -> bool:
    if isinstance(value, dict):
        return any(word in key_parts(str(key)) or _has(word, own) for key, own in value.items())
    if isinstance(value, list):
        return any(_has(word, own) for own in value)
    return isinstance(value, str) and value.casefold() == word


def _filled(word: str, value: Any, member: int | str) -> Any:
    def filled_key(key: Any) -> Any:
        parts = key_parts(str(key))
        return ".".join(str(member) if p == word else p for p in parts) if word in parts else key

    if isinstance(value, dict):
        return {filled_key(key): _filled(word, own, member) for key, own in value.items()}
    if isinstance(value, list):
        return [_filled(word, own, member) for own in value]
    return member if _has(word, value) else value


def _settled(changes: Changes) -> Changes:
    """Without what can be read only once the nodes and the links are known."""
    return {
        key: value
        for key, value in changes.items()
        if not any(_has(word, {key: value}) for word in _MEMBERS) and key_parts(key)[0] != "events"
    }


def _members(
    word: str, source: ScenarioSource, fixed: Changes, directions: list[list[Changes]]
) -> tuple[int | str, ...]:
    """They must be the same all over the grid, or one would be passed over."""
    choices = (
        each if any(key_parts(k)[0] in _DECIDE_MEMBERS for c in each for k in c) else each[:1]
        for each in directions
    )
    scenarios = (scenario_with(source, map(_settled, (fixed, *at))) for at in product(*choices))
    found = [tuple(_MEMBERS[word](scenario)) for scenario in scenarios]
    if len(set(map(frozenset, found))) > 1:
        raise InputError(
            f"{word}: the {word.removeprefix('each-')}s are not the same at every point; "
            "sweep each network on its own"
        )
    return found[0]


def _expanded(
    word: str, source: ScenarioSource, fixed: Changes, variations: list[Variation], place: int
) -> Variation:
    variation, values, changes = variations[place], list[Any](), list[Changes]()
    if word in key_parts(variation.key):
        raise InputError(
            f"{variation.key}: a varied key cannot contain {word}; put that key in a case of an "
            f"experiment file, or use {word} as the value of an event"
        )
    for value, own in zip(variation.values, variation.changes, strict=True):
        if not _has(word, own):
            values.append(value)
            changes.append(own)
            continue
        directions = [[own] if each is variation else each.changes for each in variations]
        for member in _members(word, source, fixed, directions):
            is_case = variation.key == CASE
            values.append(f"{value} {member}" if is_case else _filled(word, value, member))
            changes.append(_filled(word, own, member))
    if variation.key == CASE and len(set(values)) < len(values):
        raise InputError(f"{word}: it gives a case the name of another; rename one")
    return Variation(variation.key, values, changes)


def without_wildcards(
    source: ScenarioSource, fixed: Changes, variations: list[Variation]
) -> list[Variation]:
    """A value or a case that holds a word becomes one for each node, or for each link."""
    found = list(variations)
    for word, place in product(_MEMBERS, range(len(found))):
        if _has(word, found[place].changes):
            found[place] = _expanded(word, source, fixed, found, place)
    return found
