"""Classes that choose what to send, event triggers, and lying nodes."""

from dconet.core import build_model

from ..draft import some

STAGE = 50

# What they compute depends on every message that they read, and on the order of the calls.
_SOURCE = """
from dconet.controller import LinearLaw
from dconet.nodes import ConsensusObserver

class Talking:
    def __init__(self, model, extra=0, silent_every=1000):
        super().__init__(model)
        self.outgoing_size += extra
        self.extra, self.silent_every, self.digest = extra, silent_every, 0.0

    def outgoing(self, tick, value):
        if (tick + 1) % self.silent_every:
            return [*value, *[self.digest] * self.extra]

    def incoming(self, tick, sender, sent_at, message):
        self.digest = (0.7 * self.digest + 0.31 * sender + 0.013 * sent_at + sum(message)) % 1

    def step(self, *arguments):
        return super().step(*arguments) + 1e-3 * self.digest

class Node(Talking, ConsensusObserver):
    def incoming_control(self, tick, sent_at, message):
        self.incoming(tick, -1, sent_at, message)

class Law(Talking, LinearLaw):
    pass
"""


def _class(rng, name):
    options = some(rng, {"extra": [1, 7], "silent_every": [1, 2, 9]}, 0.7)
    return {"code": f"talking.py:{name}", "source": _SOURCE, "options": options}


def _lie(rng, draft, size):
    value = rng.choice([0.3, [rng.uniform(-1, 1) for _ in range(size)]])
    return rng.choice(
        [
            {"action": "lie-bias", "value": value},
            {"action": "lie-freeze", **some(rng, {"value": [value]}, 0.5)},
            {"action": "lie-replay", "delay": rng.choice(draft.lasting(0, 2.5, 40, 9000))},
            {"action": "lie-end"},
        ]
    )


def add(rng, draft):
    if rng.random() < 0.3:
        for node in draft.nodes:
            if rng.random() < 0.6:
                node["observer"] = _class(rng, "Node")
        if rng.random() < 0.5:
            draft.data["controller"]["law"] = _class(rng, "Law")
    if rng.random() < 0.3:
        trigger = {"relative_threshold": [0.02, "30%"], "max_silence": draft.lasting(0.5, 7, 30)}
        links = draft.data["links"]
        rng.choice([links, links.setdefault("peer", {})]).update(some(rng, trigger, 0.8))
    if rng.random() < 0.3:
        size = len(build_model(draft.scenario()).slow)
        for at in draft.moments(rng, rng.choice([1, 4])):
            lie = _lie(rng, draft, size)
            draft.data["events"].append({"at": at, "node": rng.choice(draft.ids[:3]), **lie})
