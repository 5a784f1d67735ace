"""Divide rows into tasks: long enough to hide Dask's cost, short enough to share and save."""

import math
from collections.abc import Iterator, Sequence

from ...core.loop import Loop
from ...core.scenario.wiring import links_of
from ..engines.setups import user_code

PointRows = tuple[list[int], float]
"""Rows of one point, and the seconds that each takes."""

_LONGEST = 1.0  # seconds of work in a task
_ROUNDS = 2  # tasks for each worker at least, so that rows reach the disk before the end
_POINT_SECONDS = 0.02  # to set a point up and make its predictions
_LINK_SECONDS = 3e-8  # a tick, for each link
_MODE_SECONDS = 1e-9  # a tick, for each pair of modes


def run_seconds(loop: Loop, engine: str) -> float:
    """A rough time for one run; infinite where processes, the clock or users' code set the pace."""
    scenario = loop.scenario
    if engine != "inline" or scenario.run.clock != "lockstep" or user_code(scenario):
        return math.inf
    tick = _LINK_SECONDS * len(links_of(scenario)) + _MODE_SECONDS * len(loop.model.x0) ** 2
    return tick * scenario.run.ticks


def divide(groups: Sequence[Sequence[PointRows]], workers: int) -> list[list[int]]:
    """Every row once, in even chunks. Rows of different groups never share a chunk."""
    longest = min(_LONGEST, sum(map(_total, groups)) / (workers * _ROUNDS))
    chunks: list[list[int]] = []
    for group in groups:
        total = _total(group)
        share = total / math.ceil(round(total / longest, 6) or 1)
        elapsed, turn = 0.0, -1
        for row, seconds in _costs(group):
            now = int((elapsed + seconds / 2) / share)
            if now != turn:
                chunks.append([])
            chunks[-1].append(row)
            elapsed, turn = elapsed + seconds, now
    return chunks


def _costs(group: Sequence[PointRows]) -> Iterator[tuple[int, float]]:
    """Each row's seconds. At twice the longest task, a row is sure to have a chunk to itself."""
    for rows, seconds in group:
        for row in rows:
            yield row, min(seconds + _POINT_SECONDS / len(rows), 2 * _LONGEST)


def _total(group: Sequence[PointRows]) -> float:
    return sum(seconds for _, seconds in _costs(group))
