"""The series that participants record, and their shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.model.linear import Array
from ...core.model.modal import Model
from ...core.scenario.loading import Scenario
from ...core.scenario.wiring import links_of
from ...core.series import Piece, Sampling, Score

SENT_COUNTS = ("sent", "duplicated", "lost", "bytes")
# The leading fields that add up over pieces; of the others the largest is kept. See TrafficLog.
_COUNTS = {"sent": len(SENT_COUNTS), "held": 1, "sent spread": 2, "held spread": 2}


class Layout:
    """Each series is an array of shape (rows, columns, width)."""

    def __init__(self, scenario: Scenario, model: Model, stride: int | None = None) -> None:
        model = model.actual
        links, actuators = len(links_of(scenario)), model.B_u.shape[1]
        self.scenario = scenario
        self.shapes = {
            "x": (1, len(model.x0)),
            "xhat": (len(scenario.nodes), len(model.slow)),
            "y": (1, sum(len(c) for c in model.C.values())),
            "u": (1, actuators),
            "u_applied": (1, actuators),
            "w": (1, model.B_w.shape[1]),
            "score": (1, len(Score._fields)),
            "sent": (links, len(SENT_COUNTS) + 1),
            "held": (links, 2),
        }
        if scenario.run.clock == "realtime":
            self.shapes["wall"] = (links, 1)
        if stride and stride > 1:
            self.shapes |= {"sent spread": (links, 3), "held spread": (links, 3)}
        self.row_bytes = 8 * sum(columns * width for columns, width in self.shapes.values())
        self.sampling, self.slow = Sampling(scenario.run.ticks, stride or 1), model.slow

    def values(self, piece: Piece) -> Array:
        """A piece's numbers, with their shape."""
        shape = (-1, len(piece.columns), self.shapes[piece.series][1])
        return (
            np.frombuffer(piece.data, "<f8").reshape(shape) if piece.data else np.empty((0, 1, 1))
        )

    def checked(self, fields: Any, every_tick: bool = False) -> Piece:
        """A piece from the wire. Raises ValueError, TypeError or KeyError unless it fits."""
        piece = Piece(*fields)
        columns = range(self.shapes[piece.series][0])
        if not (type(piece.first_row) is int and isinstance(piece.data, bytes) and piece.columns):
            raise TypeError
        if not all(type(column) is int and column in columns for column in piece.columns):
            raise ValueError
        rows = self.sampling.last + 1 if every_tick else self.sampling.rows
        if not 0 <= piece.first_row <= rows - len(self.values(piece)):
            raise ValueError
        return piece

    def gather(self, pieces: Any, start: int, stop: int) -> dict[str, Array]:
        """Rows `start` to `stop` - 1 of every series; NaN where nobody recorded a value."""
        block = {
            name: np.full((stop - start, *shape), np.nan) for name, shape in self.shapes.items()
        }
        for name, values in block.items():
            values[..., : _COUNTS.get(name, 0)] = 0
        for piece in pieces:
            values = self.values(piece)[max(0, start - piece.first_row) :]
            first = max(start, piece.first_row)
            values = values[: max(0, stop - first)]
            if not values.size:
                continue
            target = block[piece.series][first - start : first - start + len(values)]
            columns = _index(piece.columns)
            if counts := _COUNTS.get(piece.series, 0):  # a row can come in several pieces
                earlier = target[:, columns]
                merged = earlier + values
                np.fmax(earlier[..., counts:], values[..., counts:], out=merged[..., counts:])
                values = merged
            target[:, columns] = values
        return block


def _index(columns: list[int]) -> slice | NDArray[np.intp]:
    """A slice where the columns are consecutive, which is much the faster."""
    first, end = columns[0], columns[0] + len(columns)
    return slice(first, end) if columns == list(range(first, end)) else np.array(columns)
