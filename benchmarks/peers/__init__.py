"""The paper's traffic, without numerics, in other tools: six participants, 15 messages a tick."""

import subprocess
import sys
from pathlib import Path

NODES = ("n1", "n2", "n3", "n4")
NAMES = ("plant", *NODES, "controller")
EDGES = (
    *(("plant", node) for node in NODES),
    *(("n2", "n1"), ("n4", "n1"), ("n1", "n2"), ("n1", "n3"), ("n3", "n4")),
    ("n1", "controller"),
    *(("controller", other) for other in ("plant", *NODES)),
)
WARM_UP = 100  # ticks that are not timed


def senders(name: str) -> list[str]:
    return [a for a, b in EDGES if b == name]


def listeners(name: str) -> list[str]:
    return [b for a, b in EDGES if a == name]


def value(name: str) -> list[float]:
    return [0.5] if name == "plant" else [0.5, -0.5]


def start(module: str, *arguments: object) -> "subprocess.Popen[str]":
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.Popen(
        command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, text=True
    )


def slowest(processes: list["subprocess.Popen[str]"]) -> float:
    """The least of the rates that the processes print last. None outlives this call."""
    try:
        return min(float(each.communicate(timeout=300)[0].split()[-1]) for each in processes)
    finally:
        for each in processes:
            each.kill()
