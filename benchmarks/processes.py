"""Ticks a second of six processes on the paper's traffic, beside bare sockets and other tools."""

from measuring import medians, print_table, ticks_per_second
from peers import floor, with_helics, with_mosaik

OURS = "dconet, six processes"
TARGETS = {
    "the floor: pyzmq + msgpack": "at least 0.85",
    "the floor, pinned like dconet": "at least 0.6",
    "HELICS": "at least 6",
}


def main() -> None:
    long = {"run.duration": "6s"}
    rates = medians(
        {
            OURS: lambda: ticks_per_second(long),
            "the floor: pyzmq + msgpack": lambda: floor.rate(6000),
            "the floor, pinned like dconet": lambda: floor.rate(6000, pinned=True),
            "HELICS": lambda: with_helics.rate(1000),
            "mosaik, six processes": lambda: with_mosaik.rate(600, separate=True),
            "dconet, 10 ms links": lambda: ticks_per_second(long | {"links.delay": "10ms"}),
        },
        rounds=3,
    )
    rows = [
        (name, f"{rate:,.0f}", f"{rates[OURS] / rate:.2f}", TARGETS.get(name, ""))
        for name, rate in rates.items()
    ]
    print_table(["", "ticks/s", "the first row over this", "target"], rows)
