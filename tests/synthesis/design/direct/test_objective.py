import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_continuous_are

from dconet.core.scenario.wiring import links_of
from dconet.synthesis.analysis.model.channels import Channels
from dconet.synthesis.design.ages import ages_of
from dconet.synthesis.design.direct.coarse_loop import CoarseLoop
from dconet.synthesis.design.direct.objective import Objective
from dconet.synthesis.design.direct.penalties import Demand, Penalties
from dconet.synthesis.design.direct.stacks import Network
from dconet.synthesis.design.requirements import requirements_of
from dconet.synthesis.design.riccati import _information


def prepared(loop, demands):
    objective = Objective(requirements_of(loop.scenario), lambda: None)
    point = objective.point(objective.network.layout.vector(loop.gains))
    return objective, objective.prepare(point, demands, 0)


@pytest.mark.parametrize("name", ["paper", "rod"], ids=["quadratic", "cubic"])
def test_the_gradient_is_that_of_the_objective(name, loop_with):
    changes = {"design.r": 0.001, "nodes.2.weights": [3] if name == "paper" else [1.5, 3]}
    loop = loop_with(changes | {"links.peer.delay": "19ms", "links.loss": 0.8}, name=name)
    ages = ages_of(Channels.of(loop.scenario), 10, 100)
    demands = [Demand(ages, crashed, 100, 1e-2, 1e-3, 0.1) for crashed in (None, 3)]
    objective, point = prepared(loop, {10: demands})
    assert objective.kappa
    assert min(demand.excess for demand in demands) > 0
    slope = objective(point, math.inf)[1]
    for step in 1e-6 * np.random.default_rng(0).normal(size=(4, len(point))):
        change = objective(point + step, math.inf)[0] - objective(point - step, math.inf)[0]
        assert change == pytest.approx(2 * slope @ step, rel=1e-5)


def test_the_smoothed_rho_is_near_the_least(loop_with):
    """The printed gains have ρ = 0.58961, by an independent solver."""
    objective, point = prepared(loop_with(), {})
    levels = [objective(np.append(point[:-1], t), math.inf)[0] for t in np.arange(-4, 2, 0.05)]
    assert math.exp(min(levels)) == pytest.approx(0.58961, rel=0.02)


@pytest.mark.parametrize("crashed", [None, 2])
def test_the_coarse_loop_grows_like_the_tick(crashed, loop_with, tick_matrix):
    loop = loop_with({"run.period": "10ms"})
    links, network = links_of(loop.scenario), Network(loop.model)
    delays = {link.name: 25 if link.kind == "peer" else 30 + len(link.name) % 3 for link in links}
    gains = network.layout.vector(loop.gains)
    ages = np.array([list(delays.values())])
    demands = [Demand(ages, crashed, steps, 1, math.inf, 1) for steps in (2000, 4000)]
    Penalties(CoarseLoop(network, links, 0.01), demands, gains, 0)
    dropped = replace(loop, gains=network.layout.gains(gains * network.without(crashed)))
    radius = np.abs(np.linalg.eigvals(tick_matrix(dropped, delays))).max()
    assert radius > 1.001
    growth = (demands[1].excess - demands[0].excess) / 2 / 2000
    assert growth == pytest.approx(math.log(radius), rel=0.03)


def test_the_coarse_loop_sends_periodically_like_the_tick(loop_with):
    """With a message every 200 ms the loop grows at 0.121 /s, by an independent calculation."""
    loop = loop_with({"run.period": "10ms", "links.every": 20})
    network, ages = Network(loop.model), ages_of(Channels.of(loop.scenario), 1, 8000)
    demands = [Demand(ages, None, steps, 1, math.inf, 1) for steps in (4000, 8000)]
    coarse = CoarseLoop(network, links_of(loop.scenario), 0.01)
    Penalties(coarse, demands, network.layout.vector(loop.gains), 0)
    growth = (demands[1].excess - demands[0].excess) / 2 / 40
    assert growth == pytest.approx(0.121, abs=0.02)


def test_ages_follow_the_sending_period_and_the_loss(loop_with):
    periodic = Channels.of(loop_with({"links.every": 4, "links.delay": "3ms"}).scenario)
    assert ages_of(periodic, 1, 8)[:, 0].tolist() == [4, 5, 6, 3, 4, 5, 6, 3]
    lossy = Channels.of(loop_with({"links.loss": 0.75}).scenario)
    assert ages_of(lossy, 1, 4000).mean() == pytest.approx(0.75 / 0.25, rel=0.05)
    bursts = Channels.of(loop_with({"links.burst": {"p": 0.1, "r": 0.3}}).scenario)
    assert (ages_of(bursts, 1, 4000) > 0).mean() == pytest.approx(0.1 / 0.4, rel=0.05)


def test_the_riccati_equation_of_a_general_matrix():
    drift, root = np.random.default_rng(0).normal(size=(2, 3, 5, 5))
    evidence = root @ root.mT
    for d, e, omega in zip(drift, evidence, _information(drift, evidence), strict=True):
        assert omega == pytest.approx(solve_continuous_are(-d, np.eye(5), e, np.eye(5)), abs=1e-6)
