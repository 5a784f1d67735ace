"""What the benchmarks share."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dconet.launch import run

DCONET = str(Path(sys.executable).with_name("dconet"))


def ticks_per_second(changes: Mapping[str, Any], engine: str = "processes") -> float:
    """Of `paper`, with its full numerics and recording."""
    with tempfile.TemporaryDirectory() as folder:
        result = run("paper", changes, engine=engine, out=folder, report=False)
    return float(result.summary["ticks_per_second"])


def seconds(*command: str, **variables: str) -> float:
    """The wall time of a command, in an empty folder and with these environment variables."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        options = {"cwd": folder, "env": os.environ | variables, "stdout": subprocess.DEVNULL}
        subprocess.run(command, check=True, **options)
        return time.perf_counter() - began


def sets(changes: Mapping[str, object]) -> list[str]:
    return [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]


def medians(contenders: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """The contenders take turns, so that a noisy minute falls on all of them."""
    taken = [{name: measure() for name, measure in contenders.items()} for _ in range(rounds)]
    return {name: statistics.median(each[name] for each in taken) for name in contenders}


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)
