import numpy as np
import pytest

from fdinet import InputError
from fdinet.files.matpower import read_case
from tests.support import ROOT

TEXT = (ROOT / "tests/cases/grids/awkward.m").read_text(encoding="utf-8")


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "case.m"
    path.write_bytes(text.encode(encoding))
    return read_case(path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8"),
        (TEXT, "utf-8-sig"),
        (TEXT, "cp1252"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (TEXT.replace("1.5e1", "1.5D+1").replace("% off", "# off"), "utf-8"),
        (TEXT.replace("s = awk", "[baseMVA, bus, gen, branch] = awk").replace("s.", ""), "utf-8"),
        (TEXT.replace("\nend", "\nVbase = s.bus(1, 10) * 1e3;\nreturn\ns.baseMVA = 1;"), "utf-8"),
    ],
    ids=["plain", "mark", "code page", "windows", "octave", "version 1", "harmless code"],
)
def test_a_case_reads_the_same_however_it_is_written(tmp_path, text, encoding):
    case = read(tmp_path, text, encoding)
    assert case.base_mva == 50
    assert case.bus["bus_i"].tolist() == [30, 7, 101, 12, 55, 4]
    assert case.bus["Pd"].tolist() == [40, 0, 15, 25, 10, -5]
    assert case.bus["line"].tolist() == [8, 9, 10, 12, 14, 14]
    assert case.gen["status"].tolist() == [1, 1, 1, 0, 1]
    np.testing.assert_equal(case.branch["x"], [0.1, 0.25, 0.2, 0.15, 0.3, 0, 0.1, -0.05])


@pytest.mark.parametrize(
    "code",
    [
        "s.branch(:, [3 4]) = s.branch(:, [3 4]) / 16;",
        "s.bus(:, 3) /= 1e3;",
        "s.baseMVA *= 2;",
        "s.baseMVA = 50 / 3;",
        "s.bus = [1 2] * [3; 4];",
        "s = scale_load(2, s);",
        "[s.bus, other] = deal(1, 2);",
        "s.('bus') = 1;",
        "if true, s.baseMVA = 1; end",
        "eval('s.baseMVA = 1');",
        "rescale",
    ],
)
def test_code_that_may_change_the_tables_is_refused(tmp_path, code):
    with pytest.raises(InputError, match=r"case\.m, line 36: .* runs no code.*savecase"):
        read(tmp_path, TEXT.replace("\nend", f"\n{code}\nend"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30  1  40 ", "30  1 ", "line 8: this row has 12 entries, but others have 13"),
        ("2.5", "2,5", "line 8: '2,5' looks like a decimal comma"),
        ("2.5", "5/2", "line 8: '5/2' is not a number"),
        ("2.5", "\x1b[31m2.5", "line 8: holds a terminal's colour codes"),
        ("2.5", "NaN", "line 8: Gs, nan, is out of range"),
        ("101, 2,", "101, , 2,", "line 10: an entry between two commas is empty"),
        ("101, 2,", "30, 2,", "line 10: bus_i, 30, is already the number"),
        ("101, 2,", "1.5, 2,", "line 10: bus_i, 1.5, should be a whole number"),
        ("101, 2,", "101, 5,", "line 10: type, 5, should be 1, 2, 3 or 4"),
        ("12   80", "13   80", "line 20: bus, 13, is not in the bus table"),
        ("101  7 ", "101  9 ", "line 28: tbus, 9, is not in the bus table"),
        ("101  7 ", "101  101 ", "line 28: tbus, 101, is the branch's fbus too"),
        ("= 50;", "= 0;", "baseMVA: should be one number above 0"),
        ("s.gen =", "s.generators =", "mpc.gen is missing"),
        ("\nend", "\ns.gen = [7 0 0];", "line 36: the gen table has 3 columns"),
        ("\nend", "\ns.gen = [7 0", "line 36: a bracket opens here and never closes"),
        ("\nend", "\n];", "line 36: ']' closes nothing"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT.replace(old, new))


def test_a_mat_file_is_refused_with_the_way_to_convert_it(tmp_path):
    with pytest.raises(InputError, match=r"as a \.m file.*savecase"):
        read_case(tmp_path / "case.mat")
