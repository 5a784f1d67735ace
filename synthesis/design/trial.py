"""A trial of gains on the nonlinear plant, from the scenario's initial state, undisturbed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.loop import Loop
from ...core.model.linear import Array
from ...core.model.modal import Model
from ...core.units import SECOND, to_ticks
from ..analysis.model.channels import Channels
from ..analysis.sampled_loop import SampledLoop
from ..analysis.winding import DENSE_SIZE
from .ages import ages_of

SETTLED = 1e-3  # of ‖U(0)‖
_MOST_STEPS = 10_000  # a longer trial takes several ticks as one
_BLOWN_UP = 100  # times ‖U(0)‖, or 100 if that is more


@dataclass(frozen=True)
class Outcome:
    """`remaining` is the last ‖U‖ / ‖U(0)‖; `settling_time` is None unless that is SETTLED.

    `errors` holds each node's last ‖x̂_i - x_s‖ / ‖U(0)‖. `agreement_time` is when those were
    SETTLED too, or None.
    """

    remaining: float
    settling_time: float | None
    agreement_time: float | None
    errors: dict[int, float] = field(default_factory=dict)


def _plant(model: Model, h: float, x: Array, forcing: Array) -> Callable[[int], int]:
    """A function that advances x in place by one step, without error control."""
    # Numba is slow to import, and a cached design needs no trial.
    from ...core.compiled.arrays import table
    from ...core.compiled.compiler import bind
    from ...plant.integrator import integrate, integrator_for
    from ...plant.signals import Wave

    solver = integrator_for(model.dynamics, h, table(Wave, 0), model.B_w, 0)
    solver = solver._replace(x=x, b=forcing)
    solver.start_from(x)
    return bind(integrate, solver)


def trial(
    loop: Loop, cases: Sequence[Channels], pulse: Callable[[], None] = lambda: None
) -> list[Outcome]:
    """Run up to design.settle_by on each set of links; `pulse` is called now and then.

    All cases stop once all are far below SETTLED.
    """
    model, scenario = loop.model, loop.scenario
    start = float(model.norm(model.x0))
    if not start:
        return [Outcome(0.0, 0.0, 0.0)] * len(cases)
    ticks = to_ticks(scenario.design.settle_by, scenario.run.period)
    stride = math.ceil(ticks / _MOST_STEPS)
    sampled = SampledLoop(loop, stride * scenario.run.period)
    steps, runs, estimates = math.ceil(ticks / stride), len(cases), slice(sampled.estimates)
    tables = [np.minimum(ages_of(case, stride, steps), steps + 1) for case in cases]
    depth = max(int(ages.max()) for ages in tables) + 1
    history = np.zeros((depth, runs, sampled.size))
    places = np.zeros((len(sampled.source), runs), int)
    phi, gamma, law = sampled.phi, sampled.gamma, sampled.gamma[sampled.u]
    if sampled.size <= DENSE_SIZE:
        phi, gamma, law = phi.toarray(), gamma.toarray(), law.toarray()
    x, estimate = np.tile(model.x0, (runs, 1)), np.zeros((sampled.estimates, runs))
    forcing = np.zeros_like(x)
    plants = [_plant(model, sampled.h, *views) for views in zip(x, forcing, strict=True)]
    last_above, last_apart, lost = np.zeros(runs), np.zeros(runs), np.zeros(runs, bool)
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(steps):
            for run, ages in enumerate(tables):
                if k == 0 or len(ages) > 1:
                    lags = ages[k % len(ages), sampled.link_of]
                    places[:, run] = (run - runs * lags) * sampled.size + sampled.source
            now, wanted = history[k % depth], places + k % depth * runs * sampled.size
            now[:, estimates], now[:, sampled.a.stop :] = estimate.T, x @ sampled.C.T
            now[:, sampled.u] = (law @ history.take(wanted, mode="wrap")).T
            taken = gamma @ history.take(wanted, mode="wrap")
            estimate = phi @ estimate + taken[estimates]
            forcing[:] = (model.B_u @ taken[sampled.a]).T
            for step_plant in plants:
                step_plant(k)
            if k % 10 == 9 or k == steps - 1:
                pulse()
                norms = model.norm(x)
                lost |= ~(norms < _BLOWN_UP * max(start, 1))
                last_above[norms > SETTLED * start] = k + 1
                misses = estimate.T.reshape(runs, len(model.C), -1) - x[:, None, model.slow]
                errors = np.linalg.norm(misses, axis=2) / start
                worst = np.where(lost, math.inf, np.maximum(norms / start, errors.max(axis=1)))
                last_apart[~(worst <= SETTLED)] = k + 1
                if (lost | (worst < SETTLED / 10)).all():
                    break
    remaining, h = np.where(lost, math.inf, norms / start), sampled.period
    return [
        Outcome(
            float(remaining[run]),
            int(last_above[run]) * h / SECOND if remaining[run] <= SETTLED else None,
            int(last_apart[run]) * h / SECOND if worst[run] <= SETTLED else None,
            dict(zip(model.C, errors[run].tolist(), strict=True)),
        )
        for run in range(runs)
    ]
