"""Trace files, as the links of a run replay them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from dconet.core import InputError, load_scenario
from dconet.core.loop import close_loop
from dconet.core.scenario.checking.checks import setting_warnings
from dconet.core.scenario.timeline import link_phases
from dconet.launch.engines.setups import make_setups
from dconet.network.setup_traces import with_trace_copies, with_trace_table
from dconet.network.transport.wire import encode_control

pytestmark = pytest.mark.usefixtures("_fork_server")

TWO_LINKS = "time_ms,src,dst,delay_ms\n0,1,2,15\n0,node-3,4,4\n5,1,2,16\n5,node-3,4,5\n5,8,9,1\n"


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "trace.csv").write_text(text)
        return tmp_path / "trace.csv"

    return write


def traces(scenario, phase=0):
    found = {link.name: own[phase].delay_trace for link, own in link_phases(scenario).items()}
    return {name: trace["delay"] for name, trace in found.items() if trace}


def test_each_link_takes_its_own_rows(write):
    scenario = load_scenario("paper", {"links.delay_trace": write(TWO_LINKS)})
    assert traces(scenario) == {"1->2": (0.015, 0.016), "3->4": (0.004, 0.005)}
    assert "no rows for plant->1" in setting_warnings(scenario)[0]
    assert "the rows of 8->9" in scenario.notes[-1]


def test_a_link_without_rows_keeps_the_wider_trace_and_a_narrower_one_wins(write):
    links = {"delay_trace": {"delay": [1]}, "peer": {"delay_trace": write(TWO_LINKS)}}
    found = traces(load_scenario("paper", {"links": links, "links.3->4.delay_trace": "none"}))
    assert (found["1->2"], found["2->1"], "3->4" in found) == ((0.015, 0.016), (1,), False)


def test_an_event_sets_a_trace_of_several_links(write):
    settings = {"delay_trace": write(TWO_LINKS)}
    event = {"at": 1, "action": "link-set", "link": "peer", "settings": settings}
    scenario = load_scenario("paper", {"events": [event]})
    assert (traces(scenario), list(traces(scenario, -1))) == ({}, ["1->2", "3->4"])
    assert traces(load_scenario(scenario.to_dict()), -1) == traces(scenario, -1)


def test_one_link_of_a_file_can_stand_for_all(write):
    with pytest.raises(InputError, match='link = "1->2"'):
        load_scenario("paper", {"links.actuator.delay_trace": write(TWO_LINKS)})
    chosen = {"file": write(TWO_LINKS), "link": "1->2"}
    scenario = load_scenario("paper", {"links.actuator.delay_trace": chosen})
    assert traces(scenario) == {"controller->plant": (0.015, 0.016)}
    ping = write("src,dst,delay_ms\n10.0.0.1,10.0.0.2,3\n")
    assert len(traces(load_scenario("paper", {"links.sensor.delay_trace": ping}))) == 4


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_lost_rows_start_and_repeat_with_their_trace(write, go, engine):
    trace = {"file": write("time_ms,delay_ms,lost\n0,2,0\n2,0,1\n4,1,0\n"), "start": "1ms"}
    result = go("paper", {"links.delay_trace": trace, "run.duration": "9ms"}, engine)
    for each in (result, go(result.folder)):
        delays = 1000 * each.dataset().link_delay.sel(link="2->1")
        assert_array_equal(delays, [2, np.nan, np.nan, 1, 1, 2, 2, np.nan, np.nan, 1])


def test_a_loss_trace_from_a_file(write):
    scenario = load_scenario("paper", {"links.loss_trace": write("t_s,pdr\n5,0.75\n7,1\n")})
    assert (scenario.links.loss_trace.time, scenario.links.loss_trace.loss) == ((0, 2), (0.25, 0))


def test_a_time_beyond_64_bits_never_comes_but_an_old_folder_repeats_as_it_ran(go):
    changes = {"links.loss_trace": {"time": [0, 1e10], "loss": [0, 1]}, "run.duration": "5ms"}
    result = go("paper", changes)
    assert not result.dataset().link_lost.any()
    assert not go(result.folder).dataset().link_lost.any()
    stored = json.loads((path := result.folder / "scenario.json").read_text())
    stored["links"]["loss_trace"]["time"][1] = 1e10  # as dconet 0.1 recorded it
    path.write_text(json.dumps(stored))
    again = go(result.folder)
    assert again.dataset().link_lost.all()
    assert "the recorded result is wrong" in " ".join(again.summary["warnings"])


def test_links_that_a_k7_trace_leaves_dead_during_the_run_are_warned_about(write):
    rows = "2024-05-01T10:00:00,1,2,11,0\n2024-05-01T10:00:10,1,2,11,1\n"
    changes = {"links.1->2.k7": write("datetime,src,dst,channel,pdr\n" + rows)}
    assert "on 1->2 (radio 1 to 2)" in setting_warnings(load_scenario("paper", changes))[0]
    assert setting_warnings(load_scenario("paper", changes | {"run.duration": "20s"})) == []


def test_a_setup_carries_a_long_trace_once_and_only_as_far_as_the_run_goes():
    rows, cut = 100_000, {"action": "partition", "groups": [[1], [2]]}
    trace = {"time": np.arange(rows) / 1000, "delay": np.full(rows, 0.002)}
    changes = {"links.delay_trace": trace, "events": [cut | {"at": i / 10} for i in range(20)]}
    for seconds, needed in ((200, rows), (4, 4002)):
        loop = close_loop(load_scenario("paper", changes | {"run.duration": seconds}))
        setup = make_setups(loop, 1, {})[1]
        size = len(encode_control("setup", **with_trace_table(setup)))
        assert 16 * needed < size < 16 * needed + 50_000
    copied = with_trace_copies(setup)["inputs"][0]["phases"][0]["delay_trace"]
    assert copied["delay"] == [0.002] * 4002
