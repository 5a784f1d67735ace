"""Algorithm 1 of Wu and Wang: solve (A1) in turn for the gains and for P.

OP 1 and OP 2 lower the β of (36) until (A1) is feasible; OP 3 and OP 4 then lower ρ. Nothing
that a solver says is believed: the gains of each step are scored by `attenuation`.
"""

import math
import warnings
from typing import Any

import cvxpy
import numpy as np

from ...core.errors import InputError
from ...core.model.linear import Array
from ..analysis.slow.attenuation import Attenuation
from ..analysis.slow.certificate import inequality
from ..analysis.slow.loop import SlowLoop, slow_loop
from .acceptance import Acceptance
from .gain_vector import GainVector

cp: Any = cvxpy  # its functions are not annotated

MOST_ROWS = 100  # of (A1)
_XI = (1.0, 10.0, 0.1, 100.0, 900.0)
_FIRST_RHO = 900.0
_MOST_STEPS = 40
_LEAST_GAIN = 2e-3  # the share by which a step must lower ρ
_STRICT = 1e-6


class _Problems:
    """OP 1 to OP 4. Each returns None where the solver finds nothing."""

    def __init__(self, acceptance: Acceptance) -> None:
        self.progress, self.design = acceptance.progress, acceptance.requirements.scenario.design
        self.model = acceptance.requirements.model
        self.layout = GainVector(self.model)
        self.open = self.slow(np.zeros(self.layout.size))
        self._constant = self._matrices(self.open)
        units = [self._matrices(self.slow(unit)) for unit in np.eye(self.layout.size)]
        self._linear = [
            np.array([(each[k] - constant).ravel() for each in units]).T
            for k, constant in enumerate(self._constant)
        ]

    def slow(self, gains: Array) -> SlowLoop:
        return slow_loop(self.model, self.layout.gains(gains))

    @staticmethod
    def _matrices(slow: SlowLoop) -> tuple[Array, Array, Array]:
        return slow.A.toarray(), slow.B.toarray(), slow.effort

    def _negative(self, matrices: Any, p: Any, tau: Any, rho: Any, beta: Any, room: Any) -> Any:
        """(36) ≤ -room I; with β = 0 that is (A1)."""
        left = inequality(self.open, self.design.kappa, p, tau, rho, matrices, cp.bmat)
        corner = np.eye(left.shape[0], self.open.size)
        left = left - corner @ (beta * p) @ corner.T
        return (left + left.T) / 2 << -room * np.eye(left.shape[0])

    def _solved(self, goal: Any, constraints: list[Any]) -> bool:
        problem = cp.Problem(cp.Minimize(goal), constraints)
        options: dict[str, Any] = {"time_limit": self.progress.remaining(), "max_threads": 1}
        if self.design.solver == "scs":
            options = {"time_limit_secs": self.progress.remaining(), "max_iters": 4000, "eps": 1e-5}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # "may be inaccurate": every answer is rechecked
            try:
                problem.solve(solver=self.design.solver.upper(), **options)
            except cp.SolverError:
                return False
        self.progress.pulse()
        return all(v.value is not None and np.isfinite(v.value).all() for v in problem.variables())

    def for_gains(self, p: Array, feasible: bool) -> tuple[Array, float, float] | None:
        """The gains, τ, and the least ρ if `feasible` (OP 3) or else the least β (OP 1)."""
        gains, tau, goal = cp.Variable(self.layout.size), cp.Variable(), cp.Variable()
        matrices = tuple(
            constant + cp.reshape(linear @ gains, constant.shape, order="C")
            for constant, linear in zip(self._constant, self._linear, strict=True)
        )
        rho, beta = (goal, 0.0) if feasible else (_FIRST_RHO, goal)
        bound = self.design.gain_bound
        constraints = [self._negative(matrices, p, tau, rho, beta, _STRICT), cp.abs(gains) <= bound]
        if not self._solved(goal, [*constraints, tau <= 1e4 * np.abs(p).max()]):
            return None
        return np.clip(gains.value, -bound, bound), float(tau.value), float(goal.value)

    def _unknown_p(self) -> tuple[Any, Any]:
        p = cp.Variable((self.open.size,) * 2, symmetric=True)
        return p, p >> _STRICT * np.eye(self.open.size)

    def least_beta(self, gains: Array, tau: float, beta: float) -> tuple[Array, float] | None:
        """OP 2: P and β, by bisection below the `beta` of OP 1, since β multiplies P."""
        matrices, found = self._matrices(self.slow(gains)), None
        low, high = -1e-3, beta
        for step in range(7):
            tried = (low + high) / 2 if step else low
            (p, positive), room = self._unknown_p(), cp.Variable()
            negative = self._negative(matrices, p, tau, _FIRST_RHO, tried, room)
            if self._solved(-room, [positive, negative]) and room.value > 0:
                found, high = (p.value, tried), tried
                if not step:
                    break
            else:
                low = tried
        return found

    def least_rho(self, gains: Array) -> Array | None:
        """OP 4: P. The paper holds τ here, but (A1) is linear in it, and freeing it saves steps."""
        (p, positive), rho, tau = self._unknown_p(), cp.Variable(), cp.Variable()
        negative = self._negative(self._matrices(self.slow(gains)), p, tau, rho, 0.0, _STRICT)
        return np.asarray(p.value) if self._solved(rho, [positive, negative]) else None


