"""The decoupled method: `riccati`'s gains, made gentler until they pass the checks."""

from dataclasses import replace
from functools import cache

from .acceptance import Acceptance
from .riccati import controller_gains, observer_gains

# Shares of the gain bound for the observers and for the controller, the highest first.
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


def search(acceptance: Acceptance) -> None:
    requirements, progress = acceptance.requirements, acceptance.progress
    bound = requirements.scenario.design.gain_bound
    observers = cache(
        lambda share: observer_gains(requirements.model, share * bound, progress.pulse)
    )
    setbacks = 0
    progress.expect(3)
    for observing, controlling in _SHARES:
        progress.say(f"L and G up to {observing * bound:g}, K up to {controlling * bound:g}")
        law = controller_gains(requirements.model, controlling * bound)
        found = acceptance.consider(replace(observers(observing), K=law))
        setbacks += acceptance.best is not None and found is not acceptance.best
        progress.advance()
        if setbacks == 2 or (found and found.settles and not found.survival.failures):
            return
