"""Edge lists, adjacency matrices, GML and GraphML: the edges read, and the refusals."""

import networkx as nx
import pytest

from dconet.core import load_scenario
from dconet.core.errors import InputError
from dconet.core.readers.graphs.builder import Options
from dconet.core.readers.graphs.files import read_graph


@pytest.fixture
def path(tmp_path):
    return tmp_path / "graph.txt"


def edges(path, text, form=None):
    path.write_text(text, encoding="utf-8")
    return {pair: edge.weight for pair, edge in read_graph(path, Options(form)).edges.items()}


def gml(body):
    return f"graph [\nnode [ id 1 ] node [ id 2 ] node [ id 3 ]\n{body}\n]"


def graphml(body, keys="", graph='edgedefault="directed"'):
    nodes = '<node id="1"/><node id="2"/><node id="3"/>'
    return f"<graphml>{keys}\n<graph {graph}>{nodes}\n{body}</graph></graphml>"


@pytest.mark.parametrize(
    "text",
    [
        "1,2,0.5\n2,3,2\n",
        "1 2 0,5\n2\t 3   2 \n",
        "```csv\n1,2,0.5\n2,3,2\n```\n",
        "1.0;2.0;0,5;\n2;03;2;\n",
        ",1,2,0.5\n,2,3,2\n",
        "1,2,0.5\n1,2,.5\n2,3,2\n3,1,0\n1,3,0\n",
        "Lab network,,\n,,\n1,2,0.5\n# 3,1,1\n2,3,2",
        "Links from A to B\n1 2 0.5\n2 3 2\n",
        "Our lab network\n\n1 2 0.5\n2 3 2\n",
        "1 2 {'weight': np.float64(0.5), 'km': 3}\n2 3 {'weight': 2}\n",
        'sep=;\nNodes;3\nWEIGHT;To;From;Note\n0,5;2;1;"two\nlines;1;1"\n2;3;2;\n',
        "# ToNodeId\tFromNodeId\tw\n2\t1\t0.5\n3\t2\t2\n",
        "0,0.5,0\n0,0,2\n0,0,0\n",
        "% asym posweighted\n% 2 3 3\n1 2 0.5\n2 3 2\n",
        "%%MatrixMarket matrix coordinate real general\n% lab\n3 3 2\n1 2 0,5\n2 3 2\n",
        "%%MatrixMarket matrix array real general\n3 3\n0\n0\n0\n.5\n0\n0\n0\n2\n0\n",
        "*Vertices 3\n*Arcs\n1 2 0.5 c Blue\n2 3 2\n",
        "*Network lab\n*vertices 3\n*matrix\n0 0.5 0\n0 0 2\n0 0 0\n",
        '{"directed": true, "nodes": [1, 2.0, 3], "links": [{"source": 1.0, "target": 2, '
        '"weight": 0.5}, {"source": 2, "target": 3, "weight": 2}]}',
        "Lab\n0;5,0E-01;0\n0;0;2\n0;0;0\n",
        ",1,2,3\n1,,0.5,\n2,,,2\n3,,,\n",
        "from \\ to,3,1,2\n2,2,0,0\n1,0,0,0.5\n3,0,0,0\n",
        '"1" "2" "3"\n"1" 0 0.5 0\n"2" 0 0 2\n"3" 0 0 0\n',
        "1,2,3\n0,0.5,0\n0,0,2\n0,0,0\n",
        gml("Directed 1 edge [ source 1 target 2 weight 5e-1 ]\nedge [source 2 target 3 weight 2]"),
        graphml(
            '<edge source="1" target="2"><data key="d">0,5</data></edge>'
            '<edge source="2" target="3"/>',
            '<key id="d" attr.name="Weight" attr.type="string"><default>2</default></key>',
        ),
    ],
)
def test_one_weighted_path_in_many_forms(path, text):
    assert edges(path, text) == {("1", "2"): 0.5, ("2", "3"): 2}


