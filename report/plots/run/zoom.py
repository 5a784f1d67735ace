"""The part of a settled run in which something can be seen on a linear scale."""

import math

import numpy as np

from .curves import Curves

_VISIBLE = 0.02  # of a plot's largest value
_SPARE = 1.2
_WORTHWHILE = 0.6  # of the run


def busy_until(run: Curves, with_inputs: bool = False) -> float:
    """A time after which the plots look like zero and no event happens, or else the end."""
    if not run.result.summary["settled"]:
        return run.end
    times = [run.result.summary["settling_time"], *(t for t, _ in run.events if t <= run.end)]
    names = ["field", "slow", "estimate", *["u", "u_applied", "w"] * with_inputs]
    for series in (run.series[name] for name in names if name in run.series):
        size = np.fmax(np.abs(series.low), np.abs(series.high))
        size = np.nan_to_num(size).reshape(len(size), -1).max(axis=1, initial=0)
        times.append(series.last[size > _VISIBLE * size.max()].max(initial=0))
    if not (last := _SPARE * max(times)):
        return run.end
    step = 10 ** (math.floor(math.log10(last)) - 1)
    until = float(f"{math.ceil(last / step) * step:.2g}")
    return until if until < _WORTHWHILE * run.end else run.end
