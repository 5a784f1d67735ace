"""The plant without its inputs, x' = A x + f(x): the modes of a PDE, or a matrix as given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..formula.source import Source, source_of
from .basis import Basis, FourierBasis
from .linear import Array, as_array, zero_order_hold
from .nonlinearity import Nonlinearity
from .robin import RobinBasis

Numbers = NDArray[Any]
"""Real or complex."""
Indices = Sequence[int] | None
_ENDS = {"dirichlet": ((1.0, 0.0), (1.0, 0.0)), "neumann": ((0.0, 1.0), (0.0, 1.0))}
_robin_basis = lru_cache(maxsize=16)(RobinBasis)  # each finds its eigenvalues only once


class Dynamics(ABC):
    """`spec` is the plain data from which `dynamics_of` makes it, in any process.

    `among` picks some states that are not coupled to the others, such as the slow or the fast.
    """

    spec: dict[str, Any]
    labels: tuple[str, ...]
    eigenvalues: Numbers
    basis: Basis | None = None
    is_diagonal = False
    is_linear = True

    @abstractmethod
    def matrix(self, among: Indices = None) -> Array:
        """A."""

    @abstractmethod
    def step(self, h: float) -> tuple[Array, Array]:
        """Φ = exp(A h) and Ψ = ∫₀ʰ exp(A s) ds."""

    @abstractmethod
    def resolvent(self, s: ArrayLike, b: Array, among: Indices = None) -> Numbers:
        """(s I - A)⁻¹ b for each s, with shape (len(s), states, columns of b)."""

    @abstractmethod
    def sampled_resolvent(self, log_z: ArrayLike, h: float, b: Array) -> Numbers:
        """(z I - Φ)⁻¹ Ψ b for each z, with the same shape."""

    def nonlinearity(self, among: Indices = None) -> Nonlinearity:
        return Nonlinearity.zero(len(self._chosen(among)))

    @property
    def norm_factor(self) -> Array:
        """See `Basis.norm_factor`."""
        return self.basis.norm_factor if self.basis else np.zeros((0, len(self.labels)))

    def norm(self, x: Array) -> Any:
        """The L² norm of the field, or ‖x‖ of a state-space plant, along the last axis."""
        factor = self.norm_factor
        values = np.einsum("pj,...j->...p", factor, x) if len(factor) else x
        return np.linalg.norm(values, axis=-1 if np.ndim(x) > 1 else None)

    def _chosen(self, among: Indices) -> NDArray[np.intp]:
        return np.arange(len(self.labels)) if among is None else np.array(among, np.intp)


class MatrixDynamics(Dynamics):
    """Any A. It need not have a full set of eigenvectors, so they are never used."""

    def __init__(self, spec: dict[str, Any]) -> None:
        self.spec, self._a = spec, as_array(spec["A"])
        self.labels = tuple(f"state {j}" for j in range(1, len(self._a) + 1))
        self.eigenvalues = np.sort(np.linalg.eigvals(self._a).astype(complex))[::-1]

    def matrix(self, among: Indices = None) -> Array:
        chosen = self._chosen(among)
        return self._a[np.ix_(chosen, chosen)]

    def step(self, h: float) -> tuple[Array, Array]:
        phi, psi = np.hsplit(zero_order_hold(self._a, np.eye(len(self._a)), h), 2)
        return phi, psi

    def resolvent(self, s: ArrayLike, b: Array, among: Indices = None) -> Numbers:
        return _shifted_solve(np.asarray(s), self.matrix(among), b[self._chosen(among)])

    def sampled_resolvent(self, log_z: ArrayLike, h: float, b: Array) -> Numbers:
        psi = self.step(h)[1]  # Φ - I = A Ψ, which loses no digits when h is short
        return _shifted_solve(np.expm1(log_z), self._a @ psi, psi @ b)


def _shifted_solve(shifts: Numbers, a: Array, b: Array) -> Numbers:
    batches = np.array_split(shifts, 1 + len(shifts) * a.size // 2**20)
    pencils = (batch[:, None, None] * np.eye(len(a)) - a for batch in batches)
    return np.concatenate([np.linalg.solve(pencil, b[None]) for pencil in pencils])


def _held(rates: Numbers, h: float) -> Numbers:
    """∫₀ʰ exp(λ s) ds."""
    steps = rates * h
    return np.asarray(h * np.divide(np.expm1(steps), steps, np.ones_like(steps), where=steps != 0))


class ModalDynamics(Dynamics):
    """A is diag(rates), but for advection on the periodic basis.

    That turns sin kz and cos kz into each other: x_i' gains turns_i times the x of i's partner.
    """

    basis: Basis

    def __init__(self, spec: dict[str, Any]) -> None:
        self.spec, self.basis = spec, _basis(spec)
        self.labels = self.basis.labels
        self.convection: float = spec["convection"]
        self.polynomial: tuple[float, ...] = tuple(spec["polynomial"])
        self.source: Source | None = source_of(spec["source"]) if spec["source"] else None
        self.is_linear = not (self.convection or any(self.polynomial) or self.source)
        slope = self.source.slope if self.source else 0.0
        self.rates = as_array(np.polyval(spec["operator"][::-1], self.basis.curvatures) + slope)
        self.is_diagonal = not (spec["advection"] and self.basis.kind == "periodic")
        sides = np.zeros(len(self.rates), int)
        if not self.is_diagonal:
            sides[1::2], sides[2::2] = 1, -1
        self.partners = np.arange(len(sides)) + sides
        self._turns = spec["advection"] * self.basis.wavenumbers * sides
        self.eigenvalues = self.rates if self.is_diagonal else self.rates + 1j * self._turns

    def _applied(self, g: Callable[[Numbers], Numbers], b: Array, among: Indices = None) -> Numbers:
        """g(A) b. g takes eigenvalues along its last axis."""
        chosen = self._chosen(among)
        ahead = g(self.eigenvalues[chosen])[..., None]
        if self.is_diagonal:
            return np.asarray(ahead * b[chosen])
        behind, other = g(self.eigenvalues[chosen].conj())[..., None], b[self.partners[chosen]]
        return np.asarray((ahead + behind) / 2 * b[chosen] + (ahead - behind) / 2j * other)

    def matrix(self, among: Indices = None) -> Array:
        chosen = self._chosen(among)
        paired = self.partners[chosen, None] == chosen
        return as_array(np.diag(self.rates[chosen]) + paired * self._turns[chosen, None])

    def step(self, h: float) -> tuple[Array, Array]:
        identity = np.eye(len(self.rates))
        phi = self._applied(lambda rates: np.exp(rates * h), identity)
        return phi.real, self._applied(lambda rates: _held(rates, h), identity).real

    def resolvent(self, s: ArrayLike, b: Array, among: Indices = None) -> Numbers:
        return self._applied(lambda rates: 1 / (np.asarray(s)[:, None] - rates), b, among)

    def sampled_resolvent(self, log_z: ArrayLike, h: float, b: Array) -> Numbers:
        shifts = np.expm1(log_z)[:, None]
        return self._applied(lambda rates: _held(rates, h) / (shifts - np.expm1(rates * h)), b)

    def nonlinearity(self, among: Indices = None) -> Nonlinearity:
        return Nonlinearity.on(self.basis, self.convection, self.polynomial, self.source, among)


def _basis(spec: dict[str, Any]) -> Basis:
    kind, modes, (left, right) = spec["basis"], spec["modes"], spec["domain"]
    if kind != "robin" and not (spec["advection"] and kind in _ENDS):
        return FourierBasis(kind, modes, left, right)
    (a, b), (c, d) = spec["ends"] or _ENDS[kind]
    drift = spec["advection"] / (2 * spec["operator"][1])
    return _robin_basis("robin", modes, left, right, ((a, b), (c, d)), drift)


def dynamics_of(spec: dict[str, Any]) -> Dynamics:
    return MatrixDynamics(spec) if "A" in spec else ModalDynamics(spec)
