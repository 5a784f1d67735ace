"""The medium alone, with frames that the caller lists: `simulate_radio`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...core.compiled.arrays import Table, table
from ...core.errors import InputError
from ...core.model.linear import Array
from ...core.radio.settings import check_payload, settings_of
from ...core.radio.standard import BUSY, MAX_PAYLOAD, OFF, REPLACED
from ...core.radio.traces import indexed_rows, with_trace
from ...core.readers.remarks import Remarks
from ...core.scenario.loading import anchored, validated
from ...core.schema.fields import Duration, Section, Whole
from ...core.schema.radio import Point, RadioSection
from .medium.arrays import FOREVER, MediumArrays
from .medium.medium import Medium, airtime_share, energy_of
from .medium.replay import Progress, Reception, Request, replay
from .propagation import Coverage, Indices, from_positions, from_trace
from .schedule import Traffic, schedule_of

FrameRow = tuple[float, int, int | None, int]
_LATEST = 1e8  # seconds
_WORK_AT_ONCE = 10**6  # cells, after which Python can see a Ctrl-C


class _Arguments(Section):
    radio: RadioSection
    positions: tuple[Point, ...]
    seed: Whole
    duration: Duration | None


@dataclass(frozen=True, eq=False)
class RadioResult:
    """What `simulate_radio` found. docs/radio.md describes each attribute."""

    outcomes: list[str] = field(repr=False)
    transmissions: Indices = field(repr=False)
    duplicates: Indices = field(repr=False)
    duration: float
    airtime: float
    current: Array = field(repr=False)
    lifetime: Array = field(repr=False)
    interval: float | None
    schedule: list[list[int]] = field(repr=False)
    warnings: list[str]
    _received: Table[Reception] = field(repr=False)

    @cached_property
    def receptions(self) -> list[tuple[int, int, float]]:
        """(index into frames, radio, seconds) for each first reception, in time order."""
        rows = self._received
        columns = rows["frame"].tolist(), rows["radio"].tolist(), (rows["time"] / 1e6).tolist()
        return list(zip(*columns, strict=True))


def simulate_radio(
    radio: Mapping[str, Any],
    positions: Iterable[Sequence[float]],
    frames: Iterable[FrameRow],
    seed: int = 0,
    duration: float | str | None = None,
) -> RadioResult:
    """Send frames through the medium that the keys of [radio] describe.

    positions: of the radios 0, 1, ..., in metres.
    frames: rows of (seconds, sender, receiver, payload bytes), in time order. A receiver of None
    is a broadcast; any other frame is acknowledged and retried.
    duration: when to stop; by default when the last frame is finished.
    """
    written = {"radio": radio, "positions": list(positions), "seed": seed, "duration": duration}
    given = validated(_Arguments, anchored(written, Path.cwd()))
    if extra := given.radio.given("wired", "acknowledged", "relay", "positions"):
        raise InputError(
            f"radio.{extra[0]} belongs to a scenario; simulate_radio has no use for it"
        )
    if not given.positions:
        raise InputError("positions: give (x, y) for at least one radio")
    remarks = Remarks()
    coverage = _coverage(given, remarks)
    seconds, senders, receivers, payloads = _checked(frames, len(given.positions)).T
    flows, flow_of = _flows(coverage, *(c.astype(np.int64) for c in (senders, receivers, payloads)))
    requests = table(
        Request, len(seconds), time=np.rint(seconds * 1e6), flow=flow_of, payload=payloads
    )
    medium = Medium(coverage, flows, schedule_of(coverage, flows), root=0, turns=False)
    arrays = medium.start(given.seed, len(requests))
    end = FOREVER if given.duration is None else round(given.duration / 1000)
    received = _run(medium, arrays, requests, end)
    energy, slotted = energy_of(arrays), medium.settings.slotted
    return RadioResult(
        outcomes=_outcomes(arrays, requests),
        transmissions=arrays.frames["transmissions"],
        duplicates=np.maximum(0, arrays.frames["receptions"] - 1),
        duration=int(arrays.status["now"][0]) / 1e6,
        airtime=airtime_share(arrays),
        current=energy["current"],
        lifetime=energy["lifetime"],
        interval=medium.schedule.round / 1e6 if slotted else None,
        schedule=medium.schedule.senders(flows) if slotted else [],
        warnings=remarks.notes + remarks.warnings + medium.schedule.warnings,
        _received=received,
    )


def _coverage(given: _Arguments, remarks: Remarks) -> Coverage:
    names = [str(radio) for radio in range(len(given.positions))]
    settings, trace = settings_of(given.radio, names), given.radio.k7
    if trace is None:
        return from_positions(settings, given.positions)
    trace = with_trace(trace, names, settings.hopping, given.duration, remarks)
    return from_trace(settings, indexed_rows(trace, names))


def _checked(frames: Iterable[FrameRow], radios: int) -> Array:
    """The frames as numbers, with -1 for the receiver of a broadcast."""
    rows = list(frames)
    try:
        numbers = np.array(rows, float).reshape(len(rows), 4)
    except (TypeError, ValueError):
        raise InputError(
            "frames: give rows of (seconds, sender, receiver, payload bytes)"
        ) from None
    seconds, sender, receiver, payload = numbers.T
    broadcast, known = np.isnan(receiver), np.arange(radios)
    problems = {
        f"its time must be 0 to {_LATEST:g} seconds": ~((seconds >= 0) & (seconds <= _LATEST)),
        "it is before the frame above it; sort the frames": np.diff(seconds, prepend=0) < -1e-9,
        f"its sender must be 0 to {radios - 1}": ~np.isin(sender, known),
        f"its receiver must be None, or 0 to {radios - 1}": ~(broadcast | np.isin(receiver, known)),
        "a radio cannot send to itself": sender == receiver,
        "its payload must be a whole number of bytes": np.floor(payload).clip(0, 1e9) != payload,
    }
    for problem, wrong in problems.items():
        if wrong.any():
            raise InputError(f"frames[{wrong.argmax()}] = {rows[wrong.argmax()]!r}: {problem}")
    if (long := payload > MAX_PAYLOAD).any():
        remedy = "send it in parts, or with fewer bits for each number"
        check_payload(f"the payload of frames[{long.argmax()}]", int(payload[long][0]), remedy)
    receiver[broadcast] = -1
    np.maximum.accumulate(seconds, out=seconds)
    return numbers


def _flows(
    coverage: Coverage, senders: Indices, receivers: Indices, payloads: Indices
) -> tuple[list[Traffic], Indices]:
    """A flow for each sender and receiver, in the order of their first frames; and each frame's."""
    keys = senders * (len(coverage.settings.names) + 1) + receivers
    _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
    flow_of, longest = np.argsort(np.argsort(firsts))[group], np.zeros(len(firsts), int)
    np.maximum.at(longest, flow_of, payloads)
    flows = []
    for first, payload in zip(np.sort(firsts), longest.tolist(), strict=True):
        sender, receiver = int(senders[first]), int(receivers[first])
        if receiver >= 0:
            flows.append(Traffic(sender, receiver, [receiver], payload))
        else:
            listeners = coverage.audible(sender) if coverage.settings.slotted else []
            flows.append(Traffic(sender, None, listeners, payload))
    return flows, flow_of


