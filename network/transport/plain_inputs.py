"""The data messages that tell a plain participant what it holds at each tick."""

from typing import Any

import numpy as np

from ...core.model.linear import Array
from ...core.model.node import model_in
from ...core.scenario.wiring import CONTROLLER, PLANT
from ..setups import held_width
from ..station import Station
from .wire import encode_data


class PlainInputs:
    """`extended` says that it reads their eighth field, and so can leave out a dropped input."""

    def __init__(self, station: Station, run: str, extended: bool) -> None:
        self._setup, self._links = station.setup, station.links
        self._run, self._extended, self._specs = run, extended, station.setup["inputs"]
        self._model = None if self._setup["name"] == CONTROLLER else model_in(self._setup)
        self._dropped = [False] * len(self._specs)
        self.warnings: list[tuple[int, str]] = []
        self._warned = False
        for spec in self._specs if extended else ():
            self._links.mailbox.watch(spec["link"])

    def frames(self, tick: int, estimate: Array) -> list[bytes]:
        """One for each input. A node's `estimate` is the last that it sent."""
        inlets, first, frames = self._links.inlets, self._setup["first"], []
        before, self._dropped = self._dropped, (~inlets.ends["present"]).tolist()
        if self._model:
            self._dropped[0] = False  # a stale u is zero, and is used as such
        for place, spec in enumerate(self._specs):
            value, more = inlets.values[place, : held_width(spec)], []
            if self._extended:
                more.append(self._details(place, place == 0 and self._dropped != before))
            elif self._dropped[place]:
                value = self._neutral(spec["sender"], estimate, value)
                self._warn(tick, spec["link"])
            fields = tick - first, 1, value.tobytes(), 0, *more
            frames.append(encode_data(self._run, spec["sender"], *fields))
        return frames

    def _details(self, place: int, new_step: bool) -> dict[str, Any]:
        arrived, first = self._links.mailbox.read(self._specs[place]["link"]), self._setup["first"]
        messages = [(sent_at - first, message.tobytes()) for sent_at, message in arrived]
        details: dict[str, Any] = {"dropped": self._dropped[place], "messages": messages}
        if new_step and self._model:
            details["step"] = self._step_matrix().tolist()
        return details

    def _step_matrix(self) -> Array:
        """M of the paper's observer, with zeros in the columns of the inputs that are dropped."""
        assert self._model
        model, kept = self._model, [not dropped for dropped in self._dropped]
        measured = len(model.C) > 0 and kept[1]
        neighbours = zip(model.G, kept[len(kept) - len(model.G) :], strict=True)
        columns = np.repeat([True, *kept], [len(model.A), *map(held_width, self._specs)])
        matrix = np.zeros((len(model.A), len(columns)))
        matrix[:, columns] = model.step_matrix([j for j, heard in neighbours if heard], measured)
        return matrix

    def _neutral(self, sender: str, estimate: Array, zero: Array) -> Array:
        """The value that makes an input's term vanish: K x̂_j, L (y - C x̂) or G (x̂ - x̂_j)."""
        if self._model is None:
            return zero
        return self._model.C @ estimate if sender == PLANT else estimate

    def _warn(self, tick: int, link: str) -> None:
        if not self._warned:
            self._warned = True
            text = (
                f"{self._setup['name']} cannot be told that a value is dropped, so "
                f'stale = "drop" was approximated for it, first on {link} at tick {tick}: it got a '
                "value that cancels that input in the paper's equations. For exact results, see "
                '"Dropped values" in docs/protocol.md.'
            )
            self.warnings.append((tick, text))
