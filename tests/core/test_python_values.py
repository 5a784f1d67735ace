"""Values as Python, NumPy and pandas hold them, and values past the limits."""

from datetime import timedelta

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dconet.core import InputError, load_gains, load_scenario
from dconet.core.scenario.keys import parse_assignment
from dconet.launch.sweeps.planning.experiment import load_experiment
from dconet.launch.sweeps.planning.variation import scenario_with

MS = 1_000_000
TWENTY = np.timedelta64(20 * MS, "ns")


@pytest.mark.parametrize(
    "value",
    [
        TWENTY,
        np.timedelta64(2, "10ms"),
        np.timedelta64(20 * 10**9, "ps"),
        np.array(TWENTY),
        timedelta(milliseconds=20),
        pd.Timedelta("20ms"),
    ],
    ids=repr,
)
def test_every_kind_of_timedelta(value):
    links = load_scenario("paper", {"links.delay": value, "links.delay_trace.delay": [value]}).links
    assert (links.delay, links.delay_trace.delay) == (20 * MS, (0.02,))


@pytest.mark.parametrize("kind", [np.asarray, list, pd.Series, pd.Index])
def test_timedeltas_in_arrays(kind):
    values = kind(np.arange(3) * TWENTY)
    trace = load_scenario("paper", {"links.delay_trace": {"time": values, "delay": values}})
    assert trace.links.delay_trace.time == trace.links.delay_trace.delay == (0, 0.02, 0.04)
    [varied] = load_experiment("paper", {"links.delay": values}, {}, {}, None).variations
    delays = [scenario_with("paper", [changes]).links.delay for changes in varied.changes]
    assert delays == [0, 20 * MS, 40 * MS]


@pytest.mark.parametrize(
    "changes",
    [
        {"links.delay": np.timedelta64(1, "M")},
        {"links.delay": np.timedelta64("NaT", "ns")},
        {"links.delay": np.datetime64(20, "ns")},
        {"links.delay": -TWENTY},
        {"links.delay_trace.delay": np.array([1, "NaT"], "m8[ms]")},
        {"links.loss_trace": {"time": [0], "loss": np.array([1], "m8[s]")}},
        {"plant.theta": TWENTY},
    ],
)
def test_what_is_no_duration_or_needs_none_is_refused(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        load_scenario("paper", changes)


def test_float_ids_are_the_whole_numbers():
    edges = np.array([[2.0, 1], [4, 1], [1, 2], [1, 3], [3, 4]])
    event = {"at": 1, "action": "partition", "groups": np.array([[1.0], [2.0]])}
    changes = {"topology": nx.DiGraph(list(map(tuple, edges))), "events": [event]}
    scenario, paper = load_scenario("paper", changes), load_scenario("paper")
    assert [(n.id, n.name, n.sensors, n.neighbours) for n in scenario.nodes] == [
        (n.id, n.name, n.sensors, n.neighbours) for n in paper.nodes
    ]
    assert scenario.events[0].groups == (("1",), ("2",))
    assert list(load_gains({"K": {1.0: [[1]]}}).K) == [1]


DEEP, LONG = "[" * 1000 + "]" * 1000, "9" * 5000


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"name={DEEP}", "levels deep"),
        (f"name={DEEP[800:-800]}", "levels deep"),
        ("name=" + "{a=" * 1000 + "1" + "}" * 1000, "levels deep"),
        ("a." * 1000 + "a=1", "levels deep"),
        (f"run.seed={LONG}", "digits"),
        (f"run.seed=0x{LONG}", "digits"),
        (f"design.q=[{LONG}]", "digits"),
    ],
    ids=range(7),
)
def test_deep_and_long_values_in_toml_and_after_set(tmp_path, text, words):
    (path := tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_scenario(path)
    with pytest.raises(InputError, match=words):
        load_scenario("paper", dict([parse_assignment(text)]))


@pytest.mark.parametrize("value", [DEEP, DEEP[500:-500], LONG], ids=range(3))
def test_deep_and_long_values_in_json(tmp_path, value):
    (path := tmp_path / "a.json").write_text(f'{{"about": {{"a": {value}}}}}')
    for load in (load_scenario, load_gains):
        with pytest.raises(InputError, match=r"levels deep|digits"):
            load(path)


def circular():
    (items := []).append(items)
    return items


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"run.seed": 10**5000}, "digits"),
        ({"design.q": circular()}, "levels deep"),
        ({"plant.actuators": [f"pi/{LONG[:400]}"]}, "plant.actuators"),
        ({"links.delay": f"{LONG}ms"}, r"links\.delay.{1,300}$"),
        ({"links.every": 2**62, "links.delay_trace.delay": [0.1]}, "every"),
        ({"plant.w.1": {"kind": "sine", "amplitude": 1, "frequency": 1e12}}, "plant.w.*frequency"),
        ({"plant.w.1": {"kind": "cosine", "amplitude": 1, "decay": 1e12}}, "plant.w.*decay"),
        ({"topology": {"kind": "geometric", "nodes": 2000, "radius": 2}}, "limit of 250000 links"),
    ],
    ids=range(8),
)
def test_limits(changes, words):
    with pytest.raises(InputError, match=words):
        load_scenario("paper-disturbed", changes)


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 1000000000\n",
        "%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 0\n",
        ("1," * 519 + "1\n") * 520,
    ],
    ids=range(3),
)
def test_a_graph_file_past_the_limits(tmp_path, text):
    (path := tmp_path / "graph.txt").write_text(text)
    with pytest.raises(InputError, match="over the limit"):
        load_scenario("paper", {"topology": path})
