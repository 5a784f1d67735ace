"""The linear loop exactly as it runs: every mode, the zero-order hold, whole ticks of delay.

Its signals are v = (x̂_1, …, x̂_p, u, a, y_1, …, y_p), where a is the u that the plant applies.
Each link carries some of them, and r stacks what the receivers hold:

    x̂[k+1] = Φ x̂[k] + Γ_x̂ r[k],    (u, a)[k] = Γ_u r[k],    y = P(z) a,    r = g(z) v

A link with delay d that delivers with probability q has, in the mean,
g(z) = q z⁻ᵈ / (1 - (1 - q) z⁻¹). The loop's poles are the roots of det M(z) Π(z - exp(λ_j h)),
where M(z) v = 0 are the equations above.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import exprel

from ...core.errors import InputError
from ...core.loop import Loop
from ...core.model.linear import Array
from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import link_phases
from ...core.scenario.wiring import links_of, participant
from ...core.units import SECOND, to_ticks
from ..errors import TooLongError
from .scope import EDGE
from .slow_loop import assemble
from .winding import DENSE_SIZE, Complex, Indices, Pattern, phase_change

_MOST_WORK = 2e7  # frequencies times signals


@dataclass(frozen=True, eq=False)
class Channels:
    """For each link, in the order of `links_of`: its class, ticks of delay and delivery rate."""

    kinds: np.ndarray[tuple[int, ...], np.dtype[np.str_]]
    delays: Indices
    delivery: Array

    @classmethod
    def of(cls, scenario: Scenario) -> "Channels":
        """The links as they are before any event."""
        phases = link_phases(scenario.model_copy(update={"events": ()}))
        first = [own[0] for own in phases.values()]
        return cls(
            np.array([link.kind for link in phases]),
            np.array([to_ticks(each.delay, scenario.run.period) for each in first]),
            np.array([(1 - each.loss) * each.up for each in first], float),
        )

    def chosen(self, which: str) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        return np.asarray((self.kinds == which) | (which == "all"))

    def with_delay(self, ticks: int, which: str = "all") -> "Channels":
        return replace(self, delays=np.where(self.chosen(which), ticks, self.delays))

    def lossless(self) -> "Channels":
        """Links that never deliver stay that way."""
        return replace(self, delivery=np.ceil(self.delivery))

    def perfect(self) -> "Channels":
        return replace(self, delays=0 * self.delays, delivery=np.ones(len(self.delays)))

    def response(self, log_z: Complex) -> Complex:
        """g(z), with shape (frequencies, links)."""
        lag = np.exp(-np.outer(log_z, self.delays))
        if self.delivery.min() == 1:
            return np.asarray(lag)
        q = self.delivery
        return np.asarray(lag * q / (q - (1 - q) * np.expm1(-log_z)[:, None] + (q == 0)))


class SampledLoop:
    """`period`, in nanoseconds, replaces the scenario's. Past `most_work` is a TooLongError."""

    def __init__(
        self, loop: Loop, period: int | None = None, most_work: float = _MOST_WORK
    ) -> None:
        self._most_work = most_work
        model = self.model = loop.model
        self.period = period or loop.scenario.run.period
        self.h = self.period / SECOND
        n, m = len(model.slow), model.B_u.shape[1]
        self.estimates = n * len(model.C)
        self.u = slice(self.estimates, self.estimates + m)
        self.a = slice(self.u.stop, self.u.stop + m)
        self.C = np.vstack(list(model.C.values()))
        self.size = self.a.stop + len(self.C)
        self._wire(loop)
        own, taken = self.phi.tocoo(), self.gamma.tocoo()
        self._own, self._taken = own, taken
        diagonal, sensed = np.arange(self.size), np.arange(self.a.stop, self.size)
        applied = np.arange(self.a.start, self.a.stop)
        rows = [diagonal, own.row, np.repeat(sensed, m), taken.row]
        columns = [diagonal, own.col, np.tile(applied, len(sensed)), self.source[taken.col]]
        self.pattern = Pattern(np.concatenate(rows), np.concatenate(columns), self.size)
        self._lone_poles = np.expm1(model.eigenvalues * self.h)
        self._driven = self.h * exprel(model.eigenvalues * self.h)[:, None] * model.B_u

    def _wire(self, loop: Loop) -> None:
        """Φ, Γ, and for each entry of r its link and the entry of v that it copies."""
        model, n, m = self.model, len(self.model.slow), self.u.stop - self.u.start
        ids = {participant(node): node for node in model.C}
        row = {node: n * place for place, node in enumerate(model.C)}
        counts = [len(c) for c in model.C.values()]
        sensed = dict(zip(model.C, self.a.stop + np.cumsum([0, *counts]), strict=False))
        parts: dict[int, dict[int | str, Array]] = {}
        for node, count in zip(model.C, counts, strict=True):
            known = replace(loop.node_model(node), period=self.h)
            cuts = np.cumsum([n, m, count, *[n] * len(known.G)])[:-1]
            with np.errstate(over="ignore", invalid="ignore"):
                step = known.step_matrix()
            if not np.abs(step).max() < 1e12:
                raise InputError(
                    f"{loop.scenario.origin}: controller.gains: the observer of node {node} blows "
                    "up within one tick; check the signs and sizes of its L and G"
                )
            pieces = np.split(step, cuts, axis=1)
            names: list[int | str] = ["own", "broadcast", "sensor", *known.G]
            parts[node] = dict(zip(names, pieces, strict=True))
        blocks, source, link_of = [], list[int](), list[int]()
        for index, link in enumerate(links_of(loop.scenario)):
            sender, receiver = ids.get(link.sender, -1), ids.get(link.receiver, -1)
            if link.kind == "uplink":
                to, start, block = self.u.start, row[sender], loop.gains.K[sender]
            elif link.kind == "actuator":
                to, start, block = self.a.start, self.u.start, np.eye(m)
            elif link.kind == "peer":
                to, start, block = row[receiver], row[sender], parts[receiver][sender]
            else:
                start = sensed[receiver] if link.kind == "sensor" else self.u.start
                to, block = row[receiver], parts[receiver][link.kind]
            blocks.append((to, len(source), block))
            source.extend(range(start, start + block.shape[1]))
            link_of.extend([index] * block.shape[1])
        own = ((row[node], row[node], parts[node]["own"]) for node in model.C)
        self.phi = assemble(own, self.estimates, self.estimates)
        self.gamma = assemble(blocks, self.size, len(source))
        self.source, self.link_of = np.array(source), np.array(link_of)

    def entries(self, log_z: Complex, response: Complex) -> Complex:
        """The entries of M(z) for `pattern`, given each link's g(z)."""
        count = len(log_z)
        diagonal = np.ones((count, self.size), complex)
        diagonal[:, : self.estimates] = np.exp(log_z)[:, None]
        modes = 1 / (np.expm1(log_z)[:, None] - self._lone_poles)
        plant = self.C @ (modes[:, :, None] * self._driven)
        taken = self._taken.data * response[:, self.link_of[self._taken.col]]
        own = np.broadcast_to(self._own.data, (count, self._own.nnz))
        return np.hstack([diagonal, -own, -plant.reshape(count, -1), -taken])

    def bandwidth(self, rate: float = 0.0, channels: Channels | None = None) -> float:
        """A frequency above which every loop through the links has a gain below one half."""
        omega = np.geomspace(1e-5, 1, 36) * math.pi / self.h
        log_z = (rate + 1j * omega) * self.h
        swell = np.exp(-min(rate, 0) * self.h * (channels.delays.max() if channels else 0))
        gap = np.abs(np.exp(log_z) - self.phi.diagonal()[:, None])
        inner = abs(self.phi - sparse.diags_array(self.phi.diagonal()))
        modes = 1 / (np.expm1(log_z)[:, None] - self._lone_poles)
        plant = np.abs(self.C @ (modes[:, :, None] * self._driven))
        gamma, v = swell * abs(self.gamma), np.ones((self.size, len(omega)))
        for _ in range(12):  # any positive v bounds the spectral radius (Collatz and Wielandt)
            image = gamma @ v[self.source]
            image[: self.estimates] += inner @ v[: self.estimates]
            image[: self.estimates] /= gap
            image[self.a.stop :] = np.einsum("kym,mk->yk", plant, v[self.a])
            bound = (image / v).max(axis=0)
            v = image + v / 4
            v /= v.max(axis=0)
        loud = np.flatnonzero(bound > 0.5)
        return float(omega[min(loud[-1] + 1, len(omega) - 1)] if len(loud) else omega[0])

    def count_poles(self, channels: Channels, rate: float = -EDGE) -> tuple[int, Array]:
        """How many poles grow faster than `rate` (1/s), and frequencies that resolve them."""
        nyquist = math.pi / self.h
        grid = np.append(0.0, nyquist * np.geomspace(1e-6, 1, 40))
        if self.size <= DENSE_SIZE:  # each estimate turns the determinant by up to ω h
            grid = np.union1d(grid, np.linspace(0, 1, self.estimates + 2) * nyquist)
        if lag := self._longest_loop(channels):
            top = self.bandwidth(rate, channels)
            if top * lag * self.size > self._most_work:
                raise TooLongError(
                    f"delays of {lag:g} s round the loop are too long to analyse beside its "
                    f"bandwidth of {top:.3g} rad/s; check the units of the delays and the gains"
                )
            grid = np.union1d(grid, np.arange(0, top, 1.5 / lag))

        def log_factors(omega: Array) -> Complex:
            log_z = np.asarray((rate + 1j * omega) * self.h, np.complex128)
            batches = np.array_split(log_z, 1 + len(log_z) * self.gamma.nnz // 2_000_000)
            each = (self.entries(z, channels.response(z)) for z in batches)
            return np.vstack([self.pattern.log_factors(entries) for entries in each])

        turn, grid = phase_change(log_factors, grid)
        lone = int((self.model.eigenvalues > rate).sum())
        return lone + self.estimates - round(turn / math.pi), grid

    def _longest_loop(self, channels: Channels) -> float:
        """Seconds of delay once round the plant, plus one hop."""
        ticks = sum(channels.delays[channels.kinds == kind].max() for kind in set(channels.kinds))
        return float(ticks * self.h)

    def is_stable(self, channels: Channels) -> bool:
        """Whether the loop is stable; with lossy links, whether its mean is."""
        return self.count_poles(channels)[0] == 0
