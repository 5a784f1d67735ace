"""A trimmed-mean observer against the paper's observer, while one node lies.

python examples/trimmed_mean.py
"""

import numpy as np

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


if __name__ == "__main__":
    from comparison import compare

    lie = {"events": [{"at": "0.5s", "action": "lie-bias", "node": 2, "value": 2}]}
    trimmed = {"observer": f"{__file__}:TrimmedMean"}
    compare(
        "paper",
        {
            "paper's observer, no lie": {},
            "trimmed mean, no lie": trimmed,
            "paper's observer, node 2 lies": lie,
            "trimmed mean, node 2 lies": trimmed | lie,
        },
        ["rms_error", "disagreement", "final_norm", "settling_time"],
    )
