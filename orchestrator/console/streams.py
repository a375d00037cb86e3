"""Standard output and error, made safe for any name. A service imports this, so it has no rich."""

import io
import sys


def printable(text: str) -> str:
    """Without the control codes that would let a name take over the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def complain(kind: str, text: str) -> None:
    for line in text.splitlines():
        print(f"{kind}: {printable(line)}", file=sys.stderr)


def encode_output(encoding: str | None = None) -> None:
    """Escape what the encoding lacks, instead of failing. By default it stays the locale's."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
