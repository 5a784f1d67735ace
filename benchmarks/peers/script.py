"""The baseline: the paper's loop as one would write it for oneself in Numba, without tuning.

ETDRK4 on 32 sine modes with no error control, observers as 2 × 2 blocks, delay and loss on the
peer links, and x and x̂ kept in memory. It uses nothing of dconet. Run it to see its speed.
"""

import json
import time
from pathlib import Path

import numpy as np
from numba import njit
from scipy.linalg import expm

H, MODES, POINTS = 1e-3, 32, 49
J = np.arange(1, MODES + 1)
EIGENVALUES = J**2 - 0.4 * J**4
GAINS = json.loads((Path(__file__).parents[2] / "core/bundled/paper.json").read_text())


@njit
def times(columns, vector, out):
    out[:] = 0.0
    for j in range(columns.shape[0]):
        factor = vector[j]
        for i in range(columns.shape[1]):
            out[i] += columns[j, i] * factor


@njit
def forcing(x, to_grid, to_modes, held, grid, out):
    """-U U_z in modes, plus the held input."""
    times(to_grid, x, grid)
    for i in range(POINTS):
        grid[i] *= grid[i]
    times(to_modes, grid, out)
    for i in range(MODES):
        out[i] += held[i]


@njit
def simulate(ticks, loss, delay, plant, network):
    x0, to_grid, to_modes, B, (E, E2, Q, f1, f2, f3) = plant
    C, K, own, by_u, by_y, by_peer, sender, listener = network
    xs, xhat = np.empty((ticks + 1, MODES)), np.zeros((ticks + 1, len(own), 2))
    heard, y, u = np.zeros((len(sender), 2)), np.empty(len(own)), np.empty(2)
    grid, (held, a, b, c, fx, fa, fb, fc) = np.empty(POINTS), np.empty((8, MODES))
    xs[0] = x0
    for k in range(ticks):
        x, now, new = xs[k], xhat[k], xhat[k + 1]
        times(C, x, y)
        times(K, now[0], u)
        for i in range(len(own)):
            for r in range(2):
                new[i, r] = own[i, r, 0] * now[i, 0] + own[i, r, 1] * now[i, 1]
                new[i, r] += by_u[i, r, 0] * u[0] + by_u[i, r, 1] * u[1] + by_y[i, r] * y[i]
        for e in range(len(sender)):
            if k >= delay and np.random.random() >= loss:
                heard[e, 0] = xhat[k - delay, sender[e], 0]
                heard[e, 1] = xhat[k - delay, sender[e], 1]
            for r in range(2):
                new[listener[e], r] += by_peer[e, r, 0] * heard[e, 0]
                new[listener[e], r] += by_peer[e, r, 1] * heard[e, 1]
        times(B, u, held)
        forcing(x, to_grid, to_modes, held, grid, fx)
        for i in range(MODES):
            a[i] = E2[i] * x[i] + Q[i] * fx[i]
        forcing(a, to_grid, to_modes, held, grid, fa)
        for i in range(MODES):
            b[i] = E2[i] * x[i] + Q[i] * fa[i]
        forcing(b, to_grid, to_modes, held, grid, fb)
        for i in range(MODES):
            c[i] = E2[i] * a[i] + Q[i] * (2 * fb[i] - fx[i])
        forcing(c, to_grid, to_modes, held, grid, fc)
        for i in range(MODES):
            xs[k + 1, i] = E[i] * x[i] + f1[i] * fx[i] + 2 * f2[i] * (fa[i] + fb[i]) + f3[i] * fc[i]
    return xs, xhat


def _modes_at(z):
    """A row for each mode."""
    return np.sin(np.outer(J, z)) / np.sqrt(np.pi)


def _plant():
    z = (np.arange(POINTS) + 0.5) * np.pi / POINTS
    to_modes = np.cos(np.outer(z, J)) * J * np.sqrt(np.pi) / POINTS
    s = H * EIGENVALUES[:, None] + np.exp(1j * np.pi * (np.arange(32) + 0.5) / 32)
    contours = (  # of Kassam and Trefethen
        (np.exp(s / 2) - 1) / s,
        (-4 - s + np.exp(s) * (4 - 3 * s + s**2)) / s**3,
        (2 + s + np.exp(s) * (s - 2)) / s**3,
        (-4 - 3 * s - s**2 + np.exp(s) * (4 - s)) / s**3,
    )
    decays = np.exp(H * EIGENVALUES), np.exp(H * EIGENVALUES / 2)
    weights = (*decays, *(H * each.mean(axis=1).real for each in contours))
    x0 = np.sqrt(np.pi) * np.pad([3.0, 2.0, -1.0], (0, MODES - 3))
    return x0, _modes_at(z), to_modes, _modes_at([-0.2 * np.pi, 0.4 * np.pi]).T.copy(), weights


def _network(sensors, K, L, G):
    """`G[i]` maps each node that i listens to onto its gain."""
    C, B = _modes_at(sensors), PLANT[3].T[:2]
    own, by_u, by_y, by_peer, sender, listener = parts = [], [], [], [], [], []
    for i, gains in enumerate(G):
        A = np.diag(EIGENVALUES[:2]) - np.outer(L[i], C[:2, i]) + sum(gains.values())
        step = expm(H * np.block([[A, np.eye(2)], [np.zeros((2, 4))]]))
        own.append(step[:2, :2])
        by_u.append(step[:2, 2:] @ B)
        by_y.append(step[:2, 2:] @ L[i])
        by_peer += [-step[:2, 2:] @ gain for gain in gains.values()]
        sender += gains
        listener += [i] * len(gains)
    return C, np.array(K).T.copy(), *map(np.array, parts)


def paper():
    L = [np.ravel(gain) for gain in GAINS["L"].values()]
    G = [{int(j) - 1: np.array(gain) for j, gain in row.items()} for row in GAINS["G"].values()]
    return _network(np.pi * np.array([-0.6, -0.3, 0.2, 0.5]), GAINS["K"]["1"], L, G)


def ring(count):
    """In the open loop. The observers' gains only keep their numbers finite."""
    sensors = np.pi * ((2 * np.arange(count) + 1) / count - 1)
    G = [{(i + side) % count: -5 * np.eye(2) for side in (-1, 1)} for i in range(count)]
    return _network(sensors, np.zeros((2, 2)), 10 * _modes_at(sensors)[:2].T, G)


def rate(network, ticks, loss, delay=0, runs=1):
    """Ticks a second of processor time, once it is compiled and has been checked."""
    x = simulate(1000, 0.0, 0, PLANT, paper())[0][-1, :2]
    if abs(x - [0.1503488, -0.0510365]).max() > 1e-6:
        raise SystemExit(f"the script has left the trajectory of `paper`: x(1) = {x}")
    began = time.process_time()
    for _ in range(runs):
        simulate(ticks, loss, delay, PLANT, network)
    return runs * ticks / (time.process_time() - began)


PLANT = _plant()

if __name__ == "__main__":
    print(f"paper, 30% loss: {rate(paper(), 4000, 0.3, runs=50):,.0f} ticks/s")
    for nodes in (100, 1000):
        speed = rate(ring(nodes), 4000, 0.1, delay=5, runs=2000 // nodes)
        print(f"ring of {nodes:,}, 5 ms and 10% loss: {speed:,.0f} ticks/s")
