"""Every kind of file gives the same values however it was saved; text and JSON errors."""

import gzip
import json

import numpy as np
import pytest

from dconet.core import load_gains, load_scenario
from dconet.core.errors import InputError
from dconet.core.readers.text import read_text

SAVES = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.fixture(params=SAVES)
def save(request, tmp_path):
    folder = tmp_path / ("Mesures d'été (copie 2) " * 6).strip()
    folder.mkdir()

    def save(name, text):
        (folder / name).write_bytes(SAVES[request.param](text))
        return folder / name

    return save


SCENARIO = """[plant]
theta = 0.4
actuators = ["-0.2pi", "0.4pi"]
[topology]
file = "réseau 1.csv"
[controller]
listens_to = [1]
[links]
delay = "20 ms"
jitter = "2000us"
timeout = "0.5s"
loss = "30%"
[links.sensor]
delay_trace = "délais.csv"
[links.peer]
k7 = "radio.k7"
"""
K7 = """{"channels": [11, 12]}
datetime,src,dst,channel,pdr
2024-05-01T10:00:00,1,2,11,0.5
2024-05-01T10:00:30,1,2,12,100%
"""


def test_a_scenario_and_the_files_that_it_names(save):
    save("réseau 1.csv", "source,target,weight\n1,2,0.25\n")
    save("délais.csv", "time_s,delay_ms\n10,20\n10.5,12.5\n")
    save("radio.k7", K7)
    scenario = load_scenario(save("essai.toml", SCENARIO))
    assert [node.neighbours for node in scenario.nodes] == [{}, {1: 0.25}]
    links = scenario.links.tables()
    assert (links["all"].delay, links["all"].jitter) == (20_000_000, 2_000_000)
    assert (links["all"].timeout, links["all"].loss) == (500_000_000, 0.3)
    trace = links["sensor"].delay_trace
    assert (trace.time, trace.delay) == ((0, 0.5), (0.02, 0.0125))
    assert set(links["1->2"].loss_trace.loss) == {0.25}


GML = 'graph [\nnode [ id 1 label "Genève" ]\nnode [ id 2 ]\nedge [ source 1 target 2 ]\n]\n'
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml><graph edgedefault="undirected">
<node id="Genève"/><node id="2"/><edge source="Genève" target="2"/>
</graph></graphml>
"""


@pytest.mark.parametrize(
    ("name", "text"), [("a.GML", GML), ("a.graphml", GRAPHML)], ids=["gml", "xml"]
)
def test_markup(save, name, text):
    nodes = load_scenario("paper", {"topology.file": save(name, text)}).nodes
    assert [(n.id, n.name, n.listens_to) for n in nodes] == [(1, "Genève", (2,)), (2, None, (1,))]


def test_gains(save):
    text = '{"Format_Version": "1",\n"k": {" 1": [[1.5, "-2,5"]]},\n"G": {"2": {"1": [[3]]}}}\n'
    gains = load_gains(save("gains.json", text))
    assert gains.K[1].tolist() == [[1.5, -2.5]]
    assert gains.G[2][1].tolist() == [[3.0]]


def test_gains_keep_every_bit_and_their_empty_matrices(tmp_path):
    k = np.array([[0.1 + 0.2, 5e-324], [-1 / 3, 1e308]])
    load_gains({"K": {1: k, 2: []}, "L": {1: [[], []]}}).save(tmp_path / "gains.json")
    gains = load_gains(tmp_path / "gains.json")
    assert gains.K[1].tobytes() == k.tobytes()
    assert (gains.K[2].size, gains.L[1].shape) == (0, (2, 0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"K": {"1": [[1, NaN]]}}', "K.1, row 1, column 2: nan is not a number"),
        ('{"K": {"1": [[1], [Infinity]]}}', "K.1, row 2, column 1: inf is not a number"),
        ('{"K": {"1": [[true]]}}', "True is not a number"),
        ('{"K": {"1": [[null]]}}', "None is not a number"),
        ('{"K": {"1": [["1_0"]]}}', "'1_0' is not a number"),
        ('{"K": {"1": [["1,234"]]}}', "write 1234 or 1.234"),
        ('{"K": {"1": [[1, 2], [3]]}}', "K.1: expected rows of numbers"),
        ('{"L": {"1": [1, 2]}}', "[[1], [2]] for a column"),
        ('{"G": {"1": {"one": [[1]]}}}', "G.1.one: expected a node's id"),
        ('{"K": {"1": [[1]], "01": [[2]]}}', "K.01: given twice"),
        ('{"K": {"1": [[1]], "1": [[2]]}}', "'1' is given twice"),
        ('{"K": {}, "k": {}}', "k: given twice"),
        ('{"K": [[1]]}', "K: expected an object"),
        ('{"certficate": null}', "did you mean 'certificate'?"),
        ('{"certificate": {"rho": 1, "tau": 1}}', "certificate.kappa"),
        ('{"format_version": 2, "new": 1}', "upgrade it"),
        ('{\n"K": {"1": [[1 2]]}}', "line 2: not valid JSON"),
        ("[]", "expected a JSON object"),
        pytest.param("[" * 100_000, "too deep", id="deep"),
        pytest.param(json.dumps({"K": {"1": [[10**400]]}}), "too large", id="huge"),
    ],
)
def test_bad_gains(tmp_path, text, message):
    (path := tmp_path / "gains.json").write_text(text)
    with pytest.raises(InputError) as error:
        load_gains(path)
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)


def test_xml_may_declare_a_code_page(tmp_path):
    text = GRAPHML.replace("UTF-8", "windows-1252")
    (path := tmp_path / "a.graphml").write_bytes(text.encode("cp1252"))
    assert read_text(path) == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a,b\rGenève,b\r".encode("cp1252"), "line 2: not UTF-8 text"),
        ("a,b\r\nc,d".encode("utf-16")[:-1], "line 2: not UTF-16 text"),
        (b"a,b\nc\0\0,d\n", "line 2: a NUL byte"),
        (b"PK\x03\x04\x14\x00", "save it as CSV"),
        (gzip.compress(b"1,2\n", mtime=0)[:-6], "the gzip data is broken"),
        (b'<?xml version="1.0" encoding="klingon"?>', "unknown encoding 'klingon'"),
    ],
    ids=["code page", "cut utf-16", "nul", "workbook", "cut gzip", "encoding"],
)
def test_what_is_not_text(tmp_path, data, message):
    (path := tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError) as error:
        read_text(path)
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)


@pytest.mark.parametrize("name", ["missing.csv", ".", "a" * 300, "a\0b"], ids=range(4))
def test_bad_paths(tmp_path, name):
    with pytest.raises(InputError, match="check the path"):
        read_text(tmp_path / name)
