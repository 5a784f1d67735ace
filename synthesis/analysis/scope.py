"""What the linear predictions cover, and what they leave out. Needs no SciPy."""

from ...core.scenario.link_settings import LinkSettings
from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import distinct_phases, link_phases

EDGE = 1e-6  # 1/s: a pole that decays more slowly than this is not stable

_UNCOVERED = (
    "jitter",
    "burst",
    "duplicate",
    "reorder",
    "rate",
    "quantum",
    "delay_trace",
    "loss_trace",
    "every",
    "threshold",
    "stale",
)


def foreign_code(scenario: Scenario) -> list[str]:
    present = {
        "observer": scenario.observer or any(node.observer for node in scenario.nodes),
        "controller.law": scenario.controller.law,
        "run.external": scenario.run.external,
    }
    return [key for key, value in present.items() if value]


def ignored(scenario: Scenario) -> list[str]:
    """The keys of a scenario that the linear predictions do not take into account."""
    plain = LinkSettings()
    phases = distinct_phases(scenario)
    used = [
        key for key in _UNCOVERED if any(getattr(p, key) != getattr(plain, key) for p in phases)
    ]
    return [
        *(f"links.{key}" for key in used),
        *(["events"] if scenario.events else []),
        *(["run.clock"] if scenario.run.clock == "realtime" else []),
        *foreign_code(scenario),
    ]


def cut_links(scenario: Scenario) -> list[str]:
    """The names of the links that deliver nothing, before any event."""
    phases = link_phases(scenario.model_copy(update={"events": ()}))
    return [link.name for link, own in phases.items() if not own[0].up or own[0].loss == 1]
