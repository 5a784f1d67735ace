"""The delays and crashes that a design should survive, and the crashes that none can."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.model.modal import Model
from ..analysis.model.channels import Channels
from ..analysis.slow.observability import refuse_impossible
from ..errors import DesignError
from .requirements import Requirements

TRIAL_SHARES = (0.0, 0.3, 0.6)  # of the delay margin


@dataclass(frozen=True, eq=False)
class Case:
    """The links as they are in one case, of the requirement `group`.

    That is "all" (one delay on all links), "doubled" (each link up to its longest delay), a class
    of links, "crash", "links" (the scenario's own) or "trial".
    """

    group: str
    channels: Channels
    crashed: int | None = None


@dataclass(frozen=True, eq=False)
class DelayRange:
    """The links `which` take every share of their delays in `end`; the others keep theirs."""

    group: str
    which: str
    end: Channels

    def at(self, share: float) -> Case:
        scaled = np.round(share * self.end.delays).astype(np.intp)
        delays = np.where(self.end.chosen(self.which), scaled, self.end.delays)
        return Case(self.group, replace(self.end, delays=delays))


def delay_ranges(requirements: Requirements) -> list[DelayRange]:
    """All links at once; then each class alone, with the others ideal and as in the scenario."""
    steady, longest = requirements.steady, requirements.longest
    found = [DelayRange("all", "all", steady.with_delay(requirements.margin))]
    if longest.max() > requirements.margin:
        found.append(DelayRange("doubled", "all", replace(steady, delays=longest)))
    for kind in dict.fromkeys(steady.kinds.tolist()) if longest.any() else ():
        chosen = steady.chosen(kind)
        for others in [0 * steady.delays, steady.delays][: 1 + bool(steady.delays[~chosen].any())]:
            delays = np.where(chosen, longest, others)
            found.append(DelayRange(kind, kind, replace(steady, delays=delays)))
    return found


def trial_cases(requirements: Requirements, margin: int) -> list[Case]:
    """Shares of the margin on all links, and the scenario's own links if those are different."""
    steady, delays = requirements.steady, sorted({round(s * margin) for s in TRIAL_SHARES})
    found = [Case("trial", steady.with_delay(ticks)) for ticks in delays]
    own = set(steady.delays.tolist())
    if requirements.links.random.any() or len(own) > 1 or own.isdisjoint(delays):
        found.append(Case("links", replace(requirements.links, delays=steady.delays)))
    return found


def _obstacle(model: Model, node: int) -> str | None:
    """Why no gains can be stable without this node, if that is so."""
    if model.heard == (node,):
        return "the controller listens to no other node"
    rest = replace(
        model,
        C={i: rows for i, rows in model.C.items() if i != node},
        neighbours={
            i: {j: weight for j, weight in heard.items() if j != node}
            for i, heard in model.neighbours.items()
            if i != node
        },
        heard=tuple(i for i in model.heard if i != node),
    )
    if not any(map(len, rest.C.values())):
        return "no other node has a sensor"
    try:
        refuse_impossible(rest, -1.0)
    except DesignError as error:
        return str(error).partition(";")[0].partition(":")[0]
    return None


def crash_cases(requirements: Requirements) -> tuple[list[Case], dict[int, str]]:
    """The crashes that gains could survive, and for each of the others the reason why not.

    Under design.delay_margin the real delay is unknown, so a crash also comes with none.
    """
    model, steady = requirements.model, requirements.steady
    hopeless = {node: why for node in model.C if (why := _obstacle(model, node))}
    unknown = requirements.scenario.design.delay_margin is not None and steady.delays.any()
    links = [steady, steady.with_delay(0)][: 1 + bool(unknown)]
    return [Case("crash", own, i) for i in model.C if i not in hopeless for own in links], hopeless
