"""A trimmed-mean observer against the paper's observer, while one node lies.

python examples/trimmed_mean.py
"""

import numpy as np

from dconet.core import load_gains, load_scenario
from dconet.nodes import ConsensusObserver


class TrimmedMean(ConsensusObserver):
    """The paper's observer, which takes a trimmed mean in place of each neighbour's estimate.

    For each mode, the mean leaves out the `liars` highest and the `liars` lowest of the node's own
    estimate and its neighbours'. The rest lie between honest values. A node with too few
    neighbours for that relies on its own sensor.
    """

    def __init__(self, model, liars=1):
        super().__init__(model)
        self.liars = liars

    def step(self, tick, estimate, u, y, neighbours):
        ordered = np.sort([estimate, *neighbours.values()], axis=0)
        kept = ordered[self.liars : len(ordered) - self.liars]
        trusted = dict.fromkeys(neighbours, kept.mean(axis=0)) if len(kept) else {}
        return super().step(tick, estimate, u, y, trusted)


def fully_connected():
    """The paper's four nodes with its K and L, where each listens to all the others."""
    paper, ids = load_gains("paper").to_dict(), [1, 2, 3, 4]
    graph = {i: [j for j in ids if j != i] for i in ids}
    coupling = {str(i): {str(j): -5 * np.eye(2) for j in graph[i]} for i in ids}
    changes = {f"nodes.{i}.listens_to": graph[i] for i in ids}
    changes["controller.gains"] = {
        "format_version": 1,
        "K": paper["K"],
        "L": paper["L"],
        "G": coupling,
    }
    return load_scenario("paper", changes)


if __name__ == "__main__":
    from comparison import compare

    lie = {"events": [{"at": "0.5s", "action": "lie-bias", "node": 2, "value": 5}]}
    trimmed = {"observer": f"{__file__}:TrimmedMean"}
    compare(
        fully_connected(),
        {
            "paper's observer, no lie": {},
            "trimmed mean, no lie": trimmed,
            "paper's observer, node 2 lies": lie,
            "trimmed mean, node 2 lies": trimmed | lie,
        },
        ["rms_error", "estimate_error", "final_norm", "settling_time"],
    )
