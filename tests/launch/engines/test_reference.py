"""Expected values come from an independent implementation of the same tick semantics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dconet.core import build_model
from dconet.launch import run_async

TIMES = [0.1, 0.5, 1, 2]
CASES = {
    "paper": (
        {},
        [
            [5.1345232, 2.0395806],
            [1.1463396, 0.1000647],
            [0.1503488, -0.0510365],
            [0.0049033, -0.0023402],
        ],
        7.3103e-6,
    ),
    "paper 20ms": (
        {"links.delay": "20ms"},
        [
            [5.8740053, 1.7754773],
            [0.7471077, 0.0023671],
            [0.0413525, -0.0822509],
            [0.0021111, -0.0010546],
        ],
        1.4141e-6,
    ),
    "paper-single": (
        {},
        [
            [5.5982540, 1.7961768],
            [3.0395783, -0.3361363],
            [0.7561937, -0.2370353],
            [0.0114199, -0.0326006],
        ],
        1.1302e-3,
    ),
}
CONTINUOUS = [
    [5.125941, 2.041465],
    [1.153933, 0.101061],
    [0.153151, -0.050714],
    [0.005012, -0.002375],
]


@pytest.mark.asyncio
@pytest.mark.parametrize("case", CASES)
async def test_real_processes_follow_the_reference(case, tmp_path):
    changes, trajectory, final_norm = CASES[case]
    result = await run_async(case.split()[0], changes, out=tmp_path, report=False)
    data, summary = result.dataset(), result.summary
    assert_allclose(data.x.sel(time=TIMES)[:, :2], trajectory, atol=1e-6, rtol=0)
    assert summary["final_norm"] == pytest.approx(final_norm, rel=1e-4)
    assert (summary["status"], summary["warnings"]) == ("completed", [])
    assert len(set(summary["processes"].values())) == data.sizes["node"] + 2
    assert dict(data.xhat.sizes) == {"time": 4001, "node": data.sizes["node"], "slow": 2}
    outside = data.time[np.linalg.norm(data.x, axis=1) > 0.02 * np.sqrt(14 * np.pi)]
    assert summary["settling_time"] == pytest.approx(float(outside[-1]) + 0.001)


def test_halving_the_period_halves_the_distance_to_continuous_time(go):
    runs = (go("paper", {"run.period": h, "run.duration": 2}) for h in ("1ms", "500us", "250us"))
    errors = [abs(r.dataset().x.sel(time=TIMES).values[:, :2] - CONTINUOUS).max() for r in runs]
    assert_allclose(np.divide(errors[:-1], errors[1:]), 2, rtol=0.05)


def test_j_with_and_without_consensus(go):
    assert go("paper-disturbed").summary["J"] == pytest.approx(0.00153, rel=0.02)
    v = {"kind": "cosine", "amplitude": 0.6, "frequency": 20, "decay": 0.01}
    single = {
        "nodes": [{"id": 1, "sensors": ["-0.6pi"], "v": v}],
        "controller.gains": "paper-single",
    }
    assert go("paper-disturbed", single).summary["J"] == pytest.approx(0.00186, rel=0.02)


def test_j_weighs_the_state_and_the_input_by_its_definition(go):
    q, r = np.array([[2, 0.5], [0.5, 1]]), np.diag([0.3, 0.1])
    result = go("paper-disturbed", {"design.q": q, "design.r": [0.3, 0.1], "run.duration": 0.5})
    data, model = result.dataset(), build_model(result.scenario())
    x, u = data.x.values[:, :2], data.u.values[:-1]
    noise = np.hstack([data.w, data.y - x @ np.vstack([model.C_s(i) for i in model.C]).T])
    cost = np.trapezoid(np.sum(x @ q * x, axis=1)) + np.sum(u @ r * u)
    assert result.summary["J"] == pytest.approx(np.sqrt(cost / np.trapezoid((noise**2).sum(1))))


def test_the_whole_periodic_plant_diverges_and_the_summary_says_why(go):
    summary = go("paper", {"plant.basis": "periodic"}).summary
    assert summary["status"] == "diverged"
    assert summary["time"] == pytest.approx(1.9, abs=0.05)
    assert "most of it in the mode 'mean'" in summary["reason"]
    assert "'mean' (undamped), 'cos 1' (unstable)" in summary["reason"]
    assert (summary["settling_time"], summary["J"]) == (None, None)
