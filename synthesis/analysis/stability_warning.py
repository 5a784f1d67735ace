"""The warning, before a run, that its linear loop is unstable. It must not hold the run up."""

from dataclasses import replace

import numpy as np

from ...core.errors import DconetError, listing
from ...core.loop import Loop
from .budget import RUN
from .verdict import verdict_of

UNSTABLE = "The linear loop is unstable"


def with_stability_warning(loop: Loop) -> Loop:
    """The loop, with one more warning if its verdict finds growth."""
    said = any(text.startswith(UNSTABLE) for text in loop.warnings)
    if said or loop.scenario.controller.gains == "none":
        return loop
    try:
        with np.errstate(all="ignore"):
            verdict = verdict_of(loop, RUN)
    except (DconetError, ArithmeticError, MemoryError, RuntimeError, ValueError):
        return loop  # LinAlgError is a ValueError, and SuperLU raises RuntimeError
    if not verdict.shows_growth:
        return loop
    doubt = f" Not judged: {listing(verdict.unjudged, 4)}." if verdict.word == "unknown" else ""
    doubt += " The radio is judged by an approximation." if loop.scenario.radio else ""
    warning = (
        f"The linear loop is {verdict.finding}. Do not read J or the other metrics as those of a "
        f"stable loop.{doubt} `dconet analyze` gives the details."
    )
    return replace(loop, warnings=(*loop.warnings, warning))
