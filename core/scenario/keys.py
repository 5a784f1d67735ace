"""Dotted scenario keys, as `--set` and error messages write them.

`nodes.3` is the node whose id is 3. In any other list a number is a position, from 1.
"""

import re
import tomllib
from collections.abc import Sequence
from typing import Any

from ..errors import InputError, listing
from ..limits import MAX_NESTING
from ..python_values import TOO_DEEP, TOO_LONG, check_size, id_text

# Keys whose short form is a bare value: the table that the value stands for.
_SHORT_FORMS = dict.fromkeys(("observer", "law"), "code")
_SHORT_FORMS |= dict.fromkeys(("k7", "delay_trace", "loss_trace"), "file")
_MANY_DOTS = re.compile(rf"""(?:\.[ \t]*+[\w"'-]++[ \t]*+){{{10 * MAX_NESTING}}}""")


def parse_toml(text: str, where: str) -> dict[str, Any]:
    """Raises TOMLDecodeError for bad syntax, and InputError for data past the limits."""
    if _MANY_DOTS.search(text):  # tomllib needs memory as the square of a key's parts
        raise InputError(f"{where}: {TOO_DEEP}")
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except (RecursionError, ValueError) as error:
        problem = TOO_LONG if isinstance(error, ValueError) else TOO_DEEP
        raise InputError(f"{where}: {problem}") from None
    check_size(data, where)
    return data


def parse_value(text: str) -> Any:
    """TOML if it is TOML, otherwise a bare word. A list may hold bare words too."""
    try:
        return parse_toml(f"value = {text}", f"the value {text:.20}...")["value"]
    except tomllib.TOMLDecodeError:
        word = text.strip()
    if word[:1] == "[" and word[-1:] == "]" and not set(word[1:-1]) & set("[]{}"):
        return [parse_value(item) for item in word[1:-1].split(",")]
    return word


def parse_assignment(text: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line."""
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{text!r}: write KEY=VALUE, such as links.delay=20ms")
    return key.strip(), parse_value(value)


def spelling(table: dict[Any, Any], key: str) -> Any:
    """The key as this table writes it, in whatever letter case and spacing."""
    return next((k for k in table if "".join(str(k).lower().split()) == key.lower()), key)


def _id_of(node: Any) -> str:
    return id_text(node.get(spelling(node, "id"))) if isinstance(node, dict) else ""


def _slot(container: Any, part: str, parent: str, key: str) -> Any:
    if isinstance(container, dict):
        return spelling(container, part)
    if not isinstance(container, list):
        raise InputError(f"{key}: {parent} is a single value, not a table; set it as a whole")
    by_id = parent.lower() == "nodes"
    names = [_id_of(item) if by_id else str(i + 1) for i, item in enumerate(container)]
    if part not in names:
        raise InputError(f"{key}: {parent} has no entry {part}; it has {listing(names) or 'none'}")
    return names.index(part)


def assign(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in written tables, making the tables on its way."""
    parts = [part.strip().strip("\"'") for part in key.split(".")]
    if len(parts) > MAX_NESTING:
        raise InputError(f"{key:.20}...: {TOO_DEEP}")
    container: Any = data
    for parent, part in zip(["", *parts], parts[:-1], strict=False):
        slot = _slot(container, part, parent, key)
        if isinstance(container, dict):
            inner = container.setdefault(slot, [] if not parent and part == "nodes" else {})
            if inner == "none" and part.endswith("_trace"):
                container[slot] = {}
            elif isinstance(inner, str) and part in _SHORT_FORMS:
                container[slot] = {_SHORT_FORMS[part]: inner}
            elif isinstance(inner, str) and part == "topology":
                container[slot] = {"file" if "." in inner else "kind": inner}
            elif part == "topology" and not isinstance(inner, dict | list):
                container[slot] = {"graph": inner} if inner is not None else {}
        container = container[slot]
    container[_slot(container, parts[-1], parts[-2] if len(parts) > 1 else "", key)] = value


def dotted(data: dict[str, Any], location: Sequence[int | str]) -> str:
    """The dotted key of a place that pydantic gives as a path."""
    parts = [str(part + 1) if isinstance(part, int) else part for part in location]
    nodes = data.get(spelling(data, "nodes"))
    if parts[:1] == ["nodes"] and len(parts) > 1 and isinstance(nodes, list):
        identity = _id_of(nodes[int(location[1])])
        parts[1] = identity if identity.isdecimal() else f"(table {parts[1]})"
    return ".".join(parts)
