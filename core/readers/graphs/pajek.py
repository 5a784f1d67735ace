"""The reader of Pajek's .net files. That of networkx reads only one section of edges."""

import re
from collections.abc import Iterator

from ...errors import InputError
from ..table import Row, at, is_number
from .builder import GraphBuilder
from .matrices import Entry, connect_entries

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def _sections(builder: GraphBuilder, text: str) -> list[tuple[Row, list[Row]]]:
    sections: list[tuple[Row, list[Row]]] = []
    unused = []
    for number, line in enumerate(text.split("\n"), start=1):
        words = [quoted or bare for quoted, bare in _WORD.findall(line)]
        if line.lstrip().startswith("*"):
            if (name := words[0].lower()) not in _SECTIONS:
                raise InputError(
                    f"{builder.path}, line {number}: dconet does not read Pajek's section "
                    f"{words[0]:.40}; remove it"
                )
            sections.append(((number, [name, *words[1:]]), []))
            unused += [(number, line)] if words[1 + (name == "*vertices") :] else []
        elif words and sections and line.lstrip()[0] not in "%#":
            sections[-1][1].append((number, words))
        else:
            unused.append((number, line))
    builder.remarks.ignore_lines(unused)
    return sections


def _vertices(builder: GraphBuilder, head: Row, rows: list[Row]) -> None:
    with at(builder.path, head[0]):
        if builder.labels or not re.fullmatch(r"\d{1,18}", "".join(head[1][1:2])):
            raise ValueError("expected one line such as '*Vertices 4'")
    builder.check_size(nodes=(count := int(head[1][1])))
    described: dict[str, dict[str, str]] = {str(node + 1): {} for node in range(count)}
    for line, (node, *rest) in rows:
        with at(builder.path, line):
            if described.get(node) != {}:
                raise ValueError(f"the vertex {node!r} is repeated, or is not from 1 to {count}")
        described[node] = dict(zip(("label", "position and style"), rest, strict=False))
    for node, attributes in described.items():
        builder.declare(node, attributes)


def _attributes(words: list[str]) -> dict[str, str]:
    """An optional weight, and then pairs of a name and a value."""
    words = ["weight", *words] if words and is_number(words[0]) else words
    if len(words) % 2:
        raise ValueError("expected two vertices, a weight, and then pairs of a name and a value")
    return dict(zip(words[::2], words[1::2], strict=True))


def _entries(builder: GraphBuilder, head: Row, rows: list[Row]) -> Iterator[Entry]:
    count = len(builder.labels)
    if len(rows) != count or any(len(cells) != count for _, cells in rows):
        raise InputError(
            f"{builder.path}, line {head[0]}: expected {count} rows of {count} numbers"
        )
    for source, (line, cells) in zip(builder.labels, rows, strict=True):
        for target, cell in zip(builder.labels, cells, strict=True):
            yield Entry(line, source, target, cell)


def read_pajek(builder: GraphBuilder, text: str) -> None:
    """Arcs are directed and edges are not."""
    for head, rows in _sections(builder, text):
        section = head[1][0]
        if section == "*vertices":
            _vertices(builder, head, rows)
        elif section == "*matrix":
            connect_entries(builder, _entries(builder, head, rows))
        elif section == "*network":
            builder.remarks.ignore_lines((line, " ".join(words)) for line, words in rows)
        else:
            for line, (source, *rest) in rows:
                with at(builder.path, line):
                    listed = section.endswith("list")
                    own = {} if listed else _attributes(rest[1:])
                    for target in rest if listed else rest[:1] or [""]:
                        builder.connect(line, source, target, own, section.startswith("*arcs"))
