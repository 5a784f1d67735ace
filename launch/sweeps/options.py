"""The keyword arguments that `sweep` and `find_edge` share."""

import os
from collections.abc import Callable
from typing import TypedDict


class SweepOptions(TypedDict, total=False):
    out: str | os.PathLike[str] | None
    engine: str
    scheduler: str | None
    workers: int | None
    force: bool
    report: bool
    progress: Callable[[int, int], None] | None
