"""Gains from .mat and .npz files."""

import numpy as np
import pytest
from scipy.io import savemat
from scipy.linalg import block_diag

from dconet.core import InputError, load_gains, load_scenario
from dconet.core.loop import close_loop
from dconet.synthesis import save_mat

PAPER, NODES = load_gains("paper"), [1, 2, 3, 4]
K = np.array([PAPER.K.get(i, np.zeros((2, 2))) for i in NODES])
L = np.array([PAPER.L[i] for i in NODES])
G = np.array([[PAPER.G[i].get(j, np.zeros((2, 2))) for j in NODES] for i in NODES])
BLOCKS = np.block([list(row) for row in G])


def cells(matrices):
    table = np.empty(matrices.shape[:-2], object)
    for place in np.ndindex(table.shape):
        table[place] = matrices[place] if matrices[place].any() else np.empty((0, 0))
    return table


def matrices(gains):
    return [gains.to_dict()[key] for key in "KLG"]


def loop_with(path):
    return close_loop(load_scenario("paper", {"controller.gains": path}))


def test_what_save_mat_writes(tmp_path):
    save_mat(path := tmp_path / "gains.mat", "rod")
    read, bundled = load_gains(path), load_gains("rod")
    assert matrices(read) == matrices(bundled)
    assert read.to_dict()["certificate"] == bundled.to_dict()["certificate"]
    moved = load_scenario("rod", {"controller.gains": path, "nodes.1.sensors": [1]})
    assert "nodes.1.sensors was" in close_loop(moved).warnings[0]
    assert "'A_s'" in moved.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        {"K": cells(K), "L": cells(L), "G": cells(G)},
        {"gains": {"K": K[0], "L": cells(L), "G": cells(G)}},
        {"K": K.transpose(1, 2, 0), "L": L.transpose(1, 2, 0), "G": G.transpose(2, 3, 0, 1)},
        {"K": np.hstack(K), "L": block_diag(*L), "G": BLOCKS},
        {"K": K[0], "L": np.hstack(L), "G": BLOCKS},
        {"K": cells(K[:1]), "L": np.vstack(L), "G": BLOCKS},
        {"nodes": NODES[::-1], "K": cells(K[::-1]), "L": cells(L[::-1]), "G": cells(G[::-1, ::-1])},
    ],
)
def test_only_k_l_and_g_in_many_forms(tmp_path, content):
    savemat(path := tmp_path / "gains.mat", content)
    loop = loop_with(path)
    assert (matrices(loop.gains), loop.warnings) == (matrices(PAPER), ())


def test_without_a_scenario_and_from_numpy(tmp_path):
    savemat(tmp_path / "a.mat", {"K": cells(K), "L": cells(L), "G": cells(G)})
    np.savez(tmp_path / "a.npz", K=K, L=L, G=G)
    assert matrices(load_gains(tmp_path / "a.mat")) == matrices(PAPER)
    assert matrices(loop_with(tmp_path / "a.npz").gains) == matrices(PAPER)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"A": K[0]}, "need the variables K, L and G, but it has A"),
        (
            {"K": K[0], "L": cells(L[:3]), "G": BLOCKS},
            "L is 1 x 3 matrices, which does not fit 4 nodes",
        ),
        ({"K": K[0], "L": block_diag(*L) + 1, "G": BLOCKS}, "outside its diagonal blocks"),
        ({"K": K[0], "L": cells(L), "G": BLOCKS + np.eye(8)}, "listening to itself"),
        ({"K": K[0] * np.nan, "L": cells(L), "G": BLOCKS}, "K, row 1, column 1"),
        ({"K": K[0], "L": cells(L)}, "G.1.2 is missing"),
    ],
)
def test_refusals(tmp_path, content, words):
    savemat(path := tmp_path / "gains.mat", content)
    with pytest.raises(InputError, match=words):
        loop_with(path)
