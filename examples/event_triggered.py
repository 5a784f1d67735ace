"""Event-triggered sending with a threshold that decays, against sending at every tick.

python examples/event_triggered.py
"""

import numpy as np

from dconet.nodes import ConsensusObserver


class DecayingTrigger(ConsensusObserver):
    """The paper's observer. It sends when ‖x̂ - last sent‖ > floor + start · exp(-rate · t)."""

    def __init__(self, model, start=0.3, rate=2.0, floor=1e-4):
        super().__init__(model)
        self.start, self.rate, self.floor = start, rate, floor
        self.last_sent = np.zeros(len(model.A))  # what listeners hold before the first message

    def outgoing(self, tick, estimate):
        threshold = self.floor + self.start * np.exp(-self.rate * tick * self.model.period)
        if np.linalg.norm(estimate - self.last_sent) <= threshold:
            return None
        self.last_sent = estimate
        return estimate


if __name__ == "__main__":
    from comparison import compare

    built_in = {"relative_threshold": "5%", "max_silence": "200ms"}
    compare(
        "paper",
        {
            "paper's observer": {},
            "decaying trigger": {"observer": f"{__file__}:DecayingTrigger"},
            "built-in trigger": {"links.peer": built_in, "links.uplink": built_in},
        },
        ["messages_peer", "messages_uplink", "rms_error", "settling_time"],
    )
