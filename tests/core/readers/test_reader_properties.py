"""Seeded properties: what was written is read, and a damaged file is read or refused cleanly."""

import io
import json
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse

from dconet.core.errors import InputError
from dconet.core.readers import long_table
from dconet.core.readers.graphs.builder import Options
from dconet.core.readers.graphs.files import read_graph
from dconet.core.readers.k7 import read_k7
from dconet.core.readers.traces import EVERY_LINK, read_trace


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def matrix(graph):
    return nx.to_numpy_array(graph, sorted(graph))


def write_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))


def write_mtx(graph, path):
    scipy_io.mmwrite(buffer := io.BytesIO(), sparse.coo_array(matrix(graph)))
    path.write_bytes(buffer.getvalue())


WITH_ATTRIBUTES = {
    "a.gml": nx.write_gml,
    "a.graphml": nx.write_graphml,
    "a.gexf": nx.write_gexf,
    "a.net": nx.write_pajek,
    "a.json": write_json,
    "a.edges": nx.write_edgelist,
    "a.multiline": nx.write_multiline_adjlist,
}
WRITERS = WITH_ATTRIBUTES | {
    "a.adjlist": nx.write_adjlist,
    "a.mtx": write_mtx,
    "a.mat": lambda graph, path: scipy_io.savemat(path, {"W": sparse.csc_array(matrix(graph))}),
    "a.npy": lambda graph, path: np.save(path, matrix(graph)),
    "a.csv": lambda graph, path: np.savetxt(path, matrix(graph), delimiter=","),
}


@st.composite
def graphs(draw):
    nodes = draw(st.permutations(range(1, draw(st.integers(4, 7)) + 1)))
    graph = nx.cycle_graph(nodes, draw(st.sampled_from([nx.Graph, nx.DiGraph])))
    graph.add_edges_from(draw(st.lists(st.permutations(nodes).map(lambda p: p[:2]), max_size=5)))
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = draw(st.floats(1e-6, 1e6))
        attributes["delay"] = f"{draw(st.integers(0, 500))}ms"
    return graph


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=12)
@given(graph=graphs())
def test_what_networkx_and_scipy_write_is_read_back(folder, name, graph):
    WRITERS[name](graph, path := folder / name)
    says_direction = name not in ("a.edges", "a.multiline", "a.adjlist")
    directed = None if says_direction or graph.is_directed() else False
    options = Options(values="weight", directed=directed, link_settings=True)
    read = read_graph(path, options).edges
    assert set(read) == {(str(a), str(b)) for a, b in graph.to_directed().edges}
    for (a, b), edge in read.items():
        written = graph.edges[int(a), int(b)]
        assert edge.weight == (
            1 if name == "a.adjlist" else pytest.approx(written["weight"], 1e-15)
        )
        if name in WITH_ATTRIBUTES:
            assert edge.settings == {"delay": int(written["delay"][:-2]) * 1_000_000}


@settings(max_examples=60)
@given(
    origin=st.sampled_from([0, -5, 1_700_000_000]),
    rows=st.lists(
        st.tuples(st.integers(1, 10**10), st.integers(0, 10**9)), min_size=2, max_size=30
    ),
    form=st.sampled_from(["{},{}", "{};{}", '"{}";"{}"', ",{},{},", "{}\t{}", "{}  {}", "{} , {}"]),
    between=st.lists(st.sampled_from(["\n"] * 4 + ["\n\n", "\n# x\n"]), min_size=30, max_size=30),
)
def test_a_trace_is_read_to_the_nanosecond_in_blocks_of_any_size(
    folder, origin, rows, form, between
):
    steps, tenths = zip(*rows, strict=True)  # in nanoseconds, and tenths of one
    times = np.cumsum(steps).tolist()
    mark, text = "," if ";" in form else ".", form.format("time_s", "delay_ms")
    for time, delay, end in zip(times, tenths, between, strict=False):
        moment = time + origin * 10**9
        seconds = f"{'-' * (moment < 0)}{abs(moment) // 10**9}{mark}{abs(moment) % 10**9:09}"
        text += end + form.format(seconds, f"{delay // 10**7}{mark}{delay % 10**7:07}")
    (path := folder / "trace.csv").write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_table, "BLOCK_CHARACTERS", 60)
        read = read_trace(path).links[EVERY_LINK]
    assert read.time == [(time - times[0]) / 1e9 for time in times]
    assert read.delay == [round(Fraction(delay, 10)) / 1e9 for delay in tenths]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("40,soon", "not a duration"),
        ("40,1,2", "this row 3"),
        ("38,1", "backwards"),
        ('40,"1,5"', "mark"),
    ],
)
def test_an_error_in_a_later_block_names_its_line(tmp_path, monkeypatch, row, words):
    monkeypatch.setattr(long_table, "BLOCK_CHARACTERS", 60)
    rows = [row if i == 40 else f"{i},2.5" for i in range(80)]
    (path := tmp_path / "trace.csv").write_text("\n".join(["time_s,delay_ms", *rows]))
    with pytest.raises(InputError, match=f"line 42: .*{words}"):
        read_trace(path)


def graph_reader(path):
    return read_graph(path, Options(link_settings=True))


SAMPLES = {
    "trace.csv": (read_trace, "time_s,src,dst,delay_ms,lost\n0,1,2,20,0\n1,1,2,,1\n1,2,1,3.5,0\n"),
    "dated.csv": (
        read_trace,
        "at,seq,latency\n2025-03-04T08:00:00,1,2ms\n2025-03-04T08:00:01,2,3ms",
    ),
    "a.k7": (read_k7, '{"channels": [11]}\ndatetime,src,dst,channel,pdr\n2025-03-04,1,2,11,0.5\n'),
    "edges.csv": (graph_reader, "source,target,delay,loss\n1,2,5ms,10%\n2,3,1ms,0\n"),
}
SLIPS = [*'\n\t ,;."#%[]{}<>*-:/0', "", "e999", "nan", "9" * 5000, "\0", "é", "²"]


@pytest.mark.parametrize("name", [*SAMPLES, *(n for n in WRITERS if n not in ("a.mat", "a.npy"))])
def test_a_damaged_file_is_read_or_refused_with_its_name(tmp_path, name):
    path, rng, refusals = tmp_path / name, np.random.default_rng(0), []
    read, text = SAMPLES.get(name, (graph_reader, ""))
    if not text:
        graph = nx.cycle_graph([1, 2, 3, 4])
        nx.set_edge_attributes(graph, 0.5, "weight")
        WRITERS[name](graph, path)
        text = "".join(s for s in path.read_text().splitlines(True) if not s.startswith("#"))
    for _ in range(80):
        damaged = text
        for place, cut, slip in rng.integers(0, [len(text), 4, len(SLIPS)], (2, 3)):
            damaged = damaged[:place] + SLIPS[slip] + damaged[place + cut**2 :]
        path.write_text(damaged, encoding="utf-8")
        try:
            read(path)
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) > 10
    assert [text for text in refusals if name not in text] == []
