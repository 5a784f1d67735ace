"""The decoupled method: `riccati`'s gains, made gentler until they pass the checks."""

from dataclasses import replace
from functools import cache

from .acceptance import Judge
from .riccati import controller_gains, observer_gains

# Shares of the gain bound for the observers and for the controller, the keenest first.
_SHARES = (
    (1, 1),
    (1, 0.5),
    (0.5, 0.5),
    (1, 0.25),
    (0.5, 0.25),
    (0.25, 0.25),
    (0.25, 0.12),
    (0.12, 0.12),
    (0.06, 0.06),
)


def search(judge: Judge) -> None:
    demand, watch = judge.demand, judge.watch
    bound = demand.scenario.design.gain_bound
    observers = cache(lambda share: observer_gains(demand.model, share * bound, watch.pulse))
    setbacks = 0
    for observing, controlling in _SHARES:
        watch.say(f"L and G up to {observing * bound:g}, K up to {controlling * bound:g}")
        law = controller_gains(demand.model, controlling * bound)
        found = judge.consider(replace(observers(observing), K=law))
        setbacks += judge.best is not None and found is not judge.best
        if setbacks == 2 or (found and found.settles and found.margin == demand.margin):
            return
