import io

import pyarrow as pa
import pytest

from orchestrator.storage.csv_export import as_text, write_csv

pytestmark = pytest.mark.portability


def as_csv(*parts):
    write_csv(parts, out := io.StringIO())
    return out.getvalue()


def test_flags_gaps_and_digits():
    part = pa.table({"x": [0.1 + 0.2, None, -1e-300], "flag": [True, False, True]})
    assert as_csv(part) == "x,flag\n0.30000000000000004,1\n,0\n-1e-300,1\n"


def test_the_header_comes_once_even_without_rows():
    part = pa.table({"step": [1]})
    assert as_csv(part.slice(0, 0)) == "step\n"
    assert as_csv(part.slice(0, 0), part, part) == "step\n1\n1\n"


def test_names_are_guarded_in_headers_and_cells():
    assert as_csv(pa.table({"=a": ["@b", 'c,"d"']})) == '\'=a\n\'@b\n"c,""d"""\n'


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-1+1", "@SUM(A1)", " =1", "\t=1"])
def test_a_formula_becomes_text(name):
    assert as_text(name) == f"'{name}"


@pytest.mark.parametrize("cell", ["-3", "+1.5", "a=b", "north", -3, None])
def test_the_rest_is_left_alone(cell):
    assert as_text(cell) == cell
