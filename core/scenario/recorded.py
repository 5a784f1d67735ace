"""The scenario in a results folder, read so that the run repeats as it was recorded."""

from pathlib import Path
from typing import Any

from ..readers.text import read_json

RECORDED = "scenario.json"
_OVERFLOW = 2**63 / 1e9  # seconds. Only dconet 0.1 recorded later times in a trace.


def read_recorded(path: Path) -> dict[str, Any]:
    """dconet 0.1 misread a time beyond 292 years as one before the run, and skipped to its row."""
    data = read_json(path)
    if "format_version" in data and (path.parent / "summary.json").exists():
        for key, trace in _traces(data):
            if (late := sum(time >= _OVERFLOW for time in trace["time"][-1000:])) > 0:
                exact = key == "loss_trace" and late == len(trace["time"]) - 1
                trace |= {"time": [0.0], "loss": trace["loss"][-1:]} if exact else {}
                data.setdefault("input_warnings", []).append(
                    f"dconet 0.1 misread the times beyond 292 years in the {key} of this run, so "
                    "the recorded result is wrong. "
                    + ("It is repeated as it ran." if exact else "The repeated run will differ.")
                )
    return data


def _traces(value: Any) -> list[tuple[str, dict[str, Any]]]:
    if isinstance(value, dict):
        found = []
        for key, item in value.items():
            times = item.get("time") if key.endswith("_trace") and isinstance(item, dict) else None
            if isinstance(times, list) and {*map(type, times)} == {float}:
                found.append((key, item))
            elif key in ("links", "events", "settings") or isinstance(item, dict):
                found += _traces(item)
        return found
    return [each for item in value for each in _traces(item)] if isinstance(value, list) else []
