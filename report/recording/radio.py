"""What a run's radio adds to summary.json, to run.nc and to a sweep's row.

`totals` are those of `network.radio.air.totals`.
"""

import math
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np

from ...core.radio.description import is_on_air, radio_names
from ...core.radio.standard import LOSS_CAUSES
from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import link_phases
from ...core.scenario.wiring import links_of

Totals = Mapping[str, Any]
RADIO_COLUMNS = ("radio_airtime", "radio_frames", "radio_delivery", "radio_lifetime")

_BY_RADIO = {
    "frames": ("1", "data frames that it put on the air"),
    "sending": ("s", "time spent sending"),
    "listening": ("s", "time spent listening and receiving"),
    "asleep": ("s", "time spent asleep"),
    "current": ("A", "mean current while it was on"),
    "lifetime": ("s", "when its battery was empty, or else its capacity over its mean current"),
    "parent": ("1", "the place of the radio that relays u to it, counted from 0; or -1"),
}
_BY_FRAME = {
    "start": ("s", "when it began"),
    "end": ("s", "when it ended"),
    "radio": ("1", "the place of its sender among the radios, counted from 0"),
    "channel": ("1", "its IEEE 802.15.4 channel"),
    "received": ("1", "its links on which it arrived"),
    "collided": ("1", "its links on which it was lost in a collision"),
    "missed": ("1", "its links on which it was lost for another cause"),
}
_OVERSUBSCRIBED = 2  # times the rate of the fastest link


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def radio_summary(scenario: Scenario, totals: Totals | None) -> dict[str, Any] | None:
    if scenario.radio is None or totals is None:
        return None
    names = radio_names(scenario, scenario.radio)
    received, *lost = np.sum(totals["fates"], axis=0).tolist()
    energy = zip(names, totals["current"], totals["lifetime"], strict=True)
    radios = {n: {"current": _finite(i), "lifetime": _finite(t)} for n, i, t in energy}
    schedule = totals["schedule"] and [[names[r] for r in slot] for slot in totals["schedule"]]
    return {
        "airtime": totals["airtime"],
        "frames": sum(totals["frames"]),
        "delivery": received / (received + sum(lost)) if received + sum(lost) else None,
        "lifetime": min(filter(math.isfinite, totals["lifetime"]), default=None),
        "lost": dict(zip(LOSS_CAUSES, lost, strict=True)),
        **{key: totals[key] for key in ("interval", "hops", "slot")},
        "schedule": schedule,
        "radios": radios,
    }


def radio_columns(summary: Mapping[str, Any] | None) -> dict[str, Any]:
    """For a sweep's row, from what `radio_summary` gave."""
    return {name: summary[name.removeprefix("radio_")] for name in RADIO_COLUMNS} if summary else {}


def write_radio(file: Any, scenario: Scenario, totals: Totals | None) -> None:
    """Add the radio's variables to an open run.nc."""
    if scenario.radio is None or totals is None:
        return

    def add(name: str, dimensions: tuple[str, ...], data: Any, unit: str, meaning: str) -> None:
        variable = file.create_variable(name, dimensions, data=np.asarray(data))
        variable.attrs.update(units=unit, long_name=meaning)

    for name, labels in (("radio", radio_names(scenario, scenario.radio)), ("cause", LOSS_CAUSES)):
        file.dimensions[name] = len(labels)
        file.create_variable(name, (name,), h5py.string_dtype(), data=np.array(labels, object))
    for key, about in _BY_RADIO.items():
        add(f"radio_{key}", ("radio",), totals[key], *about)
    on_air = np.array([is_on_air(link, scenario.radio) for link in links_of(scenario)])
    fates, delays = np.zeros((len(on_air), 1 + len(LOSS_CAUSES)), int), np.zeros(len(on_air))
    fates[on_air], delays[on_air] = totals["fates"], totals["delay_sum"]
    delays /= np.where(fates[:, 0], fates[:, 0], np.nan)
    add("air_received", ("link",), fates[:, 0], "1", "messages that the radio delivered")
    add("air_lost", ("link", "cause"), fates[:, 1:], "1", "messages that the radio lost")
    add("air_delay", ("link",), delays, "s", "mean time from sending to reception")
    if count := len(totals["timeline"]["start"]):
        file.dimensions["frame"] = count
        for key, (unit, meaning) in _BY_FRAME.items():
            values = np.array(totals["timeline"][key])
            add(f"frame_{key}", ("frame",), values / 1e6 if unit == "s" else values, unit, meaning)


def relay_warnings(scenario: Scenario, totals: Totals | None) -> list[str]:
    cuts = any(event.action in ("link-down", "partition") for event in scenario.events)
    if not (totals and totals["hops"] > 1 and cuts):
        return []
    return [
        "A link-down or a partition does not stop a node from relaying u to others; it only stops "
        "the receiver of that link from using u. To take a relay away, crash its node."
    ]


def unshared_rate_notes(
    scenario: Scenario, traffic: Mapping[str, Any], seconds: float
) -> list[str]:
    """For links with a `rate` that together carry far more than one channel of that rate could."""
    if scenario.radio or not seconds:
        return []
    rates = np.array([max(p.rate for p in own) for own in link_phases(scenario).values()])
    carried = traffic["bytes"] * traffic["delivered"] / np.maximum(1, traffic["sent"])
    total = 8 * carried[rates > 0].sum() / seconds
    if not total > _OVERSUBSCRIBED * rates.max():
        return []
    return [
        f"Links do not share their rate: each has its own {rates.max() / 1e3:,.4g} kbit/s or less, "
        f"and together they carried {total / 1e3:,.0f} kbit/s. For one shared channel, use [radio]."
    ]
