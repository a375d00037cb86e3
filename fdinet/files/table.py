"""Splitting delimited text into numbered rows."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from fdinet.errors import InputError
from fdinet.files import parquet, xlsx
from fdinet.files.limits import MAX_TITLE_ROWS
from fdinet.files.text import first_bytes, read_text

_SEP_LINE = re.compile(r'\s*"?sep=([^"\n])"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_BLOCK = 1 << 20
_SAMPLE_ROWS = 50
# Text has no NUL, so this last line comes back as a row of its own unless a quote is left open.
_END = "\0"


class Row(NamedTuple):
    number: int  # the line of the file on which it starts
    cells: list[str]


class Table:
    """A table whose delimiter is still open: only its reader knows what content to expect.

    `names` are words expected in the file. `columns` pick a workbook's sheet if `sheet` does not,
    and `needed` says which columns of a Parquet file to decode.
    """

    def __init__(
        self,
        path: Path,
        max_bytes: int,
        encoding: str | None,
        names: Iterable[str],
        *,
        sheet: str | None = None,
        columns: Sequence[str] = (),
        needed: Callable[[str], bool] = lambda name: True,
    ):
        self.path = path
        self._code_page: str | None = None
        self._declared_delimiter: str | None
        start = first_bytes(path, "CSV", max_bytes)
        if start.startswith(xlsx.SIGNATURE):
            self._text, self._declared_delimiter = xlsx.as_csv(path, sheet, columns), ","
            return
        if sheet is not None:
            raise InputError(f"{path}: this is no .xlsx workbook. Remove `sheet`.")
        if start.startswith(parquet.SIGNATURES):
            self._text, self._declared_delimiter = parquet.as_csv(path, needed), ","
            return
        self._text, self._code_page = read_text(path, "CSV", max_bytes, encoding, names)
        declared = _SEP_LINE.match(self._text)
        self._declared_delimiter = declared[1] if declared else None
        if declared:
            self._text = "\n" * declared[0].count("\n") + self._text[declared.end() :]

    def heads(self, delimiters: str) -> dict[str, list[Row]]:
        """The first rows, trimmed, as each of the possible delimiters would split them."""
        heads: dict[str, list[Row]] = {}
        for delimiter in self._declared_delimiter or delimiters:
            head = heads[delimiter] = []
            # A wrong delimiter may break the quoting; the right one fails again in `rows`.
            with suppress(InputError):
                for number, cells in islice(self.rows(delimiter), MAX_TITLE_ROWS + _SAMPLE_ROWS):
                    head.append(Row(number, [trim(cell) for cell in cells]))
        if not any(heads.values()):
            next(self.rows(next(iter(heads))), None)
        if not all(heads.values()) and not any(
            cell.strip(delimiters) for head in heads.values() for row in head for cell in row.cells
        ):
            raise InputError(f"{self.path}: every cell is empty. Check that the file was saved.")
        return heads

    def rows(self, delimiter: str, after: int = 0) -> Iterator[tuple[int, list[str]]]:
        """Line number and untrimmed cells of each row below line `after` that is not blank."""
        lines = _lines(self._text)
        if delimiter == " ":
            lines = (line.replace("\t", " ") for line in lines)
        reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
        number = 1
        with suppress(csv.Error):
            for cells in reader:
                joined = "".join(cells)
                if joined.endswith(_END):
                    if joined == _END:
                        return
                    break
                if number > after and joined.strip():
                    yield number, cells
                number = reader.line_num + 1
        raise self.error(
            number,
            None,
            "a quote is never closed, or a cell is far too long. Close or remove the quote.",
        )

    def error(self, row: int, column: str | None, problem: str) -> InputError:
        where = f", column {column}" if column else ""
        return InputError(f"{self.path}, row {row}{where}: {problem}")

    def encoding_hint(self) -> str:
        """What to add to a message about a name that was not found."""
        if self._code_page is None:
            return ""
        return (
            f" The file is not UTF-8 and was read as {self._code_page}; "
            "if it is in another code page, set `encoding:` beside `file:`."
        )


def trim(cell: str) -> str:
    """The cell without padding, or the quotes that the CSV rules leave on."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] + cell[-1] in ('""', "''", "\u201c\u201d"):
        return cell[1:-1].strip()
    return cell


def _lines(text: str) -> Iterator[str]:
    # Block by block, since a list of all the lines would take several times the file's size.
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            yield line + "\n"
        start = end + 1
