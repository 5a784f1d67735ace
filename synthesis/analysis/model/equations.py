"""The equations M(z) v = 0 of the linear loop's mean, in the frequency domain.

They are those of signals.py, with y = P(z) a for the plant and r = g(z) v for the links. Delays
add no unknowns.

A link that sends every N ticks passes on the samples of its signal, whose transform is the mean
of v over the N frequencies that alias to z. If the pattern of sending repeats after P ticks, the
unknowns are therefore v at the P harmonics z exp(2πi j / P), followed by those samples, and
det M is a function of zᴾ. If the link first sends at tick φ, harmonic j enters its samples with
the factor exp(2πi j φ / P), and leaves them with the inverse factor.
"""

import math

import numpy as np

from ....core.model.linear import Array
from ..winding import Pattern
from .channels import Channels, Complex, Indices
from .signals import Signals


def has_equations(channels: Channels) -> bool:
    """False where a timeout or a prediction makes a node's step change from tick to tick."""
    changing = channels.predicts & (channels.random | (channels.every > 1))
    return not (changing | channels.lapses).any()


def structure_of(channels: Channels) -> object:
    """Channels that are equal in this can share their Equations."""
    arrays = channels.silent, channels.stale, channels.every, channels.phases
    return *(each.tobytes() for each in arrays), channels.down, channels.muted


