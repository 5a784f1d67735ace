"""[design]: what synthesis is asked for. Q and R also weigh a run's J."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from ..units import SECOND, parse_number
from .fields import Count, Duration, NonNegative, Positive, Section, Whole


def _weight(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_weight(item) for item in value]
    return parse_number(value)


Weight = Annotated[Any, PlainValidator(_weight)]
"""A number (times the identity), a diagonal, or a whole matrix."""


class DesignSection(Section):
    q: Weight = 0.1
    r: Weight = 0.0
    kappa: NonNegative = 1.5
    gain_bound: Positive = 20.0
    delay_margin: Duration | None = None
    survive_crashes: bool = True
    settle_by: Annotated[Duration, Field(gt=0)] = 8 * SECOND
    restarts: Annotated[Count, Field(le=1000)] | None = None
    method: Literal["alternating", "direct", "decoupled"] | None = None
    solver: Literal["clarabel", "scs"] = "clarabel"
    time_limit: Duration = 900 * SECOND
    seed: Whole = 0
