"""The warning, before a run, that its linear loop is unstable.

It must not hold the run up: ideal links need only NumPy, and what would take long is not judged.
"""

from dataclasses import replace

import numpy as np

from ...core.errors import DconetError, listing
from ...core.loop import Loop
from ...core.scenario.timeline import link_phases
from .scope import EDGE, cut_links, foreign_code, ignored

UNSTABLE = "The linear loop is unstable"
_MOST_STATES = 600  # of a matrix whose eigenvalues are taken
_MOST_SIGNALS = 2_000
_MOST_COUPLINGS = 40_000  # entries of all the G_ij
_MOST_COVARIANCES = 200  # the squared widths of all links, summed
_MOST_WORK = 2e5  # frequencies times signals


def _stable_on_ideal_links(loop: Loop) -> bool:
    """By the eigenvalues of one tick of (x, x̂_1, …, x̂_p)."""
    model, h = loop.model, loop.scenario.run.h
    modes, n = len(model.x0), len(model.slow)
    state = np.eye(modes + n * len(model.C))
    x, estimate = (
        state[:modes],
        dict(zip(model.C, np.split(state[modes:], len(model.C)), strict=True)),
    )
    u = np.sum([loop.gains.K[node] @ estimate[node] for node in model.heard], axis=0)
    steps = model.eigenvalues[:, None] * h
    held = h * np.divide(np.expm1(steps), steps, out=np.ones_like(steps), where=steps != 0)
    rows = [np.exp(steps) * x + held * (model.B_u @ u)]
    for node, c in model.C.items():
        known = loop.node_model(node)
        inputs = [estimate[node], u, c @ x, *(estimate[j] for j in known.G)]
        rows.append(known.step_matrix() @ np.vstack(inputs))
    return bool(np.abs(np.linalg.eigvals(np.vstack(rows))).max() < np.exp(-EDGE * h))


def _unstable_how(loop: Loop) -> str | None:
    """None if the loop is stable, or too large to judge quickly."""
    model, n = loop.model, len(loop.model.slow)
    phases = link_phases(loop.scenario.model_copy(update={"events": ()}))
    ideal = all(p.up and not p.delay and not p.loss for p, *_ in phases.values())
    if ideal and len(model.x0) + n * len(model.C) <= _MOST_STATES:
        return None if _stable_on_ideal_links(loop) else "even on ideal links"
    signals = sum(n + len(c) for c in model.C.values())
    couplings = n * n * sum(map(len, model.neighbours.values()))
    if signals > _MOST_SIGNALS or couplings > _MOST_COUPLINGS:
        return None
    from .mean_square import is_mean_square_stable
    from .prediction import is_lossy
    from .sampled_loop import Channels, SampledLoop

    sampled, channels = SampledLoop(loop, most_work=_MOST_WORK), Channels.of(loop.scenario)
    if not sampled.is_stable(channels):
        cut = cut_links(loop.scenario)
        return "on this scenario's links" + f" (cut: {listing(cut, 6)})" * bool(cut)
    if is_lossy(channels) and (np.bincount(sampled.link_of) ** 2).sum() <= _MOST_COVARIANCES:
        stable = is_mean_square_stable(sampled, channels)
        return "in mean square under this loss" if stable is False else None
    return None


def with_stability_warning(loop: Loop) -> Loop:
    """The loop, with one more warning if it is predicted to be unstable."""
    scenario = loop.scenario
    said = any(text.startswith(UNSTABLE) for text in loop.warnings)
    if said or scenario.controller.gains == "none" or foreign_code(scenario):
        return loop
    try:
        with np.errstate(all="ignore"):
            how = _unstable_how(loop)
    except (DconetError, ArithmeticError, MemoryError, RuntimeError, ValueError):
        return loop  # LinAlgError is a ValueError, and SuperLU raises RuntimeError
    if how is None:
        return loop
    if left_out := ignored(scenario):
        how += f", leaving out {listing(left_out)}"
    warning = (
        f"{UNSTABLE} {how}: do not read J or the other figures as those of a stable loop. "
        "`dconet analyze` gives the margins of these gains."
    )
    return replace(loop, warnings=(*loop.warnings, warning))
