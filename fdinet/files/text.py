"""From a path to text, whatever editor or spreadsheet saved the file."""

import codecs
import re
import stat
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fdinet.errors import InputError
from fdinet.files.limits import MEBIBYTE
from fdinet.suggestions import fold, nearest

_HEAD_BYTES = 65_536
# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1252, 1259), 1250, 1251, 932, 936, 949, 950, 850)]
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet (.xlsx, .ods) or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Office document (.xls, .doc)",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1\x15": "a Parquet file",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")
_ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000"
_INVISIBLE = "\ufeff\u200b"

# The characters that `read_text` replaces or drops.
NORMALISED = _ODD_SPACES + _INVISIBLE


class Text(NamedTuple):
    content: str
    assumed_code_page: str | None  # set when neither the file nor the user named the encoding


def read_text(
    path: Path, form: str, max_bytes: int, encoding: str | None, names: Iterable[str] = ()
) -> Text:
    """The file's text, with plain line feeds and plain spaces.

    `form` is the format to ask for in messages. `names` are words expected in the file, which
    tell one code page from another.
    """
    data = _read_bytes(path, form, max_bytes)
    for signature, other in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {other}, not text. Save it as {form}.")
    content, assumed = _decode(path, data, encoding, names)
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if binary := _BINARY.search(content, 0, _HEAD_BYTES):
        raise _not_text(path, form, content, binary.start())
    if "\0" in content:
        raise _not_text(path, form, content, content.index("\0"))
    for character in NORMALISED:
        content = content.replace(character, " " if character in _ODD_SPACES else "")
    content = content.removesuffix("\x1a")  # the end-of-file mark of DOS tools
    if not content or content.isspace():
        raise InputError(f"{path}: the file is empty. Check that it was saved.")
    return Text(content, assumed)


def position(content: str, index: int) -> str:
    """The line and column of a character, as an editor counts them."""
    line = content.count("\n", 0, index) + 1
    column = index - content.rfind("\n", 0, index)
    return f"line {line}, column {column}"


def _not_text(path: Path, form: str, content: str, index: int) -> InputError:
    return InputError(
        f"{path}, {position(content, index)}: binary data ({content[index]!r}), not text. "
        f"Save the file as {form} in UTF-8."
    )


def first_bytes(path: Path, form: str, max_bytes: int) -> bytes:
    """Enough of the file to tell its format."""
    return _read_bytes(path, form, max_bytes, _HEAD_BYTES)


def _read_bytes(path: Path, form: str, max_bytes: int, count: int = -1) -> bytes:
    try:
        status = path.stat()
        # Opening a pipe could wait for ever, and a device may have no end.
        if not stat.S_ISREG(status.st_mode):
            kind = "a directory" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
            raise InputError(f"{path}: this is {kind}. Name a {form} file.")
        if status.st_size > max_bytes:
            raise InputError(
                f"{path}: the file is larger than the limit of {max_bytes // MEBIBYTE} MiB. "
                "Check that it is the right file, or shorten it."
            )
        with path.open("rb") as file:
            return file.read(count)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: no such file. {_missing_file_fix(path)}") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{str(path)!r}: not a valid file name. Check the path.") from None


def _missing_file_fix(path: Path) -> str:
    if "\\" in path.name:
        return "Write the path with / in place of \\."
    with suppress(OSError):
        if similar := nearest(path.name, (other.name for other in path.parent.iterdir()), 0.75):
            return f"Did you mean {similar!r}?"
    return "Check the path."


def _decode(path: Path, data: bytes, encoding: str | None, names: Iterable[str]) -> Text:
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"{path}: unknown encoding {encoding!r}. "
                "Set `encoding:` to a name such as utf-8, utf-16 or cp1252."
            ) from None
    marked = _marked_encoding(data)
    chosen = marked or encoding or "utf-8"
    try:
        return Text(data.decode(chosen), None)
    except UnicodeError as error:
        if not (marked or encoding):
            return _decode_unmarked(data, names)
        where = ""
        if isinstance(error, UnicodeDecodeError):
            before = data[: error.start].decode(chosen, "ignore")
            where = f", {position(before, len(before))}"
        fix = "Save the file again as UTF-8" if marked else "Correct or remove `encoding:`"
        raise InputError(f"{path}{where}: this is not {chosen} text. {fix}.") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and punctuation in UTF-16 have a zero in every other byte.
    head = data[:_HEAD_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_unmarked(data: bytes, names: Iterable[str]) -> Text:
    """Text that is not valid UTF-8: a code page, or UTF-8 that was later edited in one."""
    valid = data.decode("utf-8", "ignore")
    stray_bytes = len(data) - len(valid.encode())
    if len(valid) - len(valid.encode("ascii", "ignore")) > 2 * stray_bytes:
        fixed = data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
        return Text(fixed, "a mix of utf-8 and cp1252")
    page = _likeliest_code_page(data, names)
    return Text(data.decode(page, "replace"), page)


def _likeliest_code_page(data: bytes, names: Iterable[str]) -> str:
    telling = [fold(name) for name in islice((n for n in names if not n.isascii()), 1000)]

    def names_found(page: str) -> int:
        head = fold(data[:_HEAD_BYTES].decode(page, "replace"))
        return sum(name in head for name in telling)

    return max(_CODE_PAGES, key=names_found) if telling else _CODE_PAGES[0]
