import string

import pytest

from orchestrator.paper import latex
from orchestrator.paper.provenance import Provenance
from tests.latex import assert_fits_a_column


def test_any_name_stays_text_and_compiles(tmp_path):
    characters = [chr(code) for code in (*range(0x250), *range(0x370, 0x400), 0x2013, 0x4E2D)]
    names = [*characters, *(c * 2 + "5c" for c in string.punctuation), r"\input{missing}", "[1]"]
    comments = Provenance("1", "a\n\\input{missing}\r\\undefined", "^^M\\undefined").lines()
    columns = [latex.names("$#&", names)]
    (tmp_path / "table.tex").write_text(latex.tabular(columns, comments), encoding="utf-8")
    assert_fits_a_column(tmp_path / "table.tex")


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("my_fence 5% a--b", r"my\_fence 5\% a-{}-b"),
        (r"\bf{x}", r"\textbackslash{}bf\{x\}"),
        ("Zoë \N{MICRO SIGN}Ω 中", r"Zo\"{e} $\mu$$\Omega$ {[}U+4E2D]"),
    ],
)
def test_names_are_escaped(name, written):
    assert latex.text(name) == written


@pytest.mark.parametrize(
    ("numbers", "written"),
    [
        ((0.15, 0.147, 0.153), r"0.150\,$\pm$\,0.003"),
        ((1.0, 0.9999, 1.0001), r"1.00\,$\pm$\,0.01"),
        ((2.0, 1.0, 4.0), "2.00 (1.0--4.0)"),
        ((1234.5, None, None), "1234"),
        ((2e-7, None, None), r"$2.00{\cdot}10^{-7}$"),
        ((2e43, 1e43, 4e43), r"2.00 (1.0--4.0)${\cdot}10^{43}$"),
        ((1e80, 1e79, 1e81), "diverged"),
        ((None, None, None), "--"),
    ],
)
def test_an_estimate_is_written_with_its_interval(numbers, written):
    assert latex.estimate(*numbers) == written
