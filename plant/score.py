"""The running metrics of a run, kept at every tick. core/series.py says what they mean."""

import math
from typing import NamedTuple

from ..core.compiled.algebra import add_columns, copy, squared_norm
from ..core.compiled.arrays import Integers, Matrix, Table, Vector
from ..core.compiled.compiler import inlined
from .nonlinear_term import NonlinearTerm, evaluate


class Totals:
    cost: float  # this and the next are sums, to be multiplied by h
    disturbance: float
    sensed: float  # half of v̄ᵀv̄ at the last tick
    peak: float
    outside: float
    tail: float
    kappa: float


class Scorer(NamedTuple):
    h: float
    band: float  # run.settle_within
    initial: float  # ‖U(0)‖
    tail: int  # the first mode of the top quarter
    slow: Integers
    q: Matrix
    r: Matrix
    minus_c_s: Matrix  # column by column
    f_s: NonlinearTerm
    x_s: Vector
    f_of_x_s: Vector
    v_bar: Vector
    levels: Vector  # the part of w that is constant over this tick
    w: Vector  # this and the next are room for `score_point`
    slow_part: Vector
    totals: Table[Totals]


@inlined
def _quadratic(matrix: Matrix, x: Vector) -> float:
    total = 0.0
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            total += x[i] * matrix[i, j] * x[j]
    return total


@inlined
def _larger(so_far: float, new: float) -> float:
    return new if new > so_far else so_far  # a NaN is passed over


@inlined
def score_point(scorer: Scorer, x: Vector, w: Vector, weight: float) -> None:
    """Add a point of the trapezoid rule for ∫ x_sᵀ Q x_s dt and ∫ wᵀw dt. `weight` is in ticks.

    The points are the ends of the integrator's steps, which follow w however long a tick is.
    """
    totals, x_s = scorer.totals[0], scorer.slow_part
    for i in range(len(x_s)):
        x_s[i] = x[scorer.slow[i]]
    totals.cost += weight * _quadratic(scorer.q, x_s)
    totals.disturbance += weight * squared_norm(w)


@inlined
def score(
    scorer: Scorer, tick: int, norm: float, x: Vector, y: Vector, u: Vector, row: Vector
) -> None:
    """Add a tick, and write the fields of Score into `row`.

    ∫ v̄ᵀv̄ dt, with v̄ = y - C_s x_s, follows the trapezoid rule over the ticks, at which y exists.
    ∫ uᵀ R u dt is exact, because u is held.
    """
    totals, x_s = scorer.totals[0], scorer.x_s
    for i in range(len(x_s)):
        x_s[i] = x[scorer.slow[i]]
    copy(y, scorer.v_bar, len(y))
    add_columns(scorer.minus_c_s, x_s, scorer.v_bar)
    sensed = squared_norm(scorer.v_bar) / 2
    if tick:
        totals.disturbance += totals.sensed + sensed
    totals.sensed = sensed

    slow_norm = math.sqrt(squared_norm(x_s))
    totals.peak = _larger(totals.peak, norm)
    if not norm <= scorer.band * (scorer.initial if scorer.initial else totals.peak):
        totals.outside = tick
    totals.tail = _larger(totals.tail, math.sqrt(squared_norm(x[scorer.tail :])))
    evaluate(scorer.f_s, x_s, scorer.f_of_x_s)
    totals.kappa = _larger(totals.kappa, math.sqrt(squared_norm(scorer.f_of_x_s)) / slow_norm)

    row[0], row[1] = tick, norm
    row[2], row[3] = scorer.h * totals.cost, scorer.h * totals.disturbance
    row[4], row[5], row[6], row[7] = totals.peak, totals.outside, totals.tail, totals.kappa
    totals.cost += _quadratic(scorer.r, u)
