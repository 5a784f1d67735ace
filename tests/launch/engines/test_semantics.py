"""Equations (12) and (13), checked on recordings with SciPy, and what faults do to them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from dconet.core import InputError, build_model, load_gains

pytestmark = pytest.mark.usefixtures("_fork_server")

SHORT = {"run.duration": "0.2s"}


def flow(derivative, x):
    return solve_ivp(lambda t, x: derivative(x), (0, 0.001), x, rtol=1e-12, atol=1e-14).y[:, -1]


def observer_step(result, node, tick, neighbours, measured=True):
    """x̂[tick + 1] by integrating (12), given the neighbours' held estimates."""
    scenario, data = result.scenario(), result.dataset().isel(time=tick)
    model, gains = build_model(scenario), load_gains(scenario.controller.gains)
    y, weights = data.y.values[data.sensor_node == node], model.neighbours[node]

    def derivative(x):
        own = gains.L[node] @ (y - model.C_s(node) @ x) if measured else 0
        shared = sum(weights[j] * gains.G[node][j] @ (x - xj) for j, xj in neighbours.items())
        return model.A_s @ x + model.B_us @ data.u.values + own + shared

    return flow(derivative, data.xhat.sel(node=node).values)


def estimates(result):
    data = result.dataset()
    return {int(node): data.xhat.sel(node=node).values for node in data.node}


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_weights_several_sensors_three_modes_and_two_heard_nodes(go, engine):
    rng = np.random.default_rng(3)
    nodes = [
        {"id": 7, "sensors": [0.3, -1.1], "listens_to": [2, 0], "weights": [0.5, 2]},
        {"id": 0, "listens_to": [7]},
        {"id": 2, "sensors": [2.0]},
    ]
    gains = {
        "K": {"0": rng.normal(size=(1, 3)), "7": rng.normal(size=(1, 3))},
        "L": {"7": rng.normal(size=(3, 2)), "2": rng.normal(size=(3, 1))},
        "G": {i: {j: rng.normal(size=(3, 3)) for j in js} for i, js in (("7", "20"), ("0", "7"))},
    }
    changes = {
        "nodes": nodes,
        "plant.slow_modes": 3,
        "plant.actuators": [1],
        "links.2->7.delay": 0.004,
    }
    controller = {"listens_to": [7, 0], "gains": gains}
    result = go("paper", SHORT | changes | {"controller": controller}, engine)
    x = estimates(result)
    assert_allclose(x[7][51], observer_step(result, 7, 50, {2: x[2][46], 0: x[0][50]}), atol=1e-11)
    assert_allclose(x[0][51], observer_step(result, 0, 50, {7: x[7][50]}), atol=1e-11)
    assert_allclose(result.dataset().u, x[0] @ gains["K"]["0"].T + x[7] @ gains["K"]["7"].T)


def cut(link, stale):
    events = [{"at": "50ms", "action": "link-down", "link": link}]
    return SHORT | {"events": events, f"links.{link}": {"stale": stale, "timeout": "10ms"}}


def test_a_stale_neighbour_is_held_and_then_dropped(go):
    result = go("paper", cut("2->1", "drop"))
    x = estimates(result)
    assert_allclose(x[1][60], observer_step(result, 1, 59, {2: x[2][49], 4: x[4][59]}), atol=1e-11)
    assert_allclose(x[1][61], observer_step(result, 1, 60, {4: x[4][60]}), atol=1e-11)


def test_a_stale_measurement_is_dropped(go):
    result = go("paper", cut("plant->2", "drop"))
    x = estimates(result)
    assert_allclose(x[2][91], observer_step(result, 2, 90, {1: x[1][90]}, False), atol=1e-11)


@pytest.mark.parametrize(("tick", "sent"), [(30, 23), (100, 49)])
def test_an_old_estimate_is_predicted_with_the_model(go, tick, sent):
    result = go("paper", cut("2->1", "predict") | {"links.2->1.delay": "7ms"})
    x, u, model = estimates(result), result.dataset().u.values, build_model(result.scenario())
    guess = x[2][sent]
    for k in range(sent, tick):
        guess = flow(lambda x, k=k: model.A_s @ x + model.B_us @ u[k], guess)
    expected = observer_step(result, 1, tick, {2: guess, 4: x[4][tick]})
    assert_allclose(x[1][tick + 1], expected, atol=1e-11)