class Equations:
    def __init__(self, signals: Signals, channels: Channels) -> None:
        self.signals, self.cycle = signals, channels.cycle
        self.phi, self.gamma = signals.wiring(channels)
        self._own, self._taken = self.phi.tocoo(), self.gamma.tocoo()
        self._offsets = signals.size * np.arange(self.cycle)[:, None]
        self.size = signals.size * self.cycle
        self.columns: Indices = self._offsets + signals.source
        """For each harmonic and each entry of r, the unknown that it copies."""
        turning = np.outer(np.arange(self.cycle), channels.phases) / self.cycle
        self._shifts = np.exp(2j * math.pi * turning) if turning.any() else None
        sampling = self._add_samples(channels)
        self._predicting: list[int] = np.flatnonzero(channels.predicts).tolist()
        self._plain = ~channels.predicts[signals.link_of[self._taken.col]]
        predicted_rows, predicted = self._predicted_places(channels)
        diagonal, sensed = np.arange(signals.size), np.arange(signals.a.stop, signals.size)
        applied = np.arange(signals.a.start, signals.a.stop)
        rows = [diagonal, self._own.row, np.repeat(sensed, len(applied))]
        rows += [self._taken.row[self._plain], predicted_rows]
        local = np.concatenate([diagonal, self._own.col, np.tile(applied, len(sensed))])
        linked = self.columns[:, np.append(self._taken.col[self._plain], predicted)]
        self.pattern = Pattern(
            np.append(self._offsets + np.concatenate(rows), sampling[0]),
            np.append(np.hstack([self._offsets + local, linked]), sampling[1]),
            self.size,
        )

    def _add_samples(self, channels: Channels) -> tuple[Indices, Indices]:
        """Add an unknown for each sampled signal, and return the places of their equations."""
        rows, columns, values = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
        link_of = self.signals.link_of
        every = np.where(channels.silent, 1, channels.every)[link_of]
        phases = channels.phases[link_of]
        for interval, phase in np.unique(np.column_stack([every, phases])[every > 1], axis=0):
            entries = (every == interval) & (phases == phase)
            sampled, places = np.unique(self.signals.source[entries], return_inverse=True)
            distinct = self.cycle // interval
            new = self.size + np.arange(distinct * len(sampled))
            aliased = np.tile(new.reshape(distinct, -1), (interval, 1))
            self.columns[:, entries] = aliased[:, places]
            self.size += len(new)
            rows += [new, aliased.ravel()]
            columns += [new, (self._offsets + sampled).ravel()]
            shift = 1 if self._shifts is None else self._shifts[:, link_of[entries][:1]]
            values += [np.ones(len(new)), np.broadcast_to(-shift / interval, aliased.shape).ravel()]
        self._sampling = np.concatenate(values)
        return np.concatenate(rows), np.concatenate(columns)

    def _predicted_places(self, channels: Channels) -> tuple[Indices, Indices]:
        """Rows of v and entries of r: a prediction uses the neighbour's x̂, and the node's own u."""
        signals, rows, entries = self.signals, [np.empty(0, int)], [np.empty(0, int)]
        self._weights = []
        for link in self._predicting:
            own = signals.entries_of(link)
            node = signals.row[channels.links[link].receiver] + np.arange(len(own))
            used = np.append(own, signals.entries_of(signals.broadcast_beside(link)))
            rows.append(np.repeat(node, len(used)))
            entries.append(np.tile(used, len(node)))
            self._weights.append(self.gamma[node][:, own].toarray())
        return np.concatenate(rows), np.concatenate(entries)

    def _predictions(self, log_z: Complex, channels: Channels, response: Complex) -> list[Complex]:
        """r = Φᵈ z⁻ᵈ x̂ + Σ_{k<d} Φᵏ Γ z⁻ᵏ⁻¹ ū, where ū is the u that the receiver holds."""
        if not self._predicting:
            return []
        (phi, gamma), delays = self.signals.predictor(), channels.delays[self._predicting]
        powers = [np.eye(len(phi))]
        for _ in range(delays.max()):
            powers.append(phi @ powers[-1])
        effects = np.array(powers) @ gamma
        sums = {
            d: np.tensordot(np.exp(-np.outer(log_z, np.arange(1, d + 1))), effects[:d], 1)
            for d in set(delays.tolist())
        }
        blocks = []
        for link, delay, weight in zip(self._predicting, delays, self._weights, strict=True):
            held = response[:, self.signals.broadcast_beside(link), None, None]
            parts = [response[:, link, None, None] * powers[delay], held * sums[delay]]
            blocks.append(-(weight @ np.concatenate(parts, axis=2)).reshape(len(log_z), -1))
        return blocks

    def harmonics(self, log_z: Complex) -> Complex:
        """The logarithms of the P frequencies that alias to each z, in one row."""
        log_z = self.signals.plant_poles.avoided(log_z, self.cycle)
        return np.ravel(log_z[:, None] + 2j * math.pi * np.arange(self.cycle) / self.cycle)

    def link_responses(self, harmonics: Complex, channels: Channels) -> Complex:
        """From the unknown that each link copies to what it holds, at each of the `harmonics`."""
        found = channels.response(harmonics)
        if self._shifts is not None:
            found /= np.tile(self._shifts, (len(harmonics) // self.cycle, 1))
        return found

    def entries(
        self, log_z: Complex, channels: Channels, response: Complex | None = None
    ) -> Complex:
        """The entries of M(z) for `pattern`. `response` replaces the links' own g(z)."""
        signals, each = self.signals, self.harmonics(log_z)
        response = self.link_responses(each, channels) if response is None else response
        diagonal = np.ones((len(each), signals.size), complex)
        diagonal[:, : signals.estimates] = np.exp(each)[:, None]
        plant = signals.C @ signals.plant.sampled_resolvent(each, signals.h, signals.plant.B_u)
        links = signals.link_of[self._taken.col[self._plain]]
        parts = [
            diagonal,
            np.broadcast_to(-self._own.data, (len(each), self._own.nnz)),
            -plant.reshape(len(each), -1),
            -self._taken.data[self._plain] * response[:, links],
            *self._predictions(each, channels, response),
        ]
        sampling = np.broadcast_to(self._sampling, (len(log_z), len(self._sampling)))
        return np.hstack([np.hstack(parts).reshape(len(log_z), -1), sampling])

    def responses(self, log_z: Complex, channels: Channels, outputs: Complex | Array) -> Complex:
        """To inputs that are added to v: (frequencies, harmonics, signals, outputs).

        Each column of `outputs` is a combination of the first unknowns.
        """
        right = np.zeros((len(log_z), self.size, outputs.shape[1]), complex)
        right[:, : len(outputs)] = outputs
        adjoint = self.pattern.solve_transposed(self.entries(log_z, channels), right)
        size = self.signals.size
        return adjoint[:, : self.cycle * size].reshape(len(log_z), self.cycle, size, -1)

    def from_links(
        self, log_z: Complex, channels: Channels, unknowns: Indices, entries: Indices
    ) -> Complex:
        """From errors in some entries of r: (frequencies, harmonics, unknowns, entries)."""
        rows = self.responses(log_z, channels, 1.0 * (np.arange(self.size)[:, None] == unknowns)).mT
        found = rows.reshape(-1, self.signals.size) @ self.gamma[:, entries]
        return np.asarray(found.reshape(*rows.shape[:3], -1))
