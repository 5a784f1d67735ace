"""Values, experiment files and refusals: all that happens before a cluster is needed."""

import socket

import numpy as np
import pytest

from dconet.core import InputError, load_scenario
from dconet.launch import find_edge, init, sweep
from dconet.launch.sweeps.bundled import bundled_experiments
from dconet.launch.sweeps.edge import bracket, in_whole_ticks, narrow
from dconet.launch.sweeps.planning.axes import axis_of
from dconet.launch.sweeps.planning.experiment import load_experiment
from dconet.launch.sweeps.planning.plan import make_plan
from dconet.launch.sweeps.planning.values import parse_values


def plan_of(source, vary=None, changes=None, seeds=None):
    return make_plan(load_experiment(source, vary or {}, changes or {}, {}, seeds), "inline")


@pytest.mark.parametrize(
    ("key", "text", "kind", "values"),
    [
        ("links.delay", "0ms:30ms:10ms", "duration", [0, 0.01, 0.02, 0.03]),
        ("links.delay", "0 : 0.02s : 10000 us", "duration", [0, 0.01, 0.02]),
        ("Links.Peer.Delay", "0,5ms,20ms:10ms:-10ms", "duration", [0, 0.005, 0.02, 0.01]),
        ('links."2->1".jitter', "0,5 s;1,5 s", "duration", [0.5, 1.5]),
        ("events.1.at", "1,2", "duration", [1, 2]),
        ("design.settle_by", "4s,8s", "duration", [4, 8]),
        ("links.loss", "0:0.3:0.1", "probability", [0, 0.1, 0.2, 0.3]),
        ("links.burst.p", "0%:25%:10%", "probability", [0, 0.1, 0.2]),
        ("links.every", "1:7:3", "number", [1, 4, 7]),
        ("links.rate", "250kbit,1Mbit", "number", [250e3, 1e6]),
        ("nodes.1.sensors.1", "-1pi:0:0.5pi", "number", [-np.pi, -np.pi / 2, 0]),
        ("plant.initial.sin", "[1,0.5],[2]", "text", ["[1, 0.5]", "[2]"]),
        ("links.up", "true,false", "text", ["true", "false"]),
        ("observer", 'a.py:A, "b,c.py:B", 2.py:C', "text", ["a.py:A", "b,c.py:B", "2.py:C"]),
    ],
)
def test_values_as_the_table_holds_them(key, text, kind, values):
    axis = axis_of(key, parse_values(key, text))
    assert (axis.kind, axis.values) == (kind, values)


def test_the_range_of_a_search_needs_no_step_and_keeps_its_end():
    assert parse_values("k", "0ms:200ms", search=True) == [f"{i}ms" for i in range(201)]
    assert parse_values("k", "1:0", search=True)[:2] == [1, 0.99]
    assert parse_values("k", "0:5:2", search=True) == [0, 2, 4, 5]


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "nothing is varied"),
        ({"links.delay": "120ms:0ms:10ms"}, {}, "range is empty"),
        ({"links.delay": []}, {}, "list of values is empty"),
        ({"links.delay": "1ms,,2ms"}, {}, "a value is missing"),
        ({"links.delay": 0.01}, {}, "give a list"),
        ({"links.delay": "0ms:9ms:0ms"}, {}, "step is zero"),
        ({"links.delay": "0ms:9ms"}, {}, "FIRST:LAST:STEP"),
        ({"links.delay": "0ms:9ms:"}, {}, "FIRST:LAST:STEP"),
        ({"links.delay": "0ms:9%:1ms"}, {}, "unit of the rest"),
        ({"links.delay": "10,20,30ms"}, {}, "write 10ms"),
        ({"links.delay": "0,02s"}, {}, "decimal comma"),
        ({"links.delay": "20ms,0.02s"}, {}, "20ms is given twice"),
        ({"links.delay": "0s:1e9s:1ns"}, {}, "limit of 100,000"),
        ({"links.every": range(1, 10**12)}, {}, "limit of 100,000"),
        ({"links.every": "1:400:1", "links.queue": "1:400:1"}, {}, "160,000 runs"),
        ({"links.every": "1,2"}, {"seeds": 50_001}, "100,002 runs"),
        ({"links.every": "1,2"}, {"seeds": 0}, "seeds: 0"),
        ({"links.every": "1,2"}, {"workers": 0}, "workers: 0"),
        ({"links.every": "1,2"}, {"engine": "fast"}, "not one of"),
        ({"run.seed": "1,2"}, {"seeds": 2}, "run.seed is varied"),
        ({"links.every": "1,2", "LINKS.every": "3"}, {}, "varied elsewhere"),
        ({"links.every": "1,2"}, {"changes": {"links.every": 3}}, "also set"),
        ({"links.dely": "1ms,2ms"}, {}, "did you mean 'delay'"),
        ({"links.loss": "0,2,0.5"}, {}, "at links.loss = 2"),
        ({"links.loss": "0,0.1", "plant.slow_modes": "2,4"}, {}, "loss = 0, plant.slow.* 4"),
        ({"topology": "ring,line"}, {}, 'gains = "auto"'),
        ({"observer": "nowhere_at_all:Observer"}, {}, "install it"),
        ({"run.external": "plant"}, {}, "nobody can join"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, vary, options, message):
    with pytest.raises(InputError, match=message):
        sweep("paper", vary=vary, out=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "vary", [{}, {"topology": "ring,line"}, {"links.every": "1,3,2"}, {"a": "1:2", "b": "1:2"}]
)
def test_a_search_takes_one_range(vary):
    with pytest.raises(InputError, match="a search"):
        find_edge("paper", vary=vary)


