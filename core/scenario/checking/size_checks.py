"""Settings that are valid one by one, but together ask for more than a run can do."""

import math

from ...errors import InputError
from ...limits import MAX_CYCLES
from ...schema.scenario import Sections
from ...units import NEVER
from ..timeline import distinct_phases


def check_sizes(scenario: Sections) -> None:
    _check_sinusoids(scenario)
    for phase in distinct_phases(scenario):
        if (phase.delay_trace or phase.loss_trace) and phase.every * scenario.run.period >= NEVER:
            raise InputError(
                f"links: every = {phase.every} is over 100 years between messages, which is too "
                "long for a link with a trace; lower it"
            )


def _check_sinusoids(scenario: Sections) -> None:
    """The plant takes about 25 steps for each cycle. A very short run can afford more of them."""
    run, plant = scenario.run, scenario.plant
    signals = {"plant.w": plant.w, "plant.v": (plant.v,)}
    if plant.actual:
        signals |= {"plant.actual.w": plant.actual.w, "plant.actual.v": (plant.actual.v,)}
    signals |= {f"nodes.{node.id}.v": node.v for node in scenario.nodes if node.v}
    most = MAX_CYCLES * max(1, 1000 / run.ticks) / run.h
    for key, own in signals.items():
        for term in (term for signal in own for term in signal):
            for name, unit, limit in (
                ("frequency", "Hz", most),
                ("decay", "/s", 2 * math.pi * most),
            ):
                if (value := getattr(term, name)) > limit:
                    raise InputError(
                        f"{key}: a {name} of {value:g} {unit} is over the limit of {limit:.3g} "
                        f"{unit} for this sampling period; lower it, or shorten run.period"
                    )
