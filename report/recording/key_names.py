"""A varied key in plain words, for the labels of plots and for sentences."""

import re

_OF_LINKS = {
    "loss": "packet loss",
    "delay": "delay",
    "jitter": "jitter",
    "every": "sending period in ticks",
    "threshold": "trigger threshold",
    "quantum": "quantisation step",
    "duplicate": "duplication",
    "reorder": "reordering",
}
_OTHERS = {
    "topology": "graph",
    "topology.kind": "graph",
    "topology.nodes": "number of nodes",
    "run.period": "sampling period",
    "run.duration": "run length",
    "plant.theta": "θ",
    "plant.actual.theta": "true θ",
    "plant.initial.scale": "scale of the initial state",
    "plant.saturation": "saturation limit",
    "design.kappa": "κ₁",
    "radio.interval": "sending interval",
    "radio.mac": "MAC protocol",
}


def key_name(key: str) -> str:
    """The key itself, if it has no plainer name."""
    if (found := re.fullmatch(r"links\.(?:(\w+)\.)?(\w+)", key)) and found[2] in _OF_LINKS:
        return f"{found[1] or ''} {_OF_LINKS[found[2]]}".strip()
    return _OTHERS.get(key, key)
