import networkx as nx
import numpy as np
import pytest

from fdinet import InputError, Scenario, load_scenario
from fdinet.models import topology
from fdinet.scenario.bundle import bundle
from tests.support import ROOT

CASES = ROOT / "tests" / "cases" / "files"
PLANT = {"states": ["v"], "A": 1, "Q": 1, "x0": 0}


def scenario_of(folder, ids, **network):
    sensors = {"count": len(ids), "ids": list(ids), "C": 1, "R": 1}
    return Scenario({"steps": 2, "plant": PLANT, "sensors": sensors, "network": network}, folder)


def from_text(folder, text, ids="123", **network):
    (folder / "graph").write_text(text, encoding="utf-8")
    return scenario_of(folder, ids, file="graph", **network)


def links(scenario):
    return {scenario.model.link_name(k).replace("->", "") for k in range(scenario.model.links)}


def both_ways(edges):
    return {link for edge in edges.split() for link in (edge, edge[::-1])}


@pytest.mark.parametrize(
    ("file", "ids", "edges"),
    [
        ("comment-header-weights.edgelist", "1234", "12 23 34 14"),
        ("adjacency-ring4.csv", "0123", "01 12 23 03"),
        ("adjacency-ring4.csv", "abcd", "ab bc cd ad"),
    ],
)
def test_real_forms_of_export(file, ids, edges):
    assert links(scenario_of(CASES, ids, file=file)) == both_ways(edges)


PATHS = {
    "bare": "0,1,0\n1,0,1\n0,1,0\n",
    "numpy": "# made by numpy\n0.0e+00 1.0e+00 0.0e+00\n1.0e+00 0.0e+00 1.0e+00\n0 1 0\n",
    "weights and a title": "Hall 3\n0;0,5;0\n0,5;0;2,5\n0;2,5;0\n",
    "loops": "1,1,0\n1,1,1\n0,1,1\n",
    "Laplacian": "1,-1,0\n-1,2,-1\n0,-1,1\n",
    "labels in another order": ",2,1,3\n1,1,0,0\n3,1,0,0\n2,0,1,1\n",
    "named corner and blanks": "id,1,2,3\n1,,1,\n2,1,,1\n3,,1,\n",
    "header alone": "2,1,3\n0,1,1\n1,0,0\n1,0,0\n",
    "row labels alone": "1,0,1,0\n2,1,0,1\n3,0,1,0\n",
    "pandas": ",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n",
    "R": '"V1" "V2" "V3"\n0 1 0\n1 0 1\n0 1 0\n',
    "square edge list": "1,2,1\n2,3,1\n2,1,1\n",
    "comment with three names": "# source target weight\n1 2 3\n2 3 1\n",
    "comment with a lead": "% edges: source target\n1 2 3\n2 3 1\n",
}


@pytest.mark.parametrize("text", PATHS.values(), ids=PATHS)
def test_forms_of_one_path(tmp_path, text):
    scenario = from_text(tmp_path, text)
    assert (links(scenario), scenario.warnings) == (both_ways("12 23"), [])


def test_a_directed_matrix_links_row_to_column(tmp_path):
    text = "0,1,0\n0,0,1\n1,0,0\n"
    assert links(from_text(tmp_path, text, directed=True)) == {"12", "23", "31"}
    assert "not symmetric" in from_text(tmp_path, text).warnings[0]


def test_format_settles_a_table_that_could_be_either(tmp_path):
    text = "1,2,0\n2,3,0\n3,1,0\n"
    assert links(from_text(tmp_path, text, directed=True, format="edges")) == {"12", "23", "31"}
    assert links(from_text(tmp_path, text, directed=True, format="matrix")) == {
        "12",
        "21",
        "31",
        "32",
    }


def graphml(graph):
    return "\n".join(nx.generate_graphml(graph))


