"""The keys of [radio], with the defaults of its profile and its kind of access filled in."""

import math
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError, suggest
from ..schema.radio import OneRadio, RadioSection, coulombs
from ..units import format_duration
from . import standard
from .standard import MICROSECOND

_REAL = {"queue": "newest", "cca": "window", "capture": "preamble", "interference": "exact"}
_CC2420 = {"send_current": 17.4e-3, "listen_current": 18.8e-3, "sleep_current": 20e-6}
_CC2538 = {"send_current": 24e-3, "listen_current": 20e-3, "sleep_current": 1.3e-6}
_NS3 = {"queue": "fifo", "cca": "end", "capture": "first", "interference": "ns3"}
PROFILES: dict[str, dict[str, Any]] = {
    "cc2420": {"sensitivity": -95.0} | _REAL | _CC2420,
    "cc2538": {"sensitivity": -97.0} | _REAL | _CC2538,
    "ns3": {"sensitivity": -106.58} | _NS3 | _CC2420,
}
_CCA_MARGIN = 10.0  # dB above the sensitivity
_SENSITIVITY_SNR = 0.41  # dB, at which about 1% of short frames are lost
_CSMA_INTERVAL, _TDMA_GUARD = 20_000, 200


@dataclass(frozen=True)
class RadioSettings:
    """Plain data. Times are in microseconds, and each list has an entry for each radio.

    `drifts` and `offsets` are None where they are drawn from the bounds `drift` and `offset`.
    `interval` and `slot` are None where the traffic decides them.
    """

    names: list[str]
    powers: list[float]
    capacities: list[float]  # coulombs; infinite for mains power
    drifts: list[float | None]
    offsets: list[int | None]
    mac: str
    interval: int | None
    queue: str
    channel: int
    path_loss: float
    exponent: float
    shadowing: float
    seed: int
    sensitivity: float
    capture: str
    interference: str
    cca: str
    cca_threshold: float
    min_be: int
    max_be: int
    max_backoffs: int
    retries: int
    slot: int | None
    guard: int
    schedule: list[list[int]] | None
    hopping: list[int]
    drift: float
    offset: int
    resync_after: int
    send_current: float
    listen_current: float
    sleep_current: float

    @property
    def slotted(self) -> bool:
        return self.mac != "csma"

    @property
    def noise(self) -> float:
        """The noise floor, in dBm."""
        return self.sensitivity - _SENSITIVITY_SNR

    @property
    def tx_offset(self) -> int:
        """From the start of a slot to that of its frame."""
        return standard.TSCH_TX_OFFSET if self.mac == "tsch" else 0

    @property
    def ack_delay(self) -> int:
        return standard.TSCH_ACK_DELAY if self.mac == "tsch" else standard.TURNAROUND

    @property
    def most_current(self) -> float:
        return max(self.send_current, self.listen_current, self.sleep_current)

    def slot_for(self, exchanges: set[tuple[int, bool]]) -> int:
        """The length of a slot for frames of these payloads, each with or without an ACK."""
        ack = self.ack_delay + standard.ACK
        longest = max(
            (standard.airtime(size) + ack * acked for size, acked in exchanges), default=0
        )
        needed = max(self.tx_offset, self.guard) + max(longest, self.guard)
        if self.slot is not None and self.slot < needed:
            raise InputError(
                f"radio.slot: the longest frame needs {written(needed)} with its guard time, and "
                f"a slot is {written(self.slot)}; lengthen radio.slot, or shorten radio.guard"
            )
        return self.slot or math.ceil(needed / 1000) * 1000


def written(microseconds: int) -> str:
    return format_duration(microseconds * MICROSECOND)


def _microseconds(nanoseconds: int | None) -> int | None:
    return None if nanoseconds is None else round(nanoseconds / MICROSECOND)


def settings_of(section: RadioSection, names: list[str]) -> RadioSettings:
    """For radios with these names. The controller and the plant have mains power by default."""
    index = {name: place for place, name in enumerate(names)}
    slots = section.schedule or ()
    for key, used in (("radios", section.radios), ("schedule", [n for s in slots for n in s])):
        if (unknown := next((name for name in used if name not in index), None)) is not None:
            raise InputError(f"radio.{key}: there is no radio {unknown}; {suggest(unknown, names)}")
    tsch, plain = section.mac == "tsch", OneRadio()
    keys: dict[str, Any] = PROFILES[section.profile] | {
        "interval": _CSMA_INTERVAL if section.mac == "csma" else None,
        "slot": standard.TSCH_SLOT if tsch else None,
        "guard": standard.TSCH_GUARD if tsch else _TDMA_GUARD,
    }
    for key, value in dict(section).items():
        if value is not None:
            timed = key in ("interval", "slot", "guard", "offset")
            keys[key] = _microseconds(value) if timed else value
    keys.setdefault("cca_threshold", keys["sensitivity"] + _CCA_MARGIN)
    own = [section.radios.get(name, plain) for name in names]
    batteries = [
        each.battery or (section.battery if name.isdecimal() else "none")
        for name, each in zip(names, own, strict=True)
    ]
    charges = {text: math.inf if text == "none" else coulombs(text) for text in set(batteries)}
    keys |= {
        "names": names,
        "powers": [section.power if each.power is None else each.power for each in own],
        "capacities": [charges[text] for text in batteries],
        "drifts": [each.drift for each in own],
        "offsets": [_microseconds(each.offset) for each in own],
        "schedule": None if section.schedule is None else [[index[n] for n in s] for s in slots],
        "hopping": list(section.hopping or standard.HOPPING) if tsch else [section.channel],
    }
    return RadioSettings(**{field.name: keys[field.name] for field in fields(RadioSettings)})


def check_payload(what: str, size: int, remedy: str) -> None:
    if size > standard.MAX_PAYLOAD:
        raise InputError(
            f"{what} is {size} bytes, and a radio frame holds at most {standard.MAX_PAYLOAD}; "
            + remedy
        )
