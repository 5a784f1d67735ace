"""The paper's traffic, without numerics, in other tools: six participants, 15 messages a tick."""

import subprocess
import sys
from collections.abc import Sequence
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


Edges = Sequence[tuple[str, str]]


def ring(count: int) -> Edges:
    """The same kind of traffic for a ring of nodes, each of which hears both its neighbours."""
    nodes = [f"n{i + 1}" for i in range(count)]
    return [
        *(("plant", node) for node in nodes),
        *((node, nodes[(i + step) % count]) for i, node in enumerate(nodes) for step in (-1, 1)),
        ("n1", "controller"),
        *(("controller", other) for other in ("plant", *nodes)),
    ]


def senders(name: str, edges: Edges = EDGES) -> list[str]:
    return [a for a, b in edges if b == name]


def listeners(name: str, edges: Edges = EDGES) -> list[str]:
    return [b for a, b in edges if a == name]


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