@pytest.mark.parametrize("stale", ["hold", "zero"])
def test_the_actuator_during_a_controller_outage(go, stale):
    events = [{"at": 0.05, "action": "controller-down"}, {"at": 0.1, "action": "controller-up"}]
    changes = {"events": events, "links.actuator": {"stale": stale, "timeout": "10ms"}}
    data = go("paper", SHORT | changes).dataset()
    expected = data.u.values.copy()
    assert np.isnan(expected[50:100]).all()
    expected[50:100] = expected[49]
    expected[60:100] *= stale == "hold"
    assert_array_equal(data.u_applied, expected)


def test_link_settings_change_and_return_to_zero(go):
    events = [
        {"at": at, "action": "link-set", "link": "peer", "settings": {"delay": delay}}
        for at, delay in ((0.05, "20ms"), (0.1, 0))
    ]
    link = go("paper", SHORT | {"events": events}).dataset().sel(link="4->1")
    assert_allclose(link.link_delay[[49, 50, 99, 100]], [0, 0.02, 0.02, 0])
    assert_allclose(link.link_age[[49, 60, 70, 99, 100, 110]], [0, 0.011, 0.02, 0.02, 0, 0])
    assert (link.link_sent, link.link_delivered, link.link_lost) == (201, 201, 0)


def test_a_restarted_node_begins_at_zero_and_its_links_add_up(go):
    events = [
        {"at": 0.05, "action": "crash", "node": 3},
        {"at": 0.1, "action": "restart", "node": 3},
    ]
    result = go("paper", SHORT | {"events": events, "links.delay": "5ms"})
    x, link = estimates(result)[3], result.dataset().sel(link="1->3")
    assert_array_equal(np.isnan(x[:, 0]), (np.arange(201) >= 50) & (np.arange(201) < 100))
    assert x[49].all()
    assert not x[100].any()
    assert (link.link_sent, link.link_lost, link.link_delivered) == (151, 5, 141)


def test_the_paper_settles_with_30_percent_loss_but_not_without_its_uplink(go):
    assert go("paper", {"links.loss": "30%"}).summary["settled"]
    summary = go("paper", {"links.uplink.up": False}).summary
    assert (summary["status"], summary["settling_time"]) == ("completed", None)
    assert summary["final_norm"] > 1


def test_a_stride_thins_the_rows_and_changes_no_figure(go):
    lossy = {"links.loss": 0.2, "links.jitter": "3ms", "run.duration": "1.5s"}
    full, thin = go("paper", lossy), go("paper", lossy | {"run.stride": 7})
    kept = full.dataset().isel(time=[*range(0, 1500, 7), 1500])
    for name in ("time", "x", "xhat", "u", "link_delay", "link_age", "link_lost", "link_delivered"):
        assert_array_equal(thin.dataset()[name], kept[name])
    for name in ("link_mean_age", "link_max_age", "link_mean_delay", "link_max_delay"):
        assert_array_equal(thin.dataset()[name], kept[name])
    assert_allclose(kept.link_mean_age, full.dataset().link_age.mean("time"))
    for key in ("final_norm", "peak_norm", "settling_time", "J", "messages", "bytes"):
        assert thin.summary[key] == full.summary[key]


def test_a_k7_trace_sets_each_links_loss(go, tmp_path):
    pairs = {"2,1": 0.5, "4,1": 0.0, "1,2": 1.0, "1,3": 1.0, "3,4": 0.9}
    rows = [f"2020-01-01T00:00:00,{pair},11,-70,{pdr},100" for pair, pdr in pairs.items()]
    head = ['{"channels": [11]}', "datetime,src,dst,channel,mean_rssi,pdr,tx_count"]
    (tmp_path / "air.k7").write_text("\n".join(head + rows))
    result = go("paper", {"links.peer.k7": tmp_path / "air.k7", "run.duration": "2s"})
    lost = result.dataset().link_lost / 2001
    assert_allclose(lost.sel(link=["2->1", "4->1", "1->2", "3->4"]), [0.5, 1, 0, 0.1], atol=0.04)
    assert "never delivers during this run on 4->1" in result.summary["warnings"][0]
    with pytest.raises(InputError, match=r"k7\.radios\.node-1: no link ends there"):
        go("paper", {"links.peer.k7": {"file": tmp_path / "air.k7", "radios": {"node-1": 2}}})


def test_a_divergence_between_two_recorded_rows_is_pointed_out(go):
    summary = go("paper", {"plant.basis": "periodic", "run.stride": 1000}).summary
    assert summary["final_norm"] > 1000
    assert "end at tick 1000, before the run did" in summary["warnings"][-1]
