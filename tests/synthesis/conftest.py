"""A second implementation of the tick and of (A1), which shares no code with synthesis."""

import numpy as np
import pytest
from scipy.linalg import block_diag, expm, sqrtm

from dconet.core import load_scenario
from dconet.core.loop import close_loop


def _held_step(a, b, h):
    n, m = b.shape
    whole = expm(h * np.block([[a, b], [np.zeros((m, n + m))]]))
    return whole[:n, :n], whole[:n, n:]


def _tick_matrix(loop, delays=None, lost=()):
    """One linear tick on (x, estimates, messages in flight, held values).

    `delays` maps link names to ticks; the links in `lost` deliver nothing in this tick.
    """
    model, gains, h = loop.model, loop.gains, loop.scenario.run.h
    n, m, delays = len(model.slow), model.B_u.shape[1], delays or {}
    widths = {f"plant->{i}": len(c) for i, c in model.C.items()}
    widths |= {f"{j}->{i}": n for i in model.C for j in model.neighbours[i]}
    widths |= {f"{i}->controller": n for i in model.heard}
    widths |= {f"controller->{i}": m for i in ("plant", *model.C)}
    sizes = {"x": len(model.x0)} | dict.fromkeys(model.C, n)
    sizes |= {(name, k): w for name, w in widths.items() for k in range(delays.get(name, 0) + 1)}
    cuts = np.cumsum(list(sizes.values()))
    old, new = dict(zip(sizes, np.split(np.eye(cuts[-1]), cuts[:-1]), strict=True)), {}

    def send(name, value):
        for k in range(delays.get(name, 0), 0, -1):
            new[name, k], value = value, old[name, k]
        new[name, 0] = old[name, 0] if name in lost else value
        return new[name, 0]

    u = sum(gains.K[i] @ send(f"{i}->controller", old[i]) for i in model.heard)
    a, b = _held_step(model.A, model.B_u, h)
    new["x"] = a @ old["x"] + b @ send("controller->plant", u)
    for i, c in model.C.items():
        own = model.A_s - gains.L[i] @ model.C_s(i)
        drive = model.B_us @ send(f"controller->{i}", u)
        drive = drive + gains.L[i] @ send(f"plant->{i}", c @ old["x"])
        for j, weight in model.neighbours[i].items():
            own = own + weight * gains.G[i][j]
            drive = drive - weight * gains.G[i][j] @ send(f"{j}->{i}", old[j])
        a, b = _held_step(own, np.eye(n), h)
        new[i] = a @ old[i] + b @ drive
    return np.vstack([new[key] for key in sizes])


def _a1(loop, p, tau, rho, kappa, join=np.block):
    """(A1), from the Kronecker forms of (19), (20) and (25)."""
    model, gains = loop.model, loop.gains
    ids, n, m = list(model.C), len(model.slow), model.B_u.shape[1]
    count, zero = len(ids), np.zeros((n, n))
    bar = [[model.neighbours[i].get(j, 0) * gains.G[i].get(j, zero) for j in ids] for i in ids]
    g = block_diag(*map(sum, bar)) - np.block(bar)
    k = np.hstack([gains.K.get(i, np.zeros((m, n))) for i in ids])
    gain_l, c = block_diag(*(gains.L[i] for i in ids)), block_diag(*map(model.C_s, ids))
    kf = k @ np.hstack([np.tile(np.eye(n), (count, 1)), -np.eye(n * count)])
    a = block_diag(model.A_s, np.kron(np.eye(count), model.A_s) - gain_l @ c + g)
    a[:n] += model.B_us @ kf
    noise = np.vstack([np.zeros((n, len(c))), -gain_l])
    b = np.hstack([np.tile(model.B_ws, (count + 1, 1)), noise])
    e, h = np.tile(np.eye(n), (count + 1, 1)), np.eye(n, len(a))
    d, w = (sqrtm(model.R) if model.R.any() else model.R) @ kf, b.shape[1]
    corner = p @ a + a.T @ p + tau * kappa**2 * (h.T @ h) + h.T @ model.Q @ h
    return join(
        [
            [corner, p @ e, p @ b, d.T],
            [e.T @ p, -tau * np.eye(n), np.zeros((n, w)), np.zeros((n, m))],
            [b.T @ p, np.zeros((w, n)), -rho * np.eye(w), np.zeros((w, m))],
            [d, np.zeros((m, n)), np.zeros((m, w)), -np.eye(m)],
        ]
    )


@pytest.fixture
def tick_matrix():
    return _tick_matrix


@pytest.fixture
def a1():
    return _a1


@pytest.fixture
def loop_with():
    """The loop of a bundled scenario with changes, and with its own gains or those given."""
    return lambda changes=None, gains=None, name="paper": close_loop(
        load_scenario(name, changes), gains
    )


@pytest.fixture
def assert_certified():
    def check(scenario, gains):
        loop, proof = close_loop(scenario, gains), gains.certificate
        assert not loop.warnings
        assert np.linalg.eigvalsh(proof.P).min() > 0
        assert np.linalg.eigvalsh(_a1(loop, proof.P, proof.tau, proof.rho, proof.kappa)).max() < 0
        coupling = [g for row in gains.G.values() for g in row.values()]
        for matrix in (*gains.K.values(), *gains.L.values(), *coupling):
            assert np.abs(matrix).max(initial=0) <= scenario.design.gain_bound

    return check
