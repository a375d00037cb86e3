import os
from pathlib import Path

import pytest

from fdinet.errors import InputError
from fdinet.files.edges import read_edges
from fdinet.files.recording import read_recording
from fdinet.files.text import read_text
from fdinet.files.yaml.api import read_yaml

TEXT = "t,Kühler °C\n1,2\n"
READERS = [read_yaml, lambda p: read_recording(p, ["a"]), lambda p: read_edges(p, ["1", "2"])]


def content(path, encoding=None, names=()):
    return read_text(path, "CSV", 2**20, encoding, names).content


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(saved, encoding, newline):
    assert content(saved(TEXT.replace("\n", newline), encoding)) == TEXT


@pytest.mark.parametrize(
    ("name", "page"), [("Напряжение", "cp1251"), ("Napięcie", "cp1250"), ("電圧", "cp932")]
)
def test_code_page_is_told_by_expected_names_or_by_the_option(saved, name, page):
    path = saved(f"t,{name}\n", page)
    assert content(path, names=[name]) == content(path, page) == f"t,{name}\n"


def test_stray_byte_does_not_spoil_utf8(saved):
    assert content(saved("Süd, Kühler, Öl ".encode() + b"\xb0C")) == "Süd, Kühler, Öl °C"


def test_mark_wins_over_the_option(saved):
    assert content(saved(TEXT, "utf-16"), "cp1252") == TEXT


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("utf-8", "line 1, column 4.*`encoding:`"), ("ansi?", "unknown"), ("hex", "unknown")],
)
def test_wrong_encoding_option(saved, encoding, message):
    with pytest.raises(InputError, match=message):
        content(saved(TEXT, "cp1252"), encoding)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"PK\x03\x04\x14\0", r"\.xlsx.*Save it as"),
        (bytes(range(256)), "binary"),
        (b"a\n1\n\0\0\0\0", "line 3, column 1: binary"),
        (b"\xff\xfea\0b", "not utf-16"),
    ],
)
def test_files_that_are_not_text(saved, read, data, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read(saved(data))


@pytest.mark.parametrize("read", READERS)
def test_paths_that_are_not_files(saved, tmp_path, read):
    saved("a", name="meter.csv")
    os.mkfifo(tmp_path / "pipe")
    for path, message in [
        (tmp_path / "meters.csv", "no such file. Did you mean 'meter.csv'"),
        (tmp_path / "data\\meter.csv", "with / in place"),
        (tmp_path, "directory"),
        (tmp_path / "pipe", "pipe or device"),
        (tmp_path / ("x" * 5000), "cannot be read"),
        (tmp_path / "a\0b", "not a valid file name"),
    ]:
        with pytest.raises(InputError, match=message):
            read(path)


def test_unreadable_file(saved, monkeypatch):
    def refuse(*args, **options):
        raise PermissionError(13, "Permission denied")

    path = saved(TEXT)
    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(InputError, match="Permission denied"):
        content(path)


def test_oversized_file(saved):
    with pytest.raises(InputError, match="limit of 1 MiB"):
        content(saved("1" * (2**20 + 1)))
