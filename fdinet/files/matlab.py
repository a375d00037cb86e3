"""The statements and the literal tables of a MATLAB file. Nothing in it is ever run."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fdinet.errors import InputError
from fdinet.numerics.arrays import Floats

_TOKEN = re.compile(
    r"""(?P<comment>[%#].*)
    | (?P<continuation>\.\.\..*\n?)
    | (?P<string>(?<![\w)\]}.'])'(?:[^'\n]|'')*' | "[^"\n]*")
    | (?P<open>[(\[{]) | (?P<close>[)\]}]) | (?P<end>[;,\n])""",
    re.VERBOSE,
)
_BLOCK_MARK = re.compile(r"\s*[%#]([{}])\s*")
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|nan)", re.IGNORECASE | re.ASCII)
# Stands for a line break that `...` cancels, so that later rows still know their line.
_CONTINUED = "\v"


class Statement(NamedTuple):
    line: int
    text: str  # with no comments, and with every string emptied


class Table(NamedTuple):
    values: Floats  # (rows, columns)
    lines: list[int]  # where each row starts


def statements(source: str) -> Iterator[Statement]:
    source = _without_block_comments(source.replace(_CONTINUED, " ")) + "\n"
    parts: list[str] = []
    opened: list[int] = []
    line = first = 1
    done = 0
    for token in _TOKEN.finditer(source):
        parts.append(source[done : token.start()])
        done, kind = token.end(), token.lastgroup
        if "\x1b" in parts[-1]:
            raise InputError(f"line {line}: holds a terminal's colour codes. Remove them.")
        line += token[0].endswith("\n")
        if kind == "open":
            opened.append(line)
        elif kind == "close":
            if not opened:
                raise InputError(f"line {line}: '{token[0]}' closes nothing. Remove it.")
            opened.pop()
        if kind == "end" and not opened:
            if text := "".join(parts).strip():
                yield Statement(first, text)
            parts, first = [], line
        elif kind != "comment":
            parts.append({"continuation": _CONTINUED, "string": "''"}.get(str(kind), token[0]))
    if opened:
        raise InputError(
            f"line {opened[0]}: a bracket opens here and never closes. Is the file cut short?"
        )


def _without_block_comments(source: str) -> str:
    lines, depth = source.split("\n"), 0
    for number, line in enumerate(lines):
        if mark := _BLOCK_MARK.fullmatch(line):
            depth = max(depth + (1 if mark[1] == "{" else -1), 0)
        if depth:
            lines[number] = ""
    return "\n".join(lines)


def table(text: str, line: int) -> Table | None:
    """A number, or numbers in square brackets, that start on `line`. None for anything else."""
    line += text[: len(text) - len(text.lstrip())].count(_CONTINUED)
    text = text.strip()
    if text.startswith("[") and text.find("]") == len(text) - 1:
        text = text[1:-1]
    elif not _NUMBER.fullmatch(text):
        return None
    rows, lines = [], []
    for written in text.split("\n"):
        for row in written.split(";"):
            if entries := _row(row, line):
                rows.append(entries)
                lines.append(line)
            line += row.count(_CONTINUED)
        line += 1
    widths = [len(row) for row in rows]
    usual = max(dict.fromkeys(widths), key=widths.count, default=0)
    for width, at in zip(widths, lines, strict=True):
        if width != usual:
            raise InputError(
                f"line {at}: this row has {width} entries, but others have {usual}. Correct it."
            )
    return Table(np.array(rows, dtype=np.float64).reshape(len(rows), usual), lines)


def _row(row: str, line: int) -> list[float]:
    # MATLAB would read 0,5 as two entries, and every later column would be the wrong one.
    if (comma := re.search(r"\d,\d+", row)) and re.search(r"\d[ \t]+[-+.\d]", row):
        raise InputError(
            f"line {line}: '{comma[0]}' looks like a decimal comma. Write a decimal point, or put "
            "a space after a comma that separates entries."
        )
    if re.search(r",\s*,", row):
        raise InputError(f"line {line}: an entry between two commas is empty. Fill it in.")
    entries = row.replace(",", " ").split()
    for entry in entries:
        if not _NUMBER.fullmatch(entry):
            raise InputError(
                f"line {line}: {entry[:40]!r} is not a number. Write its value, such as -0.25."
            )
    return [float(entry.lower().replace("d", "e")) for entry in entries]
