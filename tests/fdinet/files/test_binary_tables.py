import zipfile
from datetime import UTC, date, datetime, time

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from fdinet.errors import InputError
from fdinet.files.recording import RecordingFile, read_recording

pytestmark = pytest.mark.portability
SHEET = "xl/worksheets/sheet1.xml"


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize("stamps", [["at"], ["day", "clock"]])
def test_workbook_with_a_cover_sheet_and_typed_cells(tmp_path, stamps):
    rows = [["Hall 3"], [], ["at", "day", "clock", "a", "note"]]
    for minute, value in enumerate([1.234, None, 2.345]):
        rows.append(
            [datetime(2024, 5, 1, 0, minute), date(2024, 5, 1), time(0, minute), value, "0,5"]
        )
    file = RecordingFile(workbook(tmp_path, cover=[["Report"]], data=rows), ["a"], time=stamps)
    everything = file.select({})
    assert_array_equal(file.readings(["a"], everything)[:, 0], [1.234, nan, 2.345])
    assert (file.stamps(everything, None).seconds - 1714521600).tolist() == [0, 60, 120]
    assert file.line(0) == 4


def test_sheets_that_both_fit_need_a_choice(tmp_path):
    path = workbook(tmp_path, May=[["a"], [1]], June=[["a"], [2]])
    with pytest.raises(InputError, match=r"'May', 'June' all have.*`sheet`"):
        read_recording(path, ["a"])
    file = RecordingFile(path, ["a"], sheet="june")
    assert file.readings(["a"], file.select({})).tolist() == [[2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE w [<!ENTITY a "b">]><worksheet/>', "entities"),
        ("<a>" * 100, "nested"),
        ("<worksheet><sheetData><row>" + "<c/>" * 100_001, "too large"),
        ("<worksheet><sheetData><row", "no readable .xlsx"),
    ],
    ids=["entities", "deep", "wide", "cut off"],
)
def test_workbooks_that_are_damaged_or_would_fill_memory(tmp_path, content, message):
    with (
        zipfile.ZipFile(workbook(tmp_path, data=[["a"], [1]])) as good,
        zipfile.ZipFile(tmp_path / "bad.xlsx", "w", zipfile.ZIP_DEFLATED) as bad,
    ):
        for name in good.namelist():
            bad.writestr(name, content if name == SHEET else good.read(name))
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / "bad.xlsx", ["a"])


def test_parquet_with_typed_columns(tmp_path):
    moments = [datetime(2024, 5, 1, 0, minute, tzinfo=UTC) for minute in range(3)]
    columns = {
        "extra": [[1], [], None],
        "a": pa.array([230.1, None, 1.234], pa.float32()),
        "device": pa.array(["x", "x", "y"]).dictionary_encode(),
        "at": pa.array(moments, pa.timestamp("ns", "Europe/Berlin")),
    }
    pq.write_table(pa.table(columns), path := tmp_path / "a.parquet")
    assert_array_equal(read_recording(path, ["a"])[:, 0], [230.1, nan, 1.234])
    file = RecordingFile(path, ["a"], selectors=["device"], time=["at"])
    assert file.stamps(file.select({"device": "y"}), None).seconds.tolist() == [1714521720]
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="Parquet file cannot be read"):
        read_recording(path, ["a"])


def test_the_unpacked_size_is_checked_first(tmp_path, monkeypatch):
    pq.write_table(pa.table({"a": [0] * 1000}), tmp_path / "a.parquet")
    for kind, path in (
        ("parquet", tmp_path / "a.parquet"),
        ("xlsx", workbook(tmp_path, s=[["a"]])),
    ):
        monkeypatch.setattr(f"fdinet.files.{kind}.MAX_UNPACKED_BYTES", 5000)
        with pytest.raises(InputError, match="too large"):
            read_recording(path, ["a"])