def _feasible_start(problems: _Problems, xi: float) -> Array | None:
    """Steps 1 to 3: gains for which (A1) has a solution."""
    p, before = xi * np.eye(problems.open.size), math.inf
    for step in range(1, _MOST_STEPS + 1):
        if (first := problems.for_gains(p, feasible=False)) is None:
            return None
        gains, tau, beta = first
        problems.progress.say(f"xi {xi:g}, step {step}: beta {beta:.4g}")
        if beta <= 0:
            return gains
        if (second := problems.least_beta(gains, tau, beta)) is None or beta > 0.99 * before:
            return None
        p, before = second[0], beta
        if second[1] <= 0:
            return gains
    return None


def _descent(problems: _Problems, xi: float, gains: Array) -> list[tuple[float, Array]]:
    """Steps 4 to 6: the gains of each step, after their true least ρ."""
    steps: list[tuple[float, Array]] = []
    for step in range(1, _MOST_STEPS + 1):
        if least := Attenuation(problems.slow(gains)).least_rho(problems.design.kappa):
            problems.progress.say(f"xi {xi:g}, step {step}: rho {least[0]:.4g}")
            steps.append((least[0], gains))
            if len(steps) > 3 and least[0] > (1 - 3 * _LEAST_GAIN) * steps[-4][0]:
                break
        p = problems.least_rho(gains)
        if p is None or (found := problems.for_gains(p, feasible=True)) is None:
            break
        gains = found[0]
    return steps


def search(acceptance: Acceptance) -> None:
    """Without design.restarts, values of ξ are tried until one settles the plant."""
    requirements, restarts = (
        acceptance.requirements,
        acceptance.requirements.scenario.design.restarts,
    )
    model, n = requirements.model, len(requirements.model.slow)
    rows = n * (len(model.C) + 2) + model.B_w.shape[1] + len(model.R)
    if (rows := rows + sum(map(len, model.C.values()))) > MOST_ROWS:
        raise InputError(
            f"{requirements.scenario.origin}: design.method: (A1) has {rows} rows here, and "
            f'alternating takes up to {MOST_ROWS}; use "direct" or "decoupled"'
        )
    problems = _Problems(acceptance)
    acceptance.objection = (
        "no xi led to gains that satisfy (A1); lower design.kappa, raise design.gain_bound, "
        'or use design.method = "direct"'
    )
    for xi in _XI[:restarts]:
        start = _feasible_start(problems, xi)
        steps = [] if start is None else _descent(problems, xi, start)
        steps.sort(key=lambda each: each[0])
        for _, gains in steps[:: max(1, len(steps) // 4)]:
            if (found := acceptance.consider(problems.layout.gains(gains))) and found.settles:
                break
        if restarts is None and acceptance.best and acceptance.best.settles:
            return
