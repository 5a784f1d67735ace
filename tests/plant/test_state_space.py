import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.io import savemat
from scipy.linalg import block_diag

from dconet.core import InputError, build_model, load_scenario
from dconet.synthesis import DesignError
from dconet.synthesis.analysis.slow.observability import observability, refuse_impossible

# A triple integrator, which lacks eigenvectors, and an unstable oscillator, in mixed coordinates.
RNG = np.random.default_rng(3)
MIX = RNG.normal(size=(5, 5))
A = MIX @ block_diag(np.eye(3, k=1), [[0.2, 3], [-3, 0.2]]) @ np.linalg.inv(MIX)
B, B_W, C, X0 = (RNG.normal(size=shape) for shape in ((5, 2), (5, 1), (3, 5), 5))


def scenario(plant=None, first=None, second=None):
    written = {"A": A, "B": B, "B_w": B_W, "initial": {"x": X0}}
    first, second = ({"C": C[:1]}, {"C": C[1:]}) if first is None else (first, second)
    return {
        "plant": {"equation": "state-space"} | (written if plant is None else plant),
        "nodes": [{"id": 1, "listens_to": [2], **first}, {"id": 2, "listens_to": [1], **second}],
        "controller": {"listens_to": [1], "gains": "none"},
        "run": {"period": "50ms", "duration": "1s"},
    }


def test_a_closed_loop_is_stepped_as_python_control_steps_it(go):
    rng = np.random.default_rng(4)
    gains = {
        "K": {"1": rng.normal(size=(2, 5))},
        "L": {"1": C[:1].T, "2": C[1:].T},
        "G": {"1": {"2": -np.eye(5)}, "2": {"1": -np.eye(5)}},
    }
    noise = [{"kind": "noise", "amplitude": 1}]
    data = go(scenario(), {"controller.gains": gains, "plant.w": noise}).dataset()
    system = control.ss(A, np.hstack([B, B_W]), C, 0).sample(0.05)
    response = control.forced_response(system, U=np.hstack([data.u_applied, data.w]).T, X0=X0)
    assert np.abs(data.u_applied).max() > 0.1
    assert_allclose(data.x, response.states.T, rtol=1e-10, atol=1e-11)
    assert_allclose(data.y, response.outputs.T, rtol=1e-10, atol=1e-11)
    assert_allclose(data.norm, np.linalg.norm(response.states, axis=0))


def test_a_sinusoid_is_exact_however_long_the_period(go):
    wave = {
        "kind": "cosine",
        "amplitude": 4,
        "frequency": 3 / (2 * np.pi),
        "decay": 0.5,
        "phase": 1,
    }
    result = go(scenario(), {"plant.w": [wave], "run.period": "500ms"})

    def change(t, x):
        return A @ x + B_W[:, 0] * 4 * np.cos(3 * t + 1) * np.exp(-t / 2)

    exact = solve_ivp(change, (0, 1), X0, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    assert_allclose(result.dataset().x[-1], exact, rtol=1e-10)


def test_the_largest_plant_may_be_stiff(go):
    a = -np.diag(np.geomspace(0.1, 1e6, 64)) + np.triu(RNG.normal(size=(64, 64)), 1)
    plant = {"A": a, "B": np.ones(64), "initial": {"x": np.ones(64)}}
    result = go(scenario(plant, {"C": np.eye(64)[0]}, {}))
    exact = control.initial_response(control.ss(a, np.ones(64), np.eye(64), 0), [0, 1], np.ones(64))
    assert_allclose(result.dataset().x[-1], exact.states[:, -1], atol=1e-8)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    savemat("whole.mat", {"A": A, "B": B, "Bw": B_W, "C": C, "D": np.zeros((3, 2)), "x0": X0})
    savemat("struct.mat", {"sys": {"A": A, "B": B, "B_w": B_W, "C1": C[:1], "C2": C[1:], "x0": X0}})
    np.savez("parts.npz", A=A, inputs=B, B_w=B_W[:, 0], C_1=C[0], C_2=C[1:], x0=X0)
    np.save("start.npy", X0)
    savemat("sampled.mat", {"A": A, "B": B, "C": C, "Ts": 0.1})


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "parts",
    [
        ({"system": "whole.mat"}, {"outputs": 1}, {"outputs": [2, 3]}),
        ({"system": "whole.mat"}, {}, {}),
        ({"system": "struct.mat"}, {}, {}),
        (
            {
                "A": "parts.npz",
                "b": "parts.npz:inputs",
                "B_w": "parts.npz",
                "initial": {"x": "start.npy"},
            },
            {"C": "parts.npz"},
            {"c": "parts.npz:C_2"},
        ),
        ({"system": control.ss(A, B, C, 0), "B_w": B_W, "initial": {"x": X0}}, {}, {}),
    ],
)
def test_every_source_gives_the_same_scenario(parts):
    expected = load_scenario(scenario()).to_dict()
    assert load_scenario(scenario(*parts)).to_dict() == expected
    assert load_scenario(expected).to_dict() == expected
    assert_allclose(expected["plant"]["A"], A, rtol=0)