def _run(
    medium: Medium, arrays: MediumArrays, requests: Table[Request], end: int
) -> Table[Reception]:
    progress, room = table(Progress), table(Reception, 2**14 + 2 * len(arrays.radios))
    parts: list[Any] = []
    stretch = medium.schedule.round * math.ceil(_WORK_AT_ONCE / max(1, len(arrays.cells)))
    finished = False
    while not finished:
        stop = min(FOREVER, int(arrays.status["now"][0]) + stretch)
        finished = replay(arrays, requests, room, progress, end, stop)
        parts.append(np.array(room[: int(progress["received"][0])]).view(np.int64))
        progress["received"] = 0
    whole: Any = np.concatenate(parts).view(np.asarray(room).dtype)
    return whole  # type: ignore[no-any-return]


def _outcomes(arrays: MediumArrays, requests: Table[Request]) -> list[str]:
    frames = arrays.frames
    fate, broadcast = frames["fate"], arrays.flows["receiver"][requests["flow"]] < 0
    cases = {
        "unfinished": ~requests["finished"],
        "acknowledged": frames["acknowledged"],
        "channel busy": fate == BUSY,
        "replaced": fate == REPLACED,
        "radio off": fate == OFF,
        "sent": broadcast,
        "no ack": ~broadcast,
    }
    return list(np.array(list(cases), object)[np.argmax(list(cases.values()), axis=0)])
