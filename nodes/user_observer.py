"""A user's observer in a run, with views of the arrays that it reads and writes."""

from collections.abc import Callable
from typing import Any

from ..core.model.linear import Array
from ..core.user_object import defines
from ..network.links.inlets import Inlets
from ..network.links.mailbox import Mailbox
from ..network.setups import Setup, held_width
from .observer import make_observer


class UserObserver:
    def __init__(
        self,
        setup: Setup,
        user_class: Callable[..., Any],
        inlets: Inlets,
        estimate: Array,
        mailbox: Mailbox,
    ) -> None:
        self._object = make_observer(user_class, setup)
        self._object.expect_size(setup["machine"].get("outgoing_size", len(estimate)))
        self._estimate, self._present = estimate, inlets.ends["present"]
        self._mailbox, self._last = mailbox, setup["last"]
        specs, ids = setup["inputs"], setup["machine"]["neighbours"]
        values = [row[: held_width(spec)] for row, spec in zip(inlets.values, specs, strict=True)]
        first = len(values) - len(ids)
        self._u, self._y = values[0], values[1] if first == 2 else None
        self._neighbours = [(first + k, j, values[first + k]) for k, j in enumerate(ids)]
        self._composes = defines(user_class, "outgoing")
        # For each link that it reads: the method, and that method's argument `sender`, if any.
        self._readers: dict[str, tuple[str, tuple[int, ...]]] = {}
        if defines(user_class, "incoming_control"):
            self._readers[specs[0]["link"]] = "incoming_control", ()
        if defines(user_class, "incoming"):
            for place, j, _ in self._neighbours:
                self._readers[specs[place]["link"]] = "incoming", (j,)
        for link in self._readers:
            mailbox.watch(link)

    def outgoing(self, tick: int) -> Array | None:
        if self._composes:
            return self._object.outgoing(tick, self._estimate.copy())
        return self._estimate

    def step(self, tick: int) -> None:
        """The last tick has messages, but no step."""
        for link, (method, sender) in self._readers.items():
            for sent_at, message in self._mailbox.read(link):
                self._object.call(method, tick, *sender, sent_at, message)
        if tick == self._last:
            return
        present = self._present.tolist()
        y = self._y.copy() if self._y is not None and present[1] else None
        neighbours = {j: value.copy() for place, j, value in self._neighbours if present[place]}
        estimate, u = self._estimate.copy(), self._u.copy()
        self._estimate[:] = self._object.step(tick, estimate, u, y, neighbours)
