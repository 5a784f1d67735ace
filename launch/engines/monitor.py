"""The state of a run while it goes, for a live display."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...core.series import Piece, Score
from ...report.recording.layout import SENT_COUNTS, Layout

_SHOWN = ("x", "xhat", "score", "sent")


class Snapshot(NamedTuple):
    """The last recorded tick that every participant has reached."""

    time: float
    norm: float
    error: float  # the largest ‖x̂_i - x_s‖ of a running node
    loss: float  # the share of all the messages so far that were lost
    down: list[int]  # ids


class Monitor:
    """A Progress that also asks the recorder for snapshots."""

    def __init__(
        self, progress: Callable[[int, int], None], show: Callable[[Snapshot], None]
    ) -> None:
        self._progress, self._show = progress, show
        self._waiting: list[Piece] = []
        self._counts = np.zeros(len(SENT_COUNTS))

    def __call__(self, done: int, total: int) -> None:
        self._progress(done, total)

    def add(self, pieces: Iterable[Piece], layout: Layout) -> None:
        for piece in pieces:
            if piece.series == "sent" and piece.data:
                self._counts += layout.values(piece)[..., : len(SENT_COUNTS)].sum(axis=(0, 1))
            elif piece.series in _SHOWN:
                self._waiting.append(piece)

    def reached(self, tick: int, layout: Layout) -> None:
        """All the ticks before this one have been added."""
        row, scenario = layout.sampling.rows_before(tick) - 1, layout.scenario
        found = {name: rows[0] for name, rows in layout.gather(self._waiting, row, row + 1).items()}
        self._waiting = [p for p in self._waiting if p.first_row + len(layout.values(p)) > row]
        score, counts = (
            Score(*found["score"][0].tolist()),
            dict(zip(SENT_COUNTS, self._counts, strict=True)),
        )
        errors = np.hypot.reduce(found["xhat"] - found["x"][0, layout.slow], axis=-1, initial=0.0)
        down = [
            node.id for node, gone in zip(scenario.nodes, np.isnan(errors), strict=True) if gone
        ]
        loss = counts["lost"] / max(1, counts["sent"] + counts["duplicated"])
        worst = float(np.fmax.reduce(errors))
        self._show(Snapshot(score.tick * scenario.run.h, score.norm, worst, loss, down))
