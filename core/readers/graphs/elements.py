"""What GML, GraphML and GEXF share, once a file has become a tree of elements."""

from pathlib import Path
from xml.etree.ElementTree import Element

from ...errors import InputError

LINE = "@line"  # where an element keeps its line; no file can use it as a name
_DIRECTED = dict.fromkeys(("1", "true", "directed"), True)
_DIRECTED |= dict.fromkeys(("0", "false", "undirected", "mutual"), False)


def line_of(element: Element) -> int:
    return int(element.attrib[LINE])


def is_directed(word: str | None, key: str, choices: str) -> bool:
    if (directed := _DIRECTED.get((word or "").strip().lower())) is None:
        raise ValueError(f"cannot tell whether edges are directed; set {key} to {choices}")
    return directed


def only_graph(path: Path, root: Element) -> Element:
    graphs = list(root.iter("graph"))
    if not graphs:
        raise InputError(f"{path}: it holds no graph; check the file, or set topology.format")
    for extra in [*graphs[1:], *root.iter("hyperedge")]:
        raise InputError(
            f"{path}, line {line_of(extra)}: a second or nested graph, or a hyperedge; "
            "keep one flat graph"
        )
    return graphs[0]


def own_attributes(element: Element, *structure: str) -> dict[str, str]:
    """An element's attributes and children by name, except those of the graph's structure."""
    everything = {child.tag: (child.text or "").strip() or "[...]" for child in element}
    return {k: v for k, v in (everything | element.attrib).items() if k not in (LINE, *structure)}
