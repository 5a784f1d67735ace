"""Read the trace that [radio] names into it, so that the scenario stands alone."""

from typing import TypeVar

from ..readers.remarks import Remarks
from ..schema.scenario import Sections
from .description import radio_names
from .settings import settings_of
from .traces import with_trace

_Scenario = TypeVar("_Scenario", bound=Sections)


def with_radio_files(scenario: _Scenario, remarks: Remarks) -> _Scenario:
    """Its positions must have been given to the nodes already."""
    if (radio := scenario.radio) is None:
        return scenario
    names, trace = radio_names(scenario, radio), radio.k7
    if trace:
        channels = settings_of(radio, names).hopping
        trace = with_trace(trace, names, channels, scenario.run.duration, remarks)
    radio = radio.model_copy(update={"positions": None, "k7": trace})
    return scenario.model_copy(update={"radio": radio})