@pytest.mark.usefixtures("files")
def test_unused_variables_are_named():
    note = load_scenario(scenario(), {"plant.A": "whole.mat"}).notes[0]
    assert note == "whole.mat: ignored the variables 'B', 'Bw', 'C', 'D', 'x0'."


def test_a_topology_shares_out_the_rows_of_c():
    changes = {"topology": {"kind": "ring", "nodes": 6}, "plant.actual.A.1.1": 0, "radio": {}}
    model = build_model(load_scenario(load_scenario(scenario(), changes).to_dict()))
    assert_allclose(np.vstack(list(model.C.values())), np.repeat(C, 2, axis=0))


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant.A": A[:, :4]}, "plant.A: it has 4 columns, but needs 5"),
        ({"plant.B": B.T}, "plant.B: it has 2 rows"),
        ({"plant.B": None}, "plant.B: missing"),
        ({"plant.initial.x": [1]}, "plant.initial.x: it has 1 numbers"),
        ({"nodes.2.C": [1, 2]}, "nodes.2.C: it has 2 columns"),
        ({"plant.A": [[1, 2], [3]]}, "all of one length"),
        ({"plant.A": [[1, "x"], [3, 4]]}, "row 1, column 2"),
        ({"plant.A": np.eye(65)}, "over the limit of 64"),
        ({"plant.A": "whole.mat:F"}, "has no matrix F"),
        ({"plant.system": "sampled.mat"}, "continuous-time"),
        ({"plant.system": control.ss(A, B, C, 0, 0.1)}, "continuous-time"),
        ({"plant.system": control.ss(A, B, C, np.ones((3, 2)))}, "D is not zero"),
        ({"plant.system": control.tf(1, [1, 1])}, r"control\.ss"),
        ({"plant.modes": 8}, "modes belongs to a PDE"),
        ({"nodes.1.sensors": [0.1]}, "has no positions"),
        ({"plant.actual.A": np.eye(4)}, "plant.actual.A: it has 4 rows"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(InputError, match=words):
        load_scenario(scenario(), changes)


def test_observability_agrees_with_the_rank_test():
    left = np.linalg.inv(MIX)
    for rows in ([0], [1, 3], [0, 3], [2, 4]):
        seen = left[rows].sum(axis=0)
        model = build_model(load_scenario(scenario(None, {"C": seen}, {"C": C})))
        alone = np.linalg.matrix_rank(control.obsv(A, seen), 1e-8) == 5
        assert alone == (rows == [0, 3])
        assert observability(model)["through_neighbours"] == ([] if alone else [1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant.B": MIX[:, 2]}, r"no actuator can move .* eigenvalue 0\.2 ± 3i"),
        ({"plant.B": MIX[:, 1] + MIX[:, 3]}, "no actuator can move .* eigenvalue 0;"),
        ({"nodes.1.C": np.linalg.inv(MIX)[0], "nodes.2.C": []}, r"no sensor can see .* 0\.2 ± 3i"),
    ],
)
def test_what_cannot_be_designed_for_is_named(changes, words):
    refuse_impossible(build_model(load_scenario(scenario())), 0)
    with pytest.raises(DesignError, match=words):
        refuse_impossible(build_model(load_scenario(scenario(), changes)), 0)
