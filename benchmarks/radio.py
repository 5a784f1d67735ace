"""The radio medium: every row of a table measured with ns-3, and its cost.

    python benchmarks/radio.py [TABLE.csv]

Without a table, only the cost is measured. A row of the table is one case:

- `case` names it; if that begins with "per", only `pdr` is compared.
- `positions_m` is "x y;x y;...". Radio 0 is the sink, and the next `senders` radios send.
- Each sends `periods` frames of `payload_bytes`, one every `period_ms`, for each of `seeds`.
- Sender k starts k * `offset_step_us` late, or at a random time if `phase` is "random".
- `mode` is "ack" (to radio 0) or "broadcast". `links` is the number of pairs that are counted:
  those within NEAR, or all if `layout` begins with "pair".
- The results are `pdr` (share delivered), `caf` (share dropped for a busy channel), `retries`
  (for each frame), and the delay's `mean_ms`, `p50_ms` and `p95_ms`.
"""

import csv
import math
import sys
import time

import numpy as np

from dconet.network import simulate_radio

NS3_SECONDS = 0.01  # the least that ns-3 3.37 took for a simulated second of 20 radios
NEAR = 150  # metres; broadcast links are counted up to here


def offered(row, senders, seed):
    period, count = float(row["period_ms"]) / 1e3, int(row["periods"])
    phases = np.arange(senders) * float(row["offset_step_us"]) / 1e6
    if row["phase"] == "random":
        phases = np.random.default_rng(seed).integers(round(period * 1e6), size=senders) / 1e6
    receiver, size = 0 if row["mode"] == "ack" else None, int(row["payload_bytes"])
    frames = [
        (k * period + phase, 1 + sender, receiver, size)
        for k in range(count)
        for sender, phase in enumerate(phases.tolist())
    ]
    return sorted(frames, key=lambda frame: frame[:2])


def measure(row):
    """The columns of the table, from as many seeds as it used."""
    positions = np.array([point.split() for point in row["positions_m"].split(";")], float)
    counted = np.linalg.norm(positions[:, None] - positions, axis=2) <= NEAR
    counted |= row["mode"] == "ack" or row["layout"].startswith("pair")
    delays, outcomes, retries = [], [], 0
    for seed in range(int(row["seeds"])):
        frames = offered(row, int(row["senders"]), seed)
        result = simulate_radio({"profile": "ns3"}, positions, frames, seed)
        delays += [t - frames[i][0] for i, at, t in result.receptions if counted[frames[i][1], at]]
        outcomes += result.outcomes
        retries += np.maximum(0, result.transmissions - 1).sum()
    delays = 1e3 * np.array(delays)
    return {
        "pdr": len(delays) / (int(row["links"]) * int(row["periods"]) * int(row["seeds"])),
        "caf": outcomes.count("channel busy") / len(outcomes),
        "retries": retries / len(outcomes),
        "mean_ms": delays.mean(),
        "p50_ms": np.quantile(delays, 0.5, method="inverted_cdf"),
        "p95_ms": np.quantile(delays, 0.95, method="inverted_cdf"),
    }


def tolerances(row):
    if row["case"].startswith("per"):
        return {"pdr": 0.015}
    mean = float(row["mean_ms"]) * (0.04 if row["phase"] == "random" else 0.02)
    quantiles = {key: max(0.35, 0.05 * float(row[key])) for key in ("p50_ms", "p95_ms")}
    return {"pdr": 0.015, "caf": 0.01, "retries": 0.03, "mean_ms": mean} | quantiles


def compare(path):
    """Print each figure beside ns-3's, and return how many are outside their tolerance."""
    misses = 0
    with open(path, newline="") as file:
        for row in csv.DictReader(file):
            found, cells = measure(row), []
            for key, tolerance in tolerances(row).items():
                missed = bool(abs(found[key] - float(row[key])) > tolerance)
                misses += missed
                cells.append(f"{key} {found[key]:.4f} ({float(row[key]):.4f})" + " MISS" * missed)
            print(f"{row['case']:>10}  " + "  ".join(cells))
    print(f"{misses} figures are outside their tolerance.")
    return misses


def cost(positions, receiver, payload, period, seconds):
    """The processor time for a simulated second, with random phases; the best of three."""
    phases = np.random.default_rng(0).random(len(positions)) * period
    senders = sorted(range(1, len(positions)), key=phases.__getitem__)
    rounds = range(round(seconds / period))
    frames = [(k * period + phases[i], i, receiver, payload) for k in rounds for i in senders]
    times = []
    for seed in range(3):
        began = time.process_time()
        simulate_radio({"profile": "ns3"}, positions, frames, seed)
        times.append(time.process_time() - began)
    return min(times) / seconds


def main():
    angles = np.arange(20) * math.tau / 20
    ring = [(0, 0), *zip(5 * np.cos(angles), 5 * np.sin(angles), strict=True)]
    for receiver, payload in ((0, 80), (None, 20)):
        seconds = cost(ring, receiver, payload, 0.1, 25)
        kind = "broadcast" if receiver is None else "acknowledged"
        print(
            f"20 radios, {payload} bytes every 100 ms, {kind}: {1e3 * seconds:.2f} ms a second, "
            f"{seconds / NS3_SECONDS:.3f} of ns-3's time (target 0.2)"
        )
    for side in (16, 32, 64):
        grid = [(100 * x, 100 * y) for x in range(side) for y in range(side)]
        seconds = cost(grid, None, 20, 0.1, 2)
        print(
            f"{len(grid):,} radios 100 m apart, 20 bytes every 100 ms: {seconds:.3f} s a second, "
            f"{1e5 * seconds / len(grid):.1f} µs a frame"
        )


if __name__ == "__main__":
    main()
    sys.exit(bool(sys.argv[1:] and compare(sys.argv[1])))
