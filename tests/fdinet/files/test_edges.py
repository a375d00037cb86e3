import pytest

from fdinet.errors import InputError
from fdinet.files.edges import read_edges
from tests.support import outside_data

IDS = {"1", "2", "3", "1000"}
FORMS = {
    "clean": "from,to\n1,2\n2,3\n1,2\n",
    "no header": "1,2\n2,3\n1,2",
    "other names": "bus a,bus b,km\n1,2,7\n2,3,8\n1,2,9\n",
    "named columns anywhere": "km, Target ,SOURCE\n7,2,1\n8,3,2\n9,2,1\n",
    "row numbers": ",a,b\n0,1,2\n1,2,3\n2,1,2\n",
    "numbered branches": "line,from_bus,to_bus\n1,1,2\n2,2,3\n3,1,2\n",
    "MATPOWER's names": "id,tbus,fbus\n1,2,1\n2,3,2\n3,2,1\n",
    "empty first column": ",1,2\n,2,3\n,1,2\n",
    "titles": "Links from 1 to 3\nExported:;2024\n\nfrom;to\n1;2\n;\n2;3\n1;2\n",
    "title and no header": "Grid, west\n1\t2\n2\t3\n1\t2\n",
    "sep line": "sep=;\n1;2;\n2;3;\n1;2;\n",
    "respelled numbers": "1.0,2.00\n02,3E+00\n1,2\n",
    "decimal commas": "1,0;2,0\n2,0;3,0\n1,0;2,0\n",
    "padding and quotes": '"1" ,\u00a02\n \'2\', "3"\n1,2,\n',
    "Matrix Market": "%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 3\n1 2\n",
    "spaces and comments": "# a graph\n1 2 {}\n2  3 {}\n# again\n1 2 {}\n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_forms_of_one_list(saved, text):
    assert read_edges(saved(text), IDS) == [("1", "2"), ("2", "3"), ("1", "2")]


def test_ends_are_spelled_as_in_the_scenario(saved):
    path = saved("from,to\nSÜD,7\nhall b,1.0\n", "cp1252")
    ids = ["Süd", "007", "hall b", "1.0", "1"]
    assert read_edges(path, ids) == [("Süd", "007"), ("hall b", "1.0")]


def test_a_path_with_weights_is_not_taken_for_numbered_rows(saved):
    assert read_edges(saved("1,2,1\n2,3,1\n"), IDS) == [("1", "2"), ("2", "3")]


def test_lists_of_neighbours_are_reported(saved, caplog):
    read_edges(saved("2 3\n1 2 3\n"), IDS)
    assert "row 2: only its first two ids are read" in caplog.text


def test_sensors_named_like_a_header(saved):
    assert read_edges(saved("source,target\n"), ["source", "target"]) == [("source", "target")]


def test_unknown_header_over_named_sensors_is_reported(saved, caplog):
    assert read_edges(saved("a,b\npump,tank\n"), ["pump", "tank"]) == [("pump", "tank")]
    assert "row 1: taken as the header" in caplog.text


@pytest.mark.parametrize("first", ["pumps,tanks", "pump,tanks"])
def test_misspelt_first_edge_is_not_a_header(saved, first):
    with pytest.raises(InputError, match=r"row 1.*no sensor"):
        read_edges(saved(f"{first}\npump,tank\n"), ["pump", "tank"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,bus1,bus2\n1,2,3\n2,3,1\n", "row 2, column 1: this may be the row's number"),
        ("from,to\n1,2\n\n2,9\n", "row 4, column 2: '9' is no sensor"),
        ("8,9\n1,2\n", "row 1, column 1: '8' is no sensor"),
        ("a,b\n8,9\n", "row 2, column 1: '8' is no sensor"),
        ("1,2.5\n", "'2.5' is no sensor"),
        ("1,2\n2,2.0\n", "row 2: sensor '2' is linked to itself"),
        ("1,2\n3\n", "row 2, column 2: an end of the edge is missing"),
        (",2,3\n1,2,3\n", "row 1, column 1: an end of the edge is missing"),
        (",1,2,3\n1,0,1,0\n", "row 1, column 1: this looks like the header of a matrix"),
        ("2;1.000\n", "row 1, column 2.*thousands"),
        ("from,to,to\n1,2,3\n", "two columns are named"),
        ("from,to\n", "no row names two sensors"),
    ],
)
def test_bad_lists(saved, text, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read_edges(saved(text), IDS)


def test_real_grid():
    path = outside_data("ieee118-edges.csv")
    expected = [tuple(line.split(",")) for line in path.read_text().split()[1:]]
    assert read_edges(path, [str(bus) for bus in range(1, 119)]) == expected