def test_graphml_by_ids_or_labels_and_its_direction(tmp_path):
    graph = nx.Graph([("n0", "n1"), ("n1", "n2"), ("n1", "n1")])
    nx.set_node_attributes(graph, {"n0": "2", "n1": "1", "n2": "3"}, "name")
    assert links(from_text(tmp_path, graphml(graph))) == both_ways("12 13")
    one_way = graphml(nx.DiGraph([(1, 2), (2, 3)]))
    assert links(from_text(tmp_path, one_way)) == {"12", "23"}
    assert links(from_text(tmp_path, one_way, directed=False)) == both_ways("12 23")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0\n", "4 rows, but there are 3 sensors"),
        (",1,2,9\n1,0,1,0\n2,1,0,1\n9,0,1,0\n", "label '9' is no sensor"),
        ("0,1,0\n1,0,one\n0,1,0\n", "row 2, column 3: 'one' is no entry"),
        (graphml(nx.Graph([(1, 9)])), "node '9' is no sensor"),
        ("<graphml>\n<graph>", "line 2: this is not valid XML"),
        ('<?xml version="1.0"?><gexf/>', "not GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities"),
        ("<graphml>" + "<a>" * 99, "nested"),
    ],
    ids=range(8),
)
def test_bad_graphs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, text)


def test_only_nearest_uses_the_positions():
    geometric = load_scenario(CASES / "positions.yaml")
    assert links(geometric) == links(scenario_of(".", "12345678", generate="geometric", degree=2))
    assert "'generate: nearest'" in geometric.warnings[0]
    nearest = geometric.replace(network={"generate": "nearest", "degree": 2})
    assert (links(nearest), nearest.warnings) == (both_ways("12 23 34 45 56 67 78 13 68"), [])
    with pytest.raises(InputError, match="needs the position of sensor 1, 2"):
        scenario_of(".", "12", generate="nearest")


@pytest.mark.portability
def test_nearest_joins_far_groups_by_their_shortest_link():
    line = np.array([[x, 0.0] for x in (0, 1, 50, 51, 20, 21)])
    edges = {"".join(map(str, sorted(edge))) for edge in topology.nearest(line, 1).tolist()}
    assert edges == {"01", "23", "45", "14", "25"}
    assert nx.is_connected(nx.Graph(topology.nearest(np.zeros((30, 2)), 1).tolist()))


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\n1,0,0\n2,5.5,1\n3,2,0\nspare,9,9\n",
        "Floor 1\nY [m];X [m];Node\n0;2;3\n0;0;1\n1;5,5;2\n",
        "# mote x y\n1 0 0\n2 5.5 1\n3 2 0\n",
        "1\t0\t0\n2\t5.5\t1\n3\t2\t0\n",
        '<graphml><key id="a" attr.name="x"/><key id="b" attr.name="y"/><graph>'
        + "".join(
            f'<node id="{n}"><data key="a">{x}</data><data key="b">{y}</data></node>'
            for n, x, y in [(1, 0, 0), (2, 5.5, 1), (3, 2, 0)]
        )
        + "</graph></graphml>",
    ],
    ids=range(5),
)
def test_a_file_of_positions_travels_with_the_scenario(tmp_path, text):
    (tmp_path / "places").write_text(text)
    scenario = scenario_of(tmp_path, "123", generate="nearest", degree=1, positions="places")
    (tmp_path / "run" / "inputs").mkdir(parents=True)
    for name, content in bundle(scenario).items():
        (tmp_path / "run" / name).write_bytes(content)
    (tmp_path / "places").unlink()
    again = load_scenario(tmp_path / "run" / "scenario.yaml")
    assert again.positions.tolist() == [[0, 0], [5.5, 1], [2, 0]]
    assert links(again) == both_ways("13 23")


def test_degrees_of_longitude_are_shorter_in_the_north(tmp_path):
    (tmp_path / "p").write_text("id,lat,lon\n1,60,179.5\n2,60,-179.5\n")
    points = scenario_of(tmp_path, "12", generate="ring", positions="p").positions
    assert points[1] - points[0] == pytest.approx([0.5, 0])
    with pytest.raises(InputError, match="p has none for sensor 3"):
        scenario_of(tmp_path, "123", generate="ring", positions="p")


@pytest.mark.parametrize("more", [{}, {"directed": True}, {"generate": "regular"}])
def test_a_huge_degree_is_refused_before_anything_is_built(more):
    network = {"generate": "ring", "degree": 50_000} | more
    with pytest.raises(InputError, match="Lower `degree` to"):
        load_scenario(CASES / "huge-degree.yaml", network=network)
