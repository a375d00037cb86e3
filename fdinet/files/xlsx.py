"""A sheet of an Excel workbook."""

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

from fdinet.errors import InputError
from fdinet.files.cells import spell, to_csv, too_large
from fdinet.files.limits import MAX_TITLE_ROWS, MAX_UNPACKED_BYTES, MEBIBYTE
from fdinet.files.xml import bounded_parser
from fdinet.suggestions import fold, listing, shown, suggest

SIGNATURE = b"PK\x03\x04"
_MOST_ROWS = 2**20  # as in Excel
# Elements and attributes. openpyxl keeps them all in memory, but for what is inside a row or a
# shared string, which it drops after use.
_MOST_KEPT, _MOST_IN_ROW = 500_000, 100_000
_STREAMED = (["worksheet", "sheetData", "row"], ["sst", "si"])
_MOST_STREAMED = 2 * _MOST_ROWS


def as_csv(path: Path, sheet: str | None, columns: Sequence[str]) -> str:
    """The named sheet, or else the one that has the columns."""
    import openpyxl

    try:
        _check_size(path)
        # Given a path, openpyxl would judge the file by its extension.
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                return to_csv(path, _rows(path, _choose(path, book.worksheets, sheet, columns)))
    except InputError:
        raise
    # A damaged archive fails with errors of many kinds, from zipfile, zlib and openpyxl.
    except Exception as error:
        raise InputError(
            f"{path}: this is a zip archive, but no readable .xlsx workbook ({str(error)[:100]}). "
            "Save it as .xlsx or CSV."
        ) from None


def _check_size(path: Path) -> None:
    kept = streamed = in_row = unopened = 0

    def count(names: list[str], attributes: dict[str, str]) -> None:
        nonlocal kept, streamed, in_row, unopened
        unopened = 0
        if names in _STREAMED:
            streamed, in_row = streamed + 1, len(attributes)
        elif names[:3] == _STREAMED[0] or names[:2] == _STREAMED[1]:
            in_row += 1 + len(attributes)
        elif names[0] != "calcChain":  # lists every formula, and is never loaded
            kept += 1 + len(attributes)
        if kept > _MOST_KEPT or in_row > _MOST_IN_ROW or streamed > _MOST_STREAMED:
            raise too_large(path)

    with zipfile.ZipFile(path) as archive:
        # zipfile never gives more than a member's declared size.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large(path)
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is compressed in a way that Excel does not use")
            parser, unopened = bounded_parser(path, count), 0
            # Images are no XML. Where a part that is needed is broken, openpyxl says so.
            with archive.open(member) as part, suppress(ExpatError):
                while block := part.read(MEBIBYTE):
                    # One tag could hold millions of attributes.
                    if (unopened := unopened + 1) > 4:
                        raise too_large(path)
                    parser.Parse(block)


def _choose(path: Path, sheets: list[Any], name: str | None, columns: Sequence[str]) -> Any:
    if name is not None:
        for sheet in sheets:
            if fold(sheet.title) == fold(name):
                return sheet
        titles = [sheet.title for sheet in sheets]
        raise InputError(f"{path}: no sheet is named {shown(name)}. {suggest(name, titles)}")
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    wanted = {fold(column) for column in columns}

    def merit(sheet: Any) -> tuple[int, bool]:
        head = [set(map(fold, row)) - {""} for row in islice(_rows(path, sheet), MAX_TITLE_ROWS)]
        return max((len(wanted & row) for row in head), default=0), any(head)

    merits = [merit(sheet) for sheet in sheets]
    best = [sheet for sheet, own in zip(sheets, merits, strict=True) if own == max(merits)]
    if wanted and len(best) > 1 and max(merits)[0] == len(wanted):
        raise InputError(
            f"{path}: the sheets {listing([shown(sheet.title) for sheet in best])} all have these "
            "columns. Set `sheet` beside `file:`."
        )
    return best[0]


def _rows(path: Path, sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare too few rows, or far too many
    width = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > _MOST_ROWS:
            raise too_large(path)
        cells = [spell(value) for value in row]
        width = max(width, len(cells))
        yield cells + [""] * (width - len(cells)) if cells else cells
