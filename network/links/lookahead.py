"""The least delay of a link, which lets its receiver run ahead of its sender."""

import math

import numpy as np

from ...core.scenario.link_settings import LinkSettings
from ...core.units import SECOND, to_ticks

PARETO_MEAN, PARETO_DEVIATION = 1.5, math.sqrt(3) / 2  # of shape 3, as in netem
LONGEST_LOOKAHEAD = 1000  # ticks
MOST_NUMBERS_AHEAD = 100_000  # so that a batch of long messages fits one frame on the wire


def least_delay(settings: LinkSettings) -> int:
    """A bound, in nanoseconds, that no message beats."""
    if settings.reorder or (settings.jitter and settings.distribution == "normal"):
        return 0
    spread = 1.0 if settings.distribution == "uniform" else (PARETO_MEAN - 1) / PARETO_DEVIATION
    traced = math.floor(np.min(trace["delay"]) * SECOND) if (trace := settings.delay_trace) else 0
    return max(0, settings.delay + traced - math.ceil(spread * settings.jitter))


def lookahead(phases: list[LinkSettings], period: int) -> int:
    """How many ticks a receiver may run ahead of what it has heard from the sender."""
    return min(LONGEST_LOOKAHEAD, *(to_ticks(least_delay(each), period) for each in phases))
