import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from fdinet.errors import InputError
from fdinet.files.recording import read_recording
from tests.support import outside_data

FORMS = {
    "clean": "t,a,b\n1,1.5,-2\n2,0.25,1e3\n",
    "semicolons and decimal commas": "t;a;b\n1;1,5;-2\n2;0,25;1e3",
    "tabs": "t\ta\tb\n\t1,5\t-2\n\t0,25\t1000\n",
    "quoted decimal commas": '"t","a","b"\n1,"1,5",-2\n2,"0,25","1.000,0"\n',
    "sep line": "sep=:\na:b\n1.5:-2\n.25:1000\n",
    "titles": "Hall 3, west\na\nExported:;2024\n\nt;a;b\n1;1,5;-2\n2;0,25;1000\n",
    "title with the names": "a,b,hall,west\nt;a;b\n0,5;1,5;-2\n1,5;0,25;1000\n",
    "blank rows": "\n,,\na,b\n\n1.5,-2\n , \n0.25,1000\n\n",
    "case and padding": " A ,\u00a0B\n 1.5\u00a0, '-2' \n\t0.25 , \"1000\" \n",
    "trailing delimiters": "a,b,\n1.5,-2,\n0.25,1000,,\n",
    "trailing delimiters on rows only": "a;b\n1,5;-2;\n0,25;1000;\n",
    "other order": "b,a\n-2,1.5\n1000,0.25\n",
    "line break in a note": 'a,note,b\n1.5,"x;\ny",-2\n0.25,5" pipe,1000\n',
    "typeset numbers": "a;b\n+1,5;\u22122\n0,25;1\u202f000\n",
    "spaces": "# t   a  b\n 2024-05-01 10:00  1.5\t-2 \n 2024-05-01 10:01 0.25 1000\n",
    "units in the cells": "a;b\n1,5 °C;-2V\n0,25 °C;1 000V\n",
    "rows of units and types": "t,a,b\nTS,Volts,\n,Avg,Smp\n1,1.5,-2\n2,0.25,1000\n",
    "repeated header": "t,a,b\n1,1.5,-2\n\n#group,false\nt,a,b\n2,0.25,1000\n",
    "header as a comment": "# a,b\n1.5,-2\n0.25,1000\n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_forms_of_one_table(saved, text):
    readings = read_recording(saved(text), ["a", "b"])
    assert readings.dtype == np.float64
    assert readings.tolist() == [[1.5, -2], [0.25, 1000]]


def test_missing_readings_keep_their_step(saved):
    text = "t,a,b\n1,,2\n2,NaN,N/A\n,,\n3,#N/A,null\n4,,\n5\n6,0\n"
    expected = [[nan, 2], [nan, nan], [nan, nan], [nan, nan], [nan, nan], [0, nan]]
    assert_array_equal(read_recording(saved(text), ["a", "b"]), expected)


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("a\n1,5\n2\n", None, [1.5, 2]),
        ("a\n1.5,\n,\n2,\n", None, [1.5, 2]),
        ("a\n1.234\n", None, [1.234]),
        ("t,a\n1,1.234\n", None, [1.234]),
        ("t;a\n1;1,234\n2;0,123\n", None, [1.234, 0.123]),
        ("t;a\n0,5;1,234\n", None, [1.234]),
        ("t;a\n0.5;1.234\n", None, [1.234]),
        ('t,a\n1,"1,234"\n2,"1,234.5"\n', None, [1234, 1234.5]),
        ("t;a\n1;1.234\n2;1.234.567\n", None, [1234, 1234567]),
        ("t;a\n1;1,234\n", ",", [1.234]),
        ("t;a\n1;1,234\n", ".", [1234]),
        ("t;a\n1;1.234\n", ",", [1234]),
        ("A,a\n1,2\n", None, [2]),
    ],
)
def test_one_column(saved, text, decimal, expected):
    assert read_recording(saved(text), ["a"], decimal=decimal)[:, 0].tolist() == expected


