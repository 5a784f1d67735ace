"""Whole messages, for receivers that read each one and do not only hold the newest."""

from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter

from ...core.compiled.compiler import bind
from ...core.model.linear import Array
from .arrays import LinkArrays
from .pool import NONE, release_arrived

Arrival = tuple[int, Array]
"""The tick at which a message was sent, and all its numbers."""


class Mailbox:
    """Links are known by their names."""

    def __init__(self, names: Sequence[str]) -> None:
        self._places = {name: place for place, name in enumerate(names)}
        self._unread: dict[int, list[Arrival]] = defaultdict(list)

    def adopt(self, arrays: LinkArrays) -> None:
        """The arrays are new whenever the pool has grown."""
        self._links, pool = arrays.links, arrays.pool
        self._sizes, self._first = arrays.links["size"], pool.free["arrived"]
        self._columns = [pool.messages[key] for key in ("link", "sent_at", "next")]
        self._contents, self._release = pool.contents, bind(release_arrived, pool)

    def watch(self, link: str) -> None:
        """Keep what arrives on a link from now on. Its receiver must `read` at every tick."""
        self._links["watched"][self._places[link]] = True
        self._unread.pop(self._places[link], None)

    def read(self, link: str) -> list[Arrival]:
        """What has arrived since the last call, oldest first, and so alike in every engine."""
        if (index := self._first.item()) != NONE:
            self._collect(index)
        return sorted(self._unread.pop(self._places[link], ()), key=itemgetter(0))

    def read_all(self) -> dict[int, list[Arrival]]:
        """What has arrived on any link since the last call, by the link's place."""
        if (index := self._first.item()) != NONE:
            self._collect(index)
        unread, self._unread = self._unread, defaultdict(list)
        return unread

    def _collect(self, index: int) -> None:
        links, ticks, following = self._columns
        while index != NONE:
            link = links.item(index)
            message = self._contents[index, : self._sizes.item(link)].copy()
            self._unread[link].append((ticks.item(index), message))
            index = following.item(index)
        self._release()
