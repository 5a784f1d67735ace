"""Design and analysis: CPU time and quality, beside Algorithm 1 with Clarabel in the same run.

Each design is then run in the emulator from its scenario's initial state.
"""

import os
import tempfile
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from dconet.core import load_scenario
from dconet.launch import run
from dconet.synthesis import analyze, synthesize


def network(kind, nodes, period, duration):
    """A longer period keeps the runs of large networks to about a minute."""
    topology = {"kind": kind, "nodes": nodes}
    return {"topology": topology, "run.period": period, "run.duration": duration}


# A name, a scenario, its changes and an engine. The first is the peer.
CASES = [
    ("`paper`, alternating, Clarabel", "paper", {"design.method": "alternating"}, "processes"),
    (
        "`paper`, alternating, SCS",
        "paper",
        {"design.method": "alternating", "design.solver": "scs"},
        "processes",
    ),
    ("`paper-single`, alternating", "paper-single", {"design.method": "alternating"}, "inline"),
    ("`paper`, direct", "paper", {}, "inline"),
    ("`paper`, direct, 100 ms", "paper", {"design.delay_margin": "100ms"}, "inline"),
    ("`periodic`, direct", "periodic", {"run.duration": "30s"}, "inline"),
    ("ring of 100, decoupled", "paper", network("ring", 100, "10ms", "6s"), "processes"),
    ("geometric of 100, decoupled", "paper", network("geometric", 100, "10ms", "3s"), "processes"),
    ("ring of 1,000, decoupled", "paper", network("ring", 1000, "20ms", "20s"), "inline"),
    ("geometric of 1,000, decoupled", "paper", network("geometric", 1000, "10ms", "3s"), "inline"),
]
COLUMNS = (
    "design",
    "CPU s",
    "time / Algorithm 1's",
    "ρ",
    "at κ₁",
    "margin, all links",
    "`analyze`, CPU s",
    "run",
    "final ‖U‖",
)


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main():
    import cvxpy  # noqa: F401  (so that the peer is not charged for its import)

    print("| " + " | ".join(COLUMNS) + " |\n|" + " --- |" * len(COLUMNS))
    peer = None
    for name, source, changes, engine in CASES:
        scenario = load_scenario(source, {"run.duration": "8s"} | changes)
        gains, seconds = timed(synthesize, scenario)
        peer = peer or seconds
        found, analysing = timed(analyze, scenario, gains)
        with tempfile.TemporaryDirectory() as folder:
            own = {"controller.gains": gains, "run.stride": 100}
            summary = run(scenario, own, engine=engine, out=folder, report=False).summary
        proof = vars(gains.certificate) if gains.certificate else gains.about["estimate"]
        cells = (
            name,
            f"{seconds:.1f}",
            f"{seconds / peer:.2f}",
            f"{proof['rho']:.3g}" + ("" if gains.certificate else " (estimate)"),
            f"{proof['kappa']:g}",
            f"{1000 * found.delay_margin['all']:.0f} ms",
            f"{analysing:.1f}",
            f"{scenario.run.ticks * scenario.run.h:g} s at {1000 * scenario.run.h:g} ms, {engine}",
            f"{summary['final_norm']:.1e}",
        )
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
