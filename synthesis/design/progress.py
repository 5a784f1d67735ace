"""The progress and the time limit of one design."""

import time
from collections.abc import Callable

from ...core.units import SECOND, format_duration
from ..errors import DesignError


class DesignProgress:
    """`limit` is in nanoseconds. Time can end a design, but never changes its result."""

    def __init__(self, limit: int, progress: Callable[[str], None] | None) -> None:
        self._limit, self._progress = limit, progress
        self._end = time.monotonic() + limit / SECOND

    def remaining(self) -> float:
        """Seconds that are left; raises DesignError when there are none."""
        if (left := self._end - time.monotonic()) <= 0:
            raise DesignError(
                f"the search reached its time limit of {format_duration(self._limit)}, and made "
                "no gains; raise design.time_limit"
            )
        return left

    def pulse(self) -> None:
        self.remaining()

    def say(self, line: str) -> None:
        self.pulse()
        if self._progress:
            self._progress(line)
