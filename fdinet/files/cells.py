"""Typed cells as CSV text, so that one set of rules reads every kind of table."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import islice
from pathlib import Path

from fdinet.errors import InputError
from fdinet.files.limits import MAX_UNPACKED_BYTES, MEBIBYTE

LONGEST_CELL = 1000
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_SPACES = dict.fromkeys(map(ord, "\0\r\n\u00a0\u2007\u2009\u202f\u3000"), " ")
_ROWS_AT_ONCE = 8


def spell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value[:LONGEST_CELL].translate(_SPACES)
    if isinstance(value, timedelta):
        value = value.total_seconds()
    return spell_number(str(value))


def spell_number(text: str) -> str:
    """With a fourth decimal, 1.234 cannot be taken for a thousand."""
    return f"{text}0" if _THREE_DECIMALS.fullmatch(text) else text


def to_csv(path: Path, rows: Iterable[Sequence[str]]) -> str:
    """A line for each row, so that messages count rows as the file does."""
    pieces, size, rows = [], 0, iter(rows)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(batch)
        pieces.append(text.getvalue())
        if (size := size + len(pieces[-1])) > MAX_UNPACKED_BYTES:
            raise too_large(path)
    whole = "".join(pieces)
    if not re.search(r'[^\s,"]', whole):
        raise InputError(f"{path}: every cell is empty. Check that the file was saved.")
    return whole


def too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: unpacked, this is too large: the limit is {MAX_UNPACKED_BYTES // MEBIBYTE} MiB, "
        "or less if that would take too much memory. Keep only what you need, or save it as CSV."
    )
