import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import assert_same_bits

from dconet.core import InputError
from dconet.launch import RunError

pytestmark = pytest.mark.usefixtures("_fork_server")

SOURCE = """
import numpy as np
from dconet.controller import LinearLaw
from dconet.nodes import ConsensusObserver, Observer

class Vandal(ConsensusObserver):
    def step(self, tick, estimate, u, y, neighbours):
        new = super().step(tick, estimate, u, y, neighbours)
        for array in (estimate, u, y, *neighbours.values()):
            array[:] = 99
        return new

class Clipped(LinearLaw):
    def __init__(self, model, most):
        super().__init__(model)
        self.most = most

    def step(self, tick, estimates):
        return super().step(tick, estimates).clip(-self.most, self.most)

class Faulty(Observer):
    def step(self, tick, estimate, u, y, neighbours):
        return estimate + 1 / (40 - tick)

class Misshapen(Observer):
    def step(self, tick, estimate, u, y, neighbours):
        return np.zeros(3)

class Lost(Observer):
    def step(self, tick, estimate, u, y, neighbours):
        return estimate + (np.nan if tick == 10 else 0)
"""
SHORT = {"run.duration": "0.2s"}
engines = pytest.mark.parametrize("engine", ["inline", "processes"])


@pytest.fixture
def code(tmp_path):
    (tmp_path / "controller.py").write_text(SOURCE)
    return f"{tmp_path / 'controller.py'}:"


@engines
def test_an_observer_cannot_change_what_others_hold(go, code, engine):
    assert_same_bits(go("paper", SHORT | {"observer": code + "Vandal"}, engine), go("paper", SHORT))


@engines
def test_a_control_law_with_options_is_recorded_with_its_run(go, code, engine, tmp_path):
    law = {"controller.law": code + "Clipped", "controller.law.options.most": 5}
    result = go("paper", SHORT | law, engine)
    data = result.dataset()
    unclipped = data.xhat.sel(node=1).values @ np.array([[-10.9647, 5.9002], [-17.8487, -0.9818]]).T
    assert abs(unclipped).max() > 5
    assert_allclose(data.u, unclipped.clip(-5, 5))
    (tmp_path / "controller.py").unlink()
    assert_same_bits(result, go(result.folder))


@engines
def test_an_exception_comes_with_its_traceback_node_and_tick(go, code, engine):
    with pytest.raises(RunError) as caught:
        go("paper", {"nodes.3.observer": code + "Faulty"}, engine)
    message = str(caught.value)
    assert "Faulty of node-3 failed at tick 40" in message
    assert 'controller.py", line 23, in step' in message
    assert "return estimate + 1 / (40 - tick)" in message
    assert caught.value.result.summary["status"] == "failed"


def test_a_result_of_the_wrong_shape_is_named(go, code):
    with pytest.raises(RunError, match=r"node-1 returned shape \(3,\) at tick 0"):
        go("paper", {"observer": code + "Misshapen"})


def test_an_estimate_that_is_not_a_number_is_withheld_with_a_warning(go, code):
    changes = SHORT | {"nodes.4.observer": code + "Lost"}
    result = go("paper", changes, "processes")
    assert_same_bits(result, go("paper", changes))
    assert "node-4 overflowed or was NaN" in result.summary["warnings"][0]
    assert result.dataset().link_sent.sel(link="4->1") == 11


@pytest.mark.parametrize("name", ["Absent", "np"])
def test_a_missing_class_is_bad_input(go, code, name, tmp_path):
    with pytest.raises(InputError, match=f"needs a class {name}"):
        go("paper", {"observer": code + name}, "processes")
    assert not list(tmp_path.glob("run-*"))
