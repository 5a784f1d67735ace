"""A scenario while it is being drawn, and the scenario of a seed."""

import importlib
import pkgutil
import random
from collections import defaultdict
from dataclasses import dataclass, field

from dconet.core import load_scenario
from dconet.core.scenario.wiring import links_of

from . import features


@dataclass
class Draft:
    """`data` has the tables of a scenario file. Times are written in microseconds."""

    data: dict = field(default_factory=lambda: defaultdict(dict, events=[]))
    period: int = 1000
    ticks: int = 1

    @property
    def nodes(self):
        return self.data["nodes"]

    @property
    def ids(self):
        return [node["id"] for node in self.nodes]

    def scenario(self):
        """What has been drawn so far, loaded."""
        return load_scenario(self.data)

    def selectors(self):
        """Every name that a table of [links] or an event can have, with its class."""
        kinds = {link.name: link.kind for link in links_of(self.scenario())}
        return {"all": "all"} | {kind: kind for kind in kinds.values()} | kinds

    def lasting(self, *ticks):
        """These numbers of ticks, as durations."""
        return [f"{round(each * self.period)}us" for each in ticks]

    def moments(self, rng, count):
        """Rising times for events, often equal, a tick apart, or at either end of the run."""
        middle = self.ticks // 3
        awkward = [0, 1, middle, middle, middle + 0.5, middle + 1, self.ticks - 1, self.ticks]
        ticks = [
            rng.choice(awkward) if rng.random() < 0.4 else rng.randrange(self.ticks)
            for _ in range(count)
        ]
        return self.lasting(*sorted(ticks))


def some(rng, choices, chance=0.3):
    """One of the listed values for some of the keys."""
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < chance}


def random_scenario(seed):
    """The tables of a scenario, as JSON data. No feature uses up another's random numbers."""
    names = [found.name for found in pkgutil.iter_modules(features.__path__)]
    modules = {name: importlib.import_module(f"{features.__name__}.{name}") for name in names}
    draft = Draft()
    for name in sorted(names, key=lambda name: (modules[name].STAGE, name)):
        modules[name].add(random.Random(f"{name} {seed}"), draft)
    return {"name": f"random-{seed}", **draft.data}