@pytest.mark.parametrize(
    "text",
    [
        "Genève,New York\nNew York,Oslo\n",
        "Cities\nGene\u0300ve;New\xa0York\nNew York;Oslo\n",
        'Genève "New York"\n"New York" Oslo\n',
        "Target,Source,Id\nNew York,Genève,0\nOslo,New York,1\n",
        ",GENÈVE,NEW YORK,OSLO\nGenève,0,1,0\nNew York,0,0,1\nOslo,0,0,0\n",
        "Genève,New York,Oslo\n0,1,0\n0,0,1\n0,0,0\n",
    ],
)
def test_names(path, text):
    assert edges(path, text) == {("Genève", "New York"): 1, ("New York", "Oslo"): 1}


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,1\n",
        "Source,Target,Type\n1,2,Undirected\n",
        "node,1,2\n1,0,1\n2,1,0\n",
        "# Undirected graph: a pair\n# FromNodeId\tToNodeId\n1\t2\n",
        "% sym unweighted\n1 2\n",
        "Bidirectional links\nsource,target\n1,2\n",
        "source,target,directed\n1,2,false\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n",
        "%%MatrixMarket matrix array integer symmetric\n2 2\n0\n1\n0\n",
        "*Vertices 2\n*Edgeslist\n1 2\n",
        "# adjacency list\n1: 2\n2: 1\n",
        gml("edge [ source 1 target 2 ] edge [ source 2 target 1 ]"),
        gml("multigraph 1 edge [ source 1 target 2 key 0 ] edge [ source 1 target 2 key 1 ]"),
        graphml('<edge source="1" target="2" directed="false"/>'),
    ],
)
def test_an_edge_both_ways(path, text):
    assert edges(path, text) == {("1", "2"): 1, ("2", "1"): 1}


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_edgelist])
def test_what_networkx_writes(path, write):
    graph = nx.DiGraph([("Łódź", "R&D", {"weight": 1e-7}), ("R&D", "c", {"weight": 2})])
    graph.add_edge("c", "Łódź")
    write(graph, path)
    nodes = load_scenario("paper", {"topology.file": path}).nodes
    names = {node.id: node.name for node in nodes}
    heard = {node.name: {names[j]: m for j, m in node.neighbours.items()} for node in nodes}
    assert heard == {"R&D": {"Łódź": 1e-7}, "c": {"R&D": 2}, "Łódź": {"c": 1}}