@pytest.mark.parametrize(
    ("key", "text", "period", "expected"),
    [
        ("links.delay", "70ms:90ms", "1ms", range(70, 91)),
        ("links.peer.delay", "21ms:3ms", "5ms", [21, 20, 15, 10, 5, 3]),
        ("links.delay", "0ms:1s", "4ms", [*range(0, 1000, 12), 1000]),
        ("links.delay", "0ms:4ms:1ms", "2ms", range(5)),
    ],
)
def test_a_search_over_delay_steps_by_whole_ticks_unless_told(key, text, period, expected):
    asked = load_experiment("paper", {key: text}, {"run.period": period}, {}, None, search=True)
    (variation,) = in_whole_ticks(asked).variations
    assert axis_of(key, variation.values).values == pytest.approx([ms / 1000 for ms in expected])


@pytest.mark.parametrize("listens", [False, True])
def test_an_absent_or_silent_scheduler_is_refused(tmp_path, listens):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listens:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            sweep("latency", scheduler=address, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_a_folder_of_other_things_is_refused(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        sweep("latency", out=tmp_path)
    assert (tmp_path / "results.csv").read_text() == "mine"


@pytest.mark.parametrize("name", bundled_experiments())
def test_bundled_experiments_are_sound_and_can_be_written_out(tmp_path, name):
    with pytest.raises(InputError):
        load_scenario(name)
    bundled, copy = plan_of(name), plan_of(init(name, tmp_path / "mine.toml"))
    assert len(bundled.points) > 3
    assert not bundled.points.same_everywhere()
    assert copy.points.to_text() == bundled.points.to_text()


def test_an_experiment_file_finds_its_files_and_yields_to_arguments(tmp_path):
    folder = tmp_path / "mes expériences"
    folder.mkdir()
    init("paper", folder / "base.toml")
    (folder / "pair.csv").write_text("source,target\n1,2\n")
    (folder / "study.toml").write_text(
        'scenario = "base.toml"\r\nSeeds = 3\r\n[set]\r\ncontroller.gains = "auto"\r\n'
        'links.loss = "10%"\r\n[vary]\r\ntopology = ["ring", "pair.csv"]\r\n'
        '"links.delay" = "0ms:20ms:10ms"\r\n',
        encoding="utf-16",
        newline="",
    )
    plan = plan_of(folder / "study.toml", {"links.loss": [0.2]}, {"links.delay": "5ms"})
    assert (plan.name, plan.seeds) == ("study", 3)
    assert [(a.key, a.values) for a in plan.axes] == [
        ("topology", ["ring", "pair.csv"]),
        ("links.loss", [0.2]),
    ]
    assert [graph.nodes for graph in plan.graphs] == [[1, 2, 3, 4], [1, 2]]
    assert plan.points.scenario(1)["links"] == {"delay": "5ms", "loss": 0.2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('scenario = "paper"\nseed = 2', "study.toml: seed: .* 'seeds'"),
        ('scenario = "paper"\nformat_version = 2', "upgrade"),
        ("[vary]\nlinks.every = [1]", "scenario: missing"),
        ('scenario = "paper"\n[vary]\nlinks.every = "3:1:1"', "study.toml: links.every=3:1:1"),
    ],
)
def test_a_bad_experiment_file_is_named(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        sweep(tmp_path / "study.toml")


def test_a_varied_table_does_not_undo_a_key_within_it():
    plan = plan_of(
        "paper", {"topology": "ring,star"}, {"topology.nodes": 6, "controller.gains": "auto"}
    )
    assert [len(graph.edges) for graph in plan.graphs] == [12, 10]


def test_a_point_is_stored_whole_but_its_shared_parts_once():
    trace = {"time": list(range(2000)), "delay": [0.001] * 2000}
    plan = plan_of("paper", {"links.loss": "0:0.5:0.1"}, {"links.peer.delay_trace": trace})
    alone = load_scenario("paper", {"links.peer.delay_trace": trace, "links.loss": 0.3})
    assert load_scenario(plan.points.scenario(3)).links == alone.links
    assert len(plan.points.to_text()) < 1.1 * len(plan.points.subset([0]).to_text())


@pytest.mark.parametrize(
    ("key", "changes", "expected"),
    [
        ("links.delay", {}, ("all", "links.delay")),
        ("links.delay", {"links.peer.delay": "1ms"}, ("all", None)),
        ("links.uplink.delay", {"links.peer.delay": "1ms"}, ("uplink", "links.uplink.delay")),
        ("links.jitter", {}, ("all", None)),
    ],
)
def test_the_margin_lies_on_an_axis_only_where_it_means_the_same(key, changes, expected):
    plan = plan_of("paper", {key: "1ms,2ms"}, changes)
    assert (plan.margin_class, plan.margin_key) == expected


@pytest.mark.parametrize("count", [2, 3, 9, 10, 201])
def test_a_search_finds_every_edge_in_either_direction(count):
    def search(good):
        verdicts = narrow(count, 8, lambda points: {point: good(point) for point in points})
        assert len(verdicts) <= 23
        return bracket(verdicts)

    for edge in range(1, count):
        assert search(edge.__gt__) == (edge - 1, edge)
        assert search(edge.__le__) == (edge, edge - 1)
    assert search(lambda point: True) == (count - 1, None)
    assert search(lambda point: False) == (None, 0)


def test_a_search_can_pass_over_a_change_in_the_other_direction():
    verdicts = narrow(100, 8, lambda points: {p: 20 <= p <= 70 for p in points}, before=True)
    assert (verdicts[70], verdicts[71]) == (True, False)