def test_numbers_as_column_names(saved):
    assert read_recording(saved("1,2\n1,2\n3,4\n"), ["2", "1"]).tolist() == [[2, 1], [4, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;a\n1;7\n2;1,234\n", "row 3, column 'a': '1,234' is ambiguous.*`decimal:"),
        ("t;a\n1;1.234\n", "row 2, column 'a'.*ambiguous"),
        ('t,a\n0.5,"1,234"\n', "row 2.*ambiguous"),
        ("a\n1,234\n", "row 2.*ambiguous"),
        ("t;a\n1;1.5\n2;1,5\n", "row 3.*another decimal mark"),
        ("Title\n\na\n1\n\n-inf\n", "row 6, column 'a': '-inf' is not a finite"),
        ("a\n1e999\n", "not a finite"),
        ("a\n1_0\n", "'1_0' is not a number"),
        ('t,a\n"x\ny",1\n2,12 V\n', "row 4, column 'a': '12 V' is not a number"),
        ("t,a\n1,999 V\n2,1.1 kV\n", "row 3.*'1.1 kV' is not in V"),
        ("a,b\nERR,ERR\n1,2\n", "row 2.*'ERR' is not a number"),
        ("t a b\n1 2 3\n2 3\n", "row 3.*spaces do not show"),
        ("t,a,b\n1,2,3\nt,b,a\n2,3,4\n", "row 3.*other columns"),
        ("t,a\n1,1,5\n", "row 2, column 3.*more cells"),
        ('t,a\n1,2\n"2,3\n3,4\n', "row 3: a quote is never closed"),
        ('"t,a\n1,2\n', "row 1: a quote is never closed"),
        ("t,a\n1,2\nEnd of report\n", "row 3.*is a note"),
        ("Title\nt;aa\n1;2\n", "row 2: no column is named 'a'. Did you mean 'aa'"),
        ("a, V;b\n1,5;2\n", "no column is named 'a'. Did you mean 'a, V'"),
        ("1,2\n3,4\n", "Add a header row"),
        ("a,a\n1,2\n", "columns 1 and 2"),
        ("t,a\n", "no readings"),
        (",,\n,,\n", "every cell is empty"),
        ("sep=;\n", "every cell is empty"),
    ],
)
def test_bad_recordings(saved, text, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read_recording(saved(text), ["a"])


def test_cell_against_the_decimal_option(saved):
    with pytest.raises(InputError, match=r"row 2.*with a decimal comma"):
        read_recording(saved("a\n1.5\n"), ["a"], decimal=",")


def test_unknown_name_in_a_code_page_points_to_the_option(saved):
    with pytest.raises(InputError, match="`encoding:`"):
        read_recording(saved("Ток\n1\n", "koi8-r"), ["Ток"])


def test_long_recording_is_exact(saved):
    values = np.random.default_rng(0).normal(size=(100_000, 2))
    text = "a,b\n" + "".join(f"{a!r},{b!r}\n" for a, b in values.tolist())
    assert_array_equal(read_recording(saved(text), ["a", "b"]), values)


def test_real_meter_export():
    path = outside_data("power-quality-meter.csv")
    readings = read_recording(path, ["Vrms ph-n AN Avg", "Vrms ph-n BN Avg"])
    assert_array_equal(readings, np.genfromtxt(path, delimiter=",", skip_header=1, usecols=(3, 4)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\n1\n1e200\n", "row 3, column 'a': the value is beyond"),
        ("t,a\n1,1\n2,2\nTotal,3\nMean,1.5\n", "row 4, column 1: 'Total' begins a summary"),
    ],
)
def test_numbers_that_are_no_readings_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_recording(saved(text), ["a"])


@pytest.mark.parametrize("labels", [("Mon", "Tue", "Wed"), ("1", "late", "3"), ("1", "2", "N/A")])
def test_words_may_label_steps(saved, labels):
    text = "t,a\n" + "".join(f"{label},5\n" for label in labels)
    assert read_recording(saved(text), ["a"]).tolist() == [[5]] * 3


def test_a_column_with_no_reading_is_reported(saved, caplog):
    assert np.isnan(read_recording(saved("t,a\n1,\n2,\n"), ["a"])).all()
    assert "column 'a' holds no reading" in caplog.text
