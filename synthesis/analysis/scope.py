"""What the verdict covers, key by key. Needs no SciPy.

A key or an event that is not listed here makes the verdict "unknown" as soon as a scenario uses
it. So when you add one to the schema, either model it in this package or leave it unlisted; list
it in `_COVERED` only if it is modelled, or if it cannot affect the linear loop.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ...core.scenario.link_settings import LinkSettings
from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import distinct_phases, link_phases
from ...core.schema.events import Event
from ...core.schema.fields import Section

EDGE = 1e-6  # 1/s: a pole that decays more slowly than this is not stable

_LINK_KEYS = (
    "up delay jitter distribution loss burst duplicate reorder rate queue overhead bits "
    "delay_trace loss_trace k7 every stale timeout max_silence "
    "quantum threshold relative_threshold"  # `omissions` names these three where they are in force
)
_COVERED = {
    "Scenario": "format_version name plant nodes topology observer controller design links events "
    "radio run input_warnings",
    "PlantSection": "equation theta operator convection polynomial advection source domain basis "
    "ends modes slow_modes A B B_w system initial actuators disturbances w v actual position",
    "Device": "at shape width gain formula samples",
    "NodeSection": "id name sensors C outputs listens_to weights v observer position",
    "ControllerSection": "listens_to gains law position",
    "LinksSection": _LINK_KEYS + " sensor peer uplink actuator broadcast",
    "LinkSection": _LINK_KEYS,
    "Burst": "p r loss_bad loss_good",
    "DelayTrace": "file link time delay loss start missing",
    "LossTrace": "file link time loss",
    "Event": "at action link settings groups node sensor actuator value delay",
    "RunSection": "period duration seed speed stride settle_within diverged_at timeout "
    "start_timeout external",
}
"""By section: the keys that are modelled, that cannot matter, or that `foreign_code` names."""
_WHOLLY_COVERED = (
    "DesignSection",
    "TopologySection",
    "Initial",
    "Samples",
    "Term",
    "K7",
    "Code",
    "RadioSection",
    "OneRadio",
    "RadioTrace",
)
_MODELLED_EVENTS = (
    *("link-down", "link-up", "link-set", "partition", "heal", "crash", "restart"),
    *("controller-down", "controller-up", "sensor-stuck", "sensor-bias", "sensor-ok"),
    *("actuator-stuck", "actuator-dead", "actuator-ok"),
)
_KNOWN_OMISSIONS = {
    "links.threshold": ("event-triggered sending leaves an error of the threshold's size", True),
    "links.relative_threshold": ("event-triggered sending is not linear", False),
    "links.quantum": ("quantisation leaves an error of the size of one step", True),
    "plant.saturation": ("a state that saturates an actuator may never come back", True),
    "run.clock": ("in real time, late messages add delay", True),
    "radio": ("the radios share one channel", False),
    "lie": ("a node sends false estimates", False),
}
_RANDOM_KEYS = (*("jitter", "burst", "duplicate", "reorder", "delay_trace", "loss_trace"),)


class Omission(NamedTuple):
    """Something in a scenario that the verdict cannot judge."""

    key: str
    reason: str
    cannot_stabilise: bool = False  # a loop that is unstable without it is unstable with it

    def __str__(self) -> str:
        return f"{self.key} ({self.reason})"


def _omission(key: str, topic: str | None = None) -> Omission:
    return Omission(key, *_KNOWN_OMISSIONS.get(topic or key, ("it has no linear model", False)))


def _unlisted(value: Any, path: str) -> Iterator[str]:
    """The dotted keys within a value that differ from their defaults, and are not covered."""
    if isinstance(value, tuple) and value and isinstance(value[0], Section):
        for each in value:
            yield from _unlisted(each, path)
    if not isinstance(value, Section) or (name := type(value).__name__) in _WHOLLY_COVERED:
        return
    covered, fields = _COVERED.get(name, "").split(), type(value).model_fields
    for key in sorted(value.model_fields_set):
        if key in covered or key not in fields:
            yield from _unlisted(getattr(value, key), f"{path}{key}.")
        elif getattr(value, key) != fields[key].get_default(call_default_factory=True):
            yield (path + key).replace("plant.actual.", "plant.")


def events_in_run(scenario: Scenario) -> list[Event]:
    return [event for event in scenario.events if event.at <= scenario.run.duration]


def _link_keys_in_force(scenario: Scenario, keys: tuple[str, ...]) -> list[str]:
    plain = vars(LinkSettings())
    phases = [vars(each) for each in distinct_phases(scenario) if each.since <= scenario.run.ticks]
    return [f"links.{k}" for k in keys if any(each.get(k) != plain.get(k) for each in phases)]


def foreign_code(scenario: Scenario) -> list[str]:
    present = {
        "observer": scenario.observer or any(node.observer for node in scenario.nodes),
        "controller.law": scenario.controller.law,
        "run.external": scenario.run.external,
    }
    return [key for key, value in present.items() if value]


def omissions(scenario: Scenario) -> list[Omission]:
    """Everything in a scenario that no test of this package takes into account."""
    events = events_in_run(scenario)
    modelled = tuple(event for event in events if event.action in _MODELLED_EVENTS)
    actions: list[str] = sorted({event.action for event in events}.difference(_MODELLED_EVENTS))
    keys = _link_keys_in_force(scenario, ("threshold", "relative_threshold", "quantum"))
    keys += dict.fromkeys(_unlisted(scenario.model_copy(update={"events": modelled}), ""))
    return [
        *(Omission(key, "your own code cannot be analysed") for key in foreign_code(scenario)),
        *map(_omission, keys),
        *(_omission(action, action.partition("-")[0]) for action in actions if action != "lie-end"),
    ]


def ignored(scenario: Scenario) -> list[str]:
    """The keys that the decay rate, the delay margins and the networked gain leave out."""
    named = [each.key for each in omissions(scenario) if not each.key.startswith("lie-")]
    events = ["events"] if events_in_run(scenario) else []
    return [*_link_keys_in_force(scenario, _RANDOM_KEYS), *events, *named]


def cut_links(scenario: Scenario) -> list[str]:
    """The names of the links that deliver nothing, before any event."""
    phases = link_phases(scenario.model_copy(update={"events": ()}))
    return [link.name for link, own in phases.items() if not own[0].up or own[0].loss == 1]
