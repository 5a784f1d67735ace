"""The setup for an emulating participant that sends only its x̂ or u, as those of dconet 0.1 do."""

from typing import Any

from ..core.errors import InputError

_TRIGGER_KEYS = ("relative_threshold", "max_silence")


def for_older(setup: dict[str, Any]) -> dict[str, Any]:
    """Refuse what it would ignore, leave out the keys that it lacks, and add one it needs."""
    inputs, machine = setup["inputs"], setup["machine"]
    phases = [phase for spec in inputs for phase in spec["phases"]]
    needs = {
        "lie events": machine.get("lies"),
        "longer messages": any(spec["held"] < spec["width"] for spec in inputs),
        **{key: any(phase[key] for phase in phases) for key in _TRIGGER_KEYS},
    }
    for what, needed in needs.items():
        if needed:
            raise InputError(f"{setup['name']} does not support {what}; upgrade its dconet")

    def known(phase: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in phase.items() if key not in _TRIGGER_KEYS}

    return setup | {
        "inputs": [spec | {"phases": list(map(known, spec["phases"]))} for spec in inputs],
        "machine": machine | {"predicts": any(phase["stale"] == "predict" for phase in phases)},
    }