def test_the_format_settles_a_table_that_could_be_either(path):
    assert edges(path, "0,1\n1,0\n", "edges") == {("0", "1"): 1, ("1", "0"): 1}
    assert edges(path, "0,1\n1,0\n", "adjacency") == {("1", "2"): 1, ("2", "1"): 1}


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("0,1\n1,0\n", 1, "set topology.format"),
        ("1,1,0\n1,1,1\n0,1,1\n", 1, "set topology.format"),
        ("1,2,1,9\n2,3,1,9\n3,4,1,9\n4,1,1,9\n", 1, "set topology.format"),
        ("1,2,5,9\n2,3,1,9\n3,4,1,9\n4,1,1,9\n1,3,1,9\n", 1, "no square matrix"),
        ("0,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", 1, "Empty the corner"),
        ("listener,speaker\n1,2\n2,3\n", 1, "a title or a heading?"),
        ("Von,Nach\na,b\nb,c\nc,a\n", 1, "a title or a heading?"),
        ("a,\na,b\nb,c\n", 1, "a title or an edge?"),
        ("source,a\nsource,target\na,b\n", 1, "a title or an edge?"),
        ("1,2\nsource,target\n2,3\n", 1, "a row above the heading"),
        ("source,target\na,b\nsource,target\nb,c\n", 3, "a second heading"),
        ("source,from,target\n1,1,2\n", 1, "mean the same"),
        ("source,target,cost\n1,2,5\n", 1, "is 'cost' the weight"),
        ("source,target\n", 1, "no rows"),
        ("source,target,weight\n1,2,0,5\n", 2, "decimal commas need semicolons"),
        ("source,target,weight\n1,2,\n", 2, "'' is not a number"),
        ('source,target,weight\n1,2,"1,500"\n2,3,900\n', 2, "write 1500 or 1.500"),
        ('source,target\n"a,b\nb,c\n', 2, "must open or close"),
        ("1;2;1.500\n2;3;0,5\n", 2, "use one decimal mark"),
        ("1,2,3\n1,2,4\n", 2, "weight 4, but 3 on line 1"),
        ("1,2,3\n2,3\n", 2, "a weight on every row or on none"),
        ("1,2,1\n2,3,Infinity\n", 2, "'Infinity' is not a number"),
        ("1,2,1\n2,3,-1\n", 2, "negative"),
        ("1,2\n2,3.5\n", 2, "'3.5' is no node"),
        ("1,2\nNaN,3\n", 2, "is not a node's name"),
        ("1,2\n#REF!,3\n", 2, "is not a node's name"),
        ("1,2\nTotal,1\n", 2, "mix numbers and names"),
        ("Oslo,Rome\nRome,oslo\n", 2, "the same node as 'Oslo'"),
        ("1,2\n3\n", 2, "expected an edge"),
        ("0,1,0,0\n1,0,NaN,0\n0,1,0,1\n0,0,1,0\n", 2, "'NaN' is not a number"),
        ("0,1,0,0\n1,0,1\n0,1,0,1\n0,0,1,0\n", 2, "3 entries for 4 nodes"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", 4, "the row 'd' has no column"),
        (",a,b,a\na,0,1,0\nb,1,0,1\na,0,1,0\n", 1, "the same label"),
        ("1 2 4\n2 1 3\n3 2 4\n4 3 1\n", 1, 'topology.format to "adjlist"'),
        ("2,-1,-1\n-1,1,0\n-1,0,1\n", 1, 'topology.values = "laplacian"'),
        ("# from an adjacency list\n1 2 3\n1 3 2\n", 3, 'topology.format = "edges"'),
        ("# directed\n# undirected\n1,2\n", 2, "both directed and undirected"),
        ("%%MatrixMarket matrix coordinate complex hermitian\n", 1, "general or symmetric"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n", 2, "it is complete"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 3 1\n", 3, "no node's id"),
        ("*Vertices 2\n*Partition\n", 2, "Pajek's section *Partition"),
        (gml("edge [ source 1 target 9 ]"), 3, "'9', which is no node's id"),
        (gml("edge [ source 1 target 2 ]\nedge [ source 2 target 1 weight 2 ]"), 4, "on line 3"),
        (gml("edge [ source 1 target 2 weight INF ]"), 3, "'INF' is not a number"),
        (gml("edge [ source 1 target 2 weight 1 weight 2 ]"), 3, "weight is given twice"),
        (gml("node [ id 2 ]"), 3, "used twice"),
        (gml('node [ label "x" ]'), 3, "without an id"),
        (gml("node [ id ]"), 3, "not valid GML"),
        (gml("directed yes"), 1, "set directed to 0 or 1"),
        (gml("")[:-1], 1, "never closed"),
        (graphml("", graph=""), 2, "set edgedefault"),
        (graphml("<hyperedge/>"), 3, "keep one flat graph"),
        (graphml('<edge source="1" target="2"><data key="w">2</data></edge>'), 3, "no <key>"),
        (graphml("<edge>"), 3, "not valid GraphML"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(path, text, line, message):
    with pytest.raises(InputError) as error:
        edges(path, text)
    assert str(error.value).startswith(f"{path}, line {line}: ")
    assert message in str(error.value)


@pytest.mark.parametrize("form", [None, "edges", "adjacency", "gml"])
def test_an_empty_file(path, form):
    with pytest.raises(InputError, match="it holds no graph"):
        edges(path, "\n", form)
