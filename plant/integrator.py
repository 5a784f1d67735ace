"""Fourth-order exponential time stepping (ETDRK4, Cox and Matthews 2002) for

    x' = λ x + f(x) + b + B_w w(t),    b constant over a tick, and w a sum of sinusoids.

The linear part and b are integrated exactly. A step whose error estimate is too large is
taken as two halves, so the choice depends on nothing but the state. A state-space plant has
no f, and takes the steps of exact_step.py in the same loop.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.compiled.algebra import add_columns, copy, fill, squared_norm
from ..core.compiled.arrays import Matrices, Matrix, Table, Vector, table
from ..core.compiled.compiler import compiled, inlined
from ..core.model.dynamics import Dynamics, ModalDynamics
from ..core.model.linear import Array, as_array
from .exact_step import step_columns, step_exactly
from .nonlinear_term import NonlinearTerm, evaluate
from .signals import Wave, add_waves, fastest_rate

TOLERANCE = 1e-7  # estimated error of one step, relative to ‖x‖
MOST_HALVINGS = 12
_MOST_RADIANS = 0.25  # of a disturbance in one step; the error estimate cannot see them
_WORK_AT_ONCE = 2**27  # multiplications, after which Python gets its turn to see a Ctrl-C


class Position:
    """How far the tick in hand has got."""

    step: int  # the steps that are done
    part: int  # and how much of the next, in the shortest parts that it can be cut into
    halvings: int
    fell_short: bool  # set once even the shortest part has missed the tolerance
    left_domain: bool  # the source has no value one shortest part ahead, so x goes no further


class Integrator(NamedTuple):
    f: NonlinearTerm
    h: float  # of a step that is not halved
    steps: int  # in a tick
    most_at_once: int  # steps
    weights: Matrices  # for each number of halvings
    exact: Matrix  # the `step_columns` of a state-space plant, and empty for a PDE
    waves: Table[Wave]
    b_w: Matrix  # column by column
    w: Vector
    b: Vector
    x: Vector
    fx: Vector  # f(x)
    stages: Matrix
    position: Table[Position]
    pauses: bool = False  # `integrate` returns after each step

    def start_from(self, x: Array) -> None:
        self.x[:], self.position[:] = x, table(Position, step=self.steps)
        self.f.undefined[0] = math.nan
        evaluate(self.f, self.x, self.fx)


def _phi(z: Array) -> tuple[Array, Array, Array]:
    """φ₁, φ₂, φ₃, where φ_k(z) = Σ_j z^j / (j + k)!; the series avoids cancellation near 0."""
    small = np.abs(z) < 1
    near, far = np.where(small, z, 0.0), np.where(small, 1.0, z)
    series = np.ones_like(z)
    for order in range(22, 3, -1):
        series = 1 + series * near / order
    third = series / 6
    second = 1 / 2 + near * third
    first = 1 + near * second
    far_first = np.expm1(far) / far
    far_second = (far_first - 1) / far
    return (
        np.where(small, first, far_first),
        np.where(small, second, far_second),
        np.where(small, third, (far_second - 1 / 2) / far),
    )


def _weights(eigenvalues: Array, steps: Array) -> Array:
    h = steps[:, None]
    z = h * eigenvalues
    first, second, third = _phi(z)
    weights = [
        np.exp(z),
        np.exp(z / 2),
        h / 2 * _phi(z / 2)[0],
        h * (first - 3 * second + 4 * third),
        h * (2 * second - 4 * third),
        h * (4 * third - second),
    ]
    return as_array(np.stack(weights, axis=1))


def integrator_for(
    dynamics: Dynamics,
    period: float,
    waves: Table[Wave],
    b_w: Array,
    most_halvings: int = MOST_HALVINGS,
) -> Integrator:
    """With no halvings there is no error control. `start_from` gives it its state."""
    steps = max(1, math.ceil(fastest_rate(waves) * period / _MOST_RADIANS))
    modes, h, f = len(b_w), period / steps, dynamics.nonlinearity()
    weights, exact, coupling = np.zeros((1, 0, 0)), np.zeros((0, 0)), None
    with np.errstate(all="ignore"):  # an overflow is a result, and is reported as one
        if isinstance(dynamics, ModalDynamics):
            weights = _weights(dynamics.rates, h / 2.0 ** np.arange(most_halvings + 1))
            coupling = None if dynamics.is_diagonal else dynamics.matrix() - np.diag(dynamics.rates)
        else:
            exact = step_columns(dynamics, h, waves, b_w)
    work = 12 * f.to_grid.size + 5 * modes**2 * (not dynamics.is_diagonal) + 4000
    work += 100 * len(f.to_grid) * len(f.source.formula.program) if f.source else 0
    return Integrator(
        f=NonlinearTerm.of(f, coupling),
        h=h,
        steps=steps,
        most_at_once=1 + _WORK_AT_ONCE // work,
        weights=weights,
        exact=exact,
        waves=waves,
        b_w=as_array(b_w.T),
        w=np.zeros(b_w.shape[1]),
        b=np.zeros(modes),
        x=np.zeros(modes),
        fx=np.zeros(modes),
        stages=np.zeros((11, modes)),
        position=table(Position),
    )


@inlined
def _try_step(solver: Integrator, t: float, h: float, weights: Matrix) -> bool:
    """One step from x into stages[0], with its f in stages[1]. Returns whether it is accurate.

    With N(x, t) = f(x) + b + B_w w(t), and the weights in the order of `_weights`:

        N₁ = N(x, t),    a = E₂ x + q N₁,    N₂ = N(a, t + h/2),    N₃ = N(E₂ x + q N₂, t + h/2)
        N₄ = N(E₂ a + q (2 N₃ - N₁), t + h),    new = E x + w₁ N₁ + w₂ (N₂ + N₃) + w₃ N₄

    The error estimate is the change from putting the new state in place of the last stage, which
    gives a third-order method; that f is needed for the next step anyway.
    """
    f, x, fx, s = solver.f, solver.x, solver.fx, solver.stages
    whole, half, q = weights[0], weights[1], weights[2]
    w_1, w_2, w_3 = weights[3], weights[4], weights[5]
    new, f_new, a, point, n_1, n_2, n_3, f_4 = s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]
    start = middle = end = solver.b
    if len(solver.waves):
        start, middle, end = s[8], s[9], s[10]
        for k in range(3):
            fill(solver.w, 0.0)
            add_waves(solver.waves, t + k * h / 2, solver.w)
            copy(solver.b, s[8 + k], len(x))
            add_columns(solver.b_w, solver.w, s[8 + k])
    for i in range(len(x)):
        n_1[i] = fx[i] + start[i]
        a[i] = half[i] * x[i] + q[i] * n_1[i]
    evaluate(f, a, n_2)
    for i in range(len(x)):
        n_2[i] += middle[i]
        point[i] = half[i] * x[i] + q[i] * n_2[i]
    evaluate(f, point, n_3)
    for i in range(len(x)):
        n_3[i] += middle[i]
        point[i] = half[i] * a[i] + q[i] * (n_3[i] + n_3[i] - n_1[i])
    evaluate(f, point, f_4)
    for i in range(len(x)):
        early = whole[i] * x[i] + w_1[i] * n_1[i] + w_2[i] * (n_2[i] + n_3[i])
        new[i] = early + w_3[i] * (f_4[i] + end[i])
    evaluate(f, new, f_new)
    error = 0.0
    for i in range(len(x)):
        error += (w_3[i] * (f_new[i] - f_4[i])) ** 2
    return error <= TOLERANCE**2 * squared_norm(new) < math.inf


@inlined
def is_midway(solver: Integrator) -> bool:
    return solver.position[0].step < solver.steps


@compiled
def integrate(solver: Integrator, tick: int) -> int:
    """Advance x over a tick, under `b`. Returns the number of steps tried.

    If that is `most_at_once`, it may be midway; another call for the same tick goes on from there.
    """
    at, finest = solver.position[0], len(solver.weights) - 1
    if not (is_midway(solver) or at.left_domain):
        at.step = 0
    tried = 0
    while is_midway(solver) and tried < solver.most_at_once:
        tried += 1
        t = (tick * solver.steps + at.step + at.part / (1 << finest)) * solver.h
        if len(solver.exact):
            step_exactly(solver.exact, solver.waves, t, solver.x, solver.b, solver.stages[0])
        elif not _try_step(solver, t, solver.h / (1 << at.halvings), solver.weights[at.halvings]):
            if at.halvings < finest:
                at.halvings += 1
                continue
            if not (math.isfinite(solver.stages[1, 0]) or math.isnan(solver.f.undefined[0])):
                at.left_domain, at.step = True, solver.steps
                break
            at.fell_short = True
        solver.f.undefined[0] = math.nan
        copy(solver.stages[0], solver.x, len(solver.x))
        copy(solver.stages[1], solver.fx, len(solver.x))
        at.part += 1 << (finest - at.halvings)
        while at.halvings and not at.part >> (finest - at.halvings) & 1:  # both halves are done
            at.halvings -= 1
        if not at.halvings:
            at.step, at.part = at.step + 1, 0
            if solver.pauses:
                break
    return tried
