"""The settings of each link at one time, in the form that the analysis needs."""

import math
from bisect import bisect_right
from dataclasses import replace

import numpy as np

from ....core.model.modal import slow_labels
from ....core.scenario.link_settings import LinkSettings
from ....core.scenario.loading import Scenario
from ....core.scenario.timeline import link_phases
from ....core.scenario.wiring import CONTROLLER, Link, participant
from ....core.units import NEVER, SECOND


def _simplified(settings: LinkSettings, duration: int) -> LinkSettings:
    """The same link during the run. Loss that has no memory and does not change is in `loss`."""
    kept, burst, trace = (1 - settings.loss) * settings.up, settings.burst, settings.loss_trace
    if burst:
        bad, good = burst["loss_bad"], burst["loss_good"]
        if not burst["p"] or bad == good or math.isclose(burst["p"] + burst["r"], 1):
            kept, burst = kept * (1 - burst["p"] * bad - (1 - burst["p"]) * good), None
    if trace:
        rows = bisect_right(trace["time"], duration / SECOND)
        trace = {key: np.asarray(trace[key])[:rows].tolist() for key in ("time", "loss")}
        if np.ptp(trace["loss"]) == 0:
            kept, trace = kept * (1 - trace["loss"][0]), None
    return replace(settings, loss=1 - kept, burst=burst, loss_trace=trace)


def link_settings(scenario: Scenario, tick: int | None = None) -> dict[Link, LinkSettings]:
    """The settings in force at a tick; by default, before any event."""
    timeline = scenario.model_copy(update={"events": ()}) if tick is None else scenario
    phases = link_phases(timeline)
    now = {
        key: _simplified([p for p in own if p.since <= (tick or 0)][-1], scenario.run.duration)
        for key, own in {id(own): own for own in phases.values()}.items()
    }
    return {link: now[id(own)] for link, own in phases.items()}


def transmission_times(scenario: Scenario, settings: dict[Link, LinkSettings]) -> list[int]:
    """Nanoseconds that one message takes at its link's `rate`."""
    if not any(each.rate for each in settings.values()):
        return [0] * len(settings)
    sensors = {participant(node.id): node.sensor_count for node in scenario.nodes}
    states, inputs = len(slow_labels(scenario)), scenario.plant.actuator_count

    def time(link: Link, each: LinkSettings) -> int:
        width = inputs if link.sender == CONTROLLER else states
        size = each.message_bytes(sensors[link.receiver] if link.kind == "sensor" else width)
        return math.ceil(min(8 * size * SECOND / each.rate, NEVER // 4)) if each.rate else 0

    return [time(link, each) for link, each in settings.items()]
