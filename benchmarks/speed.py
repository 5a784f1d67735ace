"""Ticks a second on the paper's traffic, and the time that whole commands take."""

import subprocess
import sys
import tempfile
import time

from measuring import DCONET, medians, print_table, ticks_per_second
from peers import floor, with_helics, with_mosaik


def _seconds(*command: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - began


def _rates() -> None:
    long = {"run.duration": "10s"}
    rates = medians(
        {
            "the floor: pyzmq + msgpack": lambda: floor.rate(10_000),
            "the floor, pinned like dconet": lambda: floor.rate(10_000, pinned=True),
            "dconet, six processes": lambda: ticks_per_second(long),
            "dconet, 10 ms links": lambda: ticks_per_second(long | {"links.delay": "10ms"}),
            "HELICS": lambda: with_helics.rate(1500),
            "mosaik, six processes": lambda: with_mosaik.rate(1000, separate=True),
            "dconet, in-process": lambda: ticks_per_second(long, "inline"),
            "mosaik, in-process": lambda: with_mosaik.rate(2000, separate=False),
        },
        rounds=5,
    )
    print_table(["", "ticks/s"], [(name, f"{rate:,.0f}") for name, rate in rates.items()])
    ratios = [
        ("dconet, six processes", "the floor: pyzmq + msgpack"),
        ("dconet, six processes", "the floor, pinned like dconet"),
        ("dconet, six processes", "HELICS"),
        ("dconet, six processes", "mosaik, six processes"),
        ("dconet, 10 ms links", "dconet, six processes"),
        ("dconet, in-process", "mosaik, in-process"),
    ]
    print_table(["", "against", "ratio"], [(a, b, f"{rates[a] / rates[b]:.2f}") for a, b in ratios])


def _commands() -> None:
    bare = "python -c 'import numpy'"
    times = medians(
        {
            bare: lambda: _seconds(sys.executable, "-c", "import numpy"),
            "dconet --help": lambda: _seconds(DCONET, "--help"),
            "dconet run paper": lambda: _seconds(DCONET, "run", "paper"),
        },
        rounds=5,
    )
    rows = [(f"`{name}`", f"{t:.2f}", f"{t / times[bare]:.1f}") for name, t in times.items()]
    print_table(["command", "seconds", "ratio"], rows)


def main() -> None:
    _rates()
    _commands()
