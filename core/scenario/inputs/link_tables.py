"""The tables of [links], while the content of the scenario's files is put into them."""

from collections import Counter
from typing import Any

from ...readers.remarks import Remarks
from ...schema.links import LinkSection
from ...schema.scenario import Sections
from ..wiring import Link, links_of


class LinkTables:
    def __init__(self, scenario: Sections) -> None:
        self.scenario, self.tables, self.links = (
            scenario,
            scenario.links.tables(),
            links_of(scenario),
        )

    def set(self, name: str, **settings: Any) -> None:
        self.tables[name] = (self.tables.get(name) or LinkSection()).model_copy(update=settings)

    def stating(self, link: Link, *keys: str) -> list[str]:
        """The tables over a link that give one of these keys, the most specific first."""
        names = (name for name in reversed(link.selectors) if name in self.tables)
        return [n for n in names if any(getattr(self.tables[n], key) is not None for key in keys)]

    def section(self) -> LinkSection:
        narrower = {name: table for name, table in self.tables.items() if name != "all"}
        return self.tables["all"].model_copy(update=narrower)


def add_edge_settings(
    links: LinkTables, edges: dict[str, dict[str, Any]], remarks: Remarks
) -> None:
    """Give links the settings of their edges in the graph, unless the scenario has its own."""
    overridden: Counter[tuple[str, str]] = Counter()
    for link in (link for link in links.links if link.name in edges):
        own = dict(edges[link.name])
        for key in list(own):
            for name in links.stating(link, key)[:1]:
                overridden[name, key] += own.pop(key) != getattr(links.tables[name], key)
        if own:
            links.set(link.name, **own)
    for (name, key), count in (+overridden).items():
        # A zero for all links is often left over from an example.
        leftover = name == "all" and not getattr(links.tables[name], key)
        (remarks.warn if leftover else remarks.note)(
            f"links.{name}.{key}".replace(".all", "") + f" overrides the graph's {key} on "
            f"{count} of its links. Remove that key to use the values of the graph."
        )
