"""The progress and the time limit of one design."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...core.units import SECOND, format_duration
from ..errors import DesignError

Bar = Callable[[int, int], None]
"""Is told the stages done and the stages expected, which are equal only when a design ends."""

_bar: ContextVar[Bar | None] = ContextVar("bar", default=None)


@contextmanager
def showing_designs(bar: Bar) -> Iterator[None]:
    """Within this, a design that reports lines of progress also moves the bar."""
    token = _bar.set(bar)
    try:
        yield
    finally:
        _bar.reset(token)


class DesignProgress:
    """`limit` is in nanoseconds. Time can end a design, but never changes its result."""

    def __init__(self, limit: int, progress: Callable[[str], None] | None) -> None:
        self._limit, self._progress = limit, progress
        self._end = time.monotonic() + limit / SECOND
        self._bar = _bar.get() if progress else None
        self._done = self._expected = 0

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

    def expect(self, stages: int) -> None:
        """So many stages are still to come, at least."""
        self._expected = max(self._expected, self._done + stages)
        self.advance(0)

    def advance(self, stages: int = 1) -> None:
        self._done += stages
        if self._bar:
            self._bar(self._done, max(self._expected, self._done) + 1)

    def close(self) -> None:
        if self._bar:
            self._bar(1, 1)
