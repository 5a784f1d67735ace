"""The plant as the search sees it: a few modes, a long step H, and a cubic fit of f.

    x ↦ Φ x + Γ u + N p(x),    where p holds the monomials of degree 2 and 3

The unit of x is the norm of the initial state. Modes that die out within a step have no state:
they follow u at once.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ....core.model.linear import Array, zero_order_hold
from ....core.model.modal import Model
from ...analysis.winding import Indices

_MOST_FAST_MODES = 16
_INSTANT = -3.0  # λ H below which a mode has no state
_NONLINEAR_MODES = 7  # at most; with more slow modes than this, the search takes f as zero
_FAST_SHARE = 0.3  # of the slow modes' amplitude, in the states on which f is fitted


class CoarsePlant(NamedTuple):
    modes: list[int]
    x0: Array
    phi: Array
    gamma: Array
    instant: Array  # (all modes, actuators): the response of those without a state
    factors: Indices  # for each monomial, its two factors among x and the earlier monomials
    nonlinear: Array  # N


def _fit(model: Model, modes: list[int], size: float) -> tuple[Indices, Array]:
    """`factors`, and the coefficients of f: by least squares, so exact for a cubic f."""
    n, count = len(model.slow), min(len(modes), _NONLINEAR_MODES)
    if model.is_linear or not size or n > count:
        return np.zeros((0, 2), np.intp), np.zeros((len(modes), 0))
    pairs = list(combinations_with_replacement(range(count), 2))
    triples = [(len(modes) + p, c) for p, (_, b) in enumerate(pairs) for c in range(b, count)]
    random, samples = np.random.default_rng(0), 8 * len(triples)
    x = np.zeros((samples, len(modes)))
    x[:, :count] = random.normal(size=(samples, count)) * np.where(
        np.arange(count) < n, 1, _FAST_SHARE
    )
    x *= random.uniform(0, 1.1, (samples, 1)) / np.linalg.norm(x, axis=1, keepdims=True)
    whole = np.zeros((samples, len(model.x0)))
    whole[:, modes] = size * x
    f = model.nonlinearity().at(whole)[:, modes] / size
    for a, b in (np.transpose(pairs), np.transpose(triples)):
        x = np.hstack([x, x[:, a] * x[:, b]])
    usable = np.isfinite(f).all(axis=1)
    found = np.linalg.lstsq(x[usable, len(modes) :], f[usable])[0].T
    found[count:] = found[np.abs(found) < 1e-7 * np.abs(found).max()] = 0
    factors = pairs + triples * bool(found[:, len(pairs) :].any())
    return np.array(factors), np.asarray(found[:, : len(factors)], float)


def coarse_plant(model: Model, step: float) -> CoarsePlant:
    rates = model.eigenvalues.real
    fast = sorted(model.fast, key=lambda mode: -rates[mode])
    cut = max([_INSTANT / step, *rates[fast[_MOST_FAST_MODES:]]])
    modes = [*model.slow, *(mode for mode in fast if rates[mode] > cut)]
    instant = np.zeros_like(model.B_u)
    if rest := [mode for mode in fast if rates[mode] <= cut]:
        instant[rest] = model.resolvent([0.0], model.B_u, rest)[0].real
    phi, psi = np.hsplit(zero_order_hold(model.dynamics.matrix(modes), np.eye(len(modes)), step), 2)
    size = float(np.linalg.norm(model.x0))
    factors, coefficients = _fit(model, modes, size)
    x0 = model.x0[modes] / (size or 1)
    return CoarsePlant(modes, x0, phi, psi @ model.B_u[modes], instant, factors, psi @ coefficients)
