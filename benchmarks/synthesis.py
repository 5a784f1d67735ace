"""Designs: processor time beside Algorithm 1, and rho beside the decoupled method, in one run.

Each design is then run in the emulator from its scenario's initial state.

python benchmarks/synthesis.py [small] [large] [methods] [placement]
"""

import math
import os
import sys
import time
from contextlib import suppress
from itertools import combinations_with_replacement

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from measuring import print_table

from dconet.core import load_scenario
from dconet.core.loop import close_loop
from dconet.launch.sweeps.rows import run_rows
from dconet.synthesis import DesignError, place, synthesize

PARTS = "small", "large", "methods", "placement"
SMALL = [(kind, 8) for kind in ("ring", "grid", "star", "geometric", "complete")]
SMALL += [("ring", 20), ("geometric", 20)]
LARGE = [("ring", 50), ("grid", 50), ("geometric", 50)]


def network(kind, nodes, period="2ms"):
    return {"topology": {"kind": kind, "nodes": nodes}, "run.period": period}


METHODS = [
    (
        "`paper`, alternating, SCS",
        "paper",
        {"design.method": "alternating", "design.solver": "scs"},
    ),
    ("`paper-single`, alternating", "paper-single", {"design.method": "alternating"}),
    ("`paper`, direct", "paper", {}),
    ("`paper`, direct, 100 ms", "paper", {"design.delay_margin": "100ms"}),
    ("`paper`, direct, 200 ms", "paper", {"design.delay_margin": "200ms"}),
    ("`periodic`, direct", "periodic", {}),
    ("ring of 100, decoupled", "paper", network("ring", 100, "10ms")),
    ("geometric of 100, decoupled", "paper", network("geometric", 100, "10ms")),
    ("geometric of 1,000, decoupled", "paper", network("geometric", 1000, "10ms")),
]


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def outcome(scenario, gains, changes):
    return run_rows(close_loop(scenario.changed(changes), gains), [0])[0]


def rho_of(gains):
    proof = vars(gains.certificate) if gains.certificate else gains.about["estimate"]
    return f"{proof['rho']:.3g}" + f" (κ₁ = {proof['kappa']:g})" * (proof["kappa"] != 1.5)


def network_row(kind, nodes, peer):
    scenario = load_scenario("paper", network(kind, nodes) | {"links.delay": "20ms"})
    gains, seconds = timed(synthesize, scenario)
    about, crashing = gains.about, {"links.stale": "drop", "run.duration": "8s"}
    crashes = [[{"at": "0.5s", "action": "crash", "node": node}] for node in range(2, nodes + 1)]
    settled = [outcome(scenario, gains, crashing | {"events": e})["settled"] for e in crashes]
    return (
        f"{kind}, {nodes}",
        f"{seconds:.0f}",
        f"{seconds / peer:.1f}",
        rho_of(gains),
        rho_of(synthesize(scenario, method="decoupled")),
        f"{1000 * min(about['checked_delay'], *about['class_delays'].values()):.0f} ms",
        f"{len(about['crashes']['survived'])} and {sum(settled)} of {nodes - 1}",
        f"{outcome(scenario, gains, {'run.duration': '4s'})['estimate_error']:.0e}",
    )


def method_row(name, scenario, gains, seconds, peer):
    margin, duration = gains.about["checked_delay"], f"{scenario.design.settle_by}ns"
    delays = [f"{round(share * margin * 1000)}ms" for share in (0, 0.3, 0.6)]
    runs = [outcome(scenario, gains, {"run.duration": duration, "links.delay": d}) for d in delays]
    final = max(each["final_norm"] for each in runs)
    cells = f"{seconds:.0f}", f"{seconds / peer:.1f}", rho_of(gains), f"{1000 * margin:.0f} ms"
    return name, *cells, f"{final:.0e}"


def placement_row(count, points):
    """The field of `paper-single` is odd, so the grid needs only half of the domain."""
    scenario = load_scenario("paper-single", {"run.period": "10ms", "plant.modes": 16})
    grid, best = [math.pi * (k + 0.5) / points for k in range(points)], math.inf
    start, layouts = time.process_time(), list(combinations_with_replacement(grid, count))
    for positions in layouts:
        with suppress(DesignError):
            gains = synthesize(scenario.changed({"nodes.1.sensors": list(positions)}))
            best = min(best, gains.certificate.rho)
    exhaustive = time.process_time() - start
    found, seconds = timed(place, scenario, count)
    even = f"{found.even.rho:.3g}" if found.even.rho else "no design"
    cells = f"{found.chosen.rho:.3g}", f"{best:.3g}", len(layouts), even
    return count, *cells, f"{seconds / exhaustive:.2f}"


def main(parts=PARTS):
    import cvxpy  # noqa: F401  (so that nothing is charged for an import or a compilation)

    synthesize("paper-single")
    paper = load_scenario("paper", {"design.method": "alternating"})
    gains, peer = timed(synthesize, paper)
    cost = "CPU s", "time / Algorithm 1's"
    for part, networks in (("small", SMALL), ("large", LARGE)):
        if part in parts:
            checks = "least delay checked", "crashes: stable, settled", "estimate error at 4 s"
            rows = (network_row(*each, peer) for each in networks)
            print_table(("network", *cost, "ρ", "ρ of `decoupled`", *checks), rows)
    if "methods" in parts:
        rows = [method_row("`paper`, alternating, Clarabel", paper, gains, peer, peer)]
        for name, source, changes in METHODS:
            scenario = load_scenario(source, changes)
            rows.append(method_row(name, scenario, *timed(synthesize, scenario), peer))
        print_table(("design", *cost, "ρ", "delay checked", "final ‖U‖"), rows)
    if "placement" in parts:
        heading = "ρ, `place`", "ρ, best of the grid", "layouts in the grid", "ρ, even spacing"
        rows = [placement_row(1, 24), placement_row(2, 9)]
        print_table(("sensors", *heading, "time / the grid's"), rows)


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
