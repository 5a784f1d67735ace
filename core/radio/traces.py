"""The part of a K7 trace that some radios need, as rows that a scenario can hold."""

from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

from ..errors import InputError, listing, suggest
from ..readers.k7 import read_k7
from ..readers.remarks import Remarks
from ..schema.radio import RadioTrace
from ..units import SECOND, format_duration


def with_trace(
    trace: RadioTrace,
    names: list[str],
    channels: Sequence[int],
    duration: int | None,
    remarks: Remarks,
) -> RadioTrace:
    """The trace with `rows` for these radios and channels, over `duration` or to its end."""
    if trace.file is None:
        if trace.length is not None and (duration or 0) > trace.length:
            raise InputError(
                f"radio.k7: these rows cover only {format_duration(trace.length)}; "
                "give the trace's file again, or shorten the run"
            )
        return trace
    measured, start = read_k7(Path(trace.file)), trace.start / SECOND
    remarks.add(measured.remarks)
    everywhere = measured.channels == (0,)  # the file names no channel
    if not everywhere and (missing := sorted(set(channels) - set(measured.channels))):
        raise InputError(
            f"radio.k7: {trace.file} has no channel {listing(missing)}; choose radio.channel, or "
            f"for TSCH radio.hopping, among {listing(measured.channels)}"
        )
    if start > measured.span:
        raise InputError(
            f"radio.k7.start: {trace.file} ends after {measured.span:g} s; start earlier"
        )
    for name in trace.radios.keys() - set(names):
        raise InputError(f"radio.k7.radios.{name}: there is no such radio; {suggest(name, names)}")
    ids = {
        name: measured.radio_for(name, trace.radios, "radio.k7.radios", trace.file)
        for name in names
    }
    end, rows = float("inf") if duration is None else duration / SECOND, []
    for a, b in permutations(names, 2):
        if ids[a] == ids[b]:  # two participants on one mote
            rows += [(0.0, a, b, channel, 1.0) for channel in sorted(set(channels))]
        elif (ids[a], ids[b]) in measured.samples:
            for channel in sorted(set(channels)):
                steps = measured.loss(ids[a], ids[b], None if everywhere else channel, start)
                rows += [
                    (float(time), a, b, channel, round(1 - float(loss), 12))
                    for time, loss in zip(*steps, strict=True)
                    if time <= end and (time or loss < 1)
                ]
    if not rows:
        raise InputError(
            f"radio.k7: {trace.file} has no link between these radios; check k7.radios"
        )
    return RadioTrace.model_construct(rows=tuple(rows), length=duration)


def indexed_rows(trace: RadioTrace, names: list[str]) -> list[tuple[float, int, int, int, float]]:
    """The rows with each radio's place in `names` instead of its name."""
    index = {name: place for place, name in enumerate(names)}
    for _, a, b, _, _ in trace.rows:
        if a == b or a not in index or b not in index:
            raise InputError(
                f"radio.k7.rows: {a} and {b} are not two of the radios {listing(names)}"
            )
    return [(time, index[a], index[b], on, ratio) for time, a, b, on, ratio in trace.rows]
