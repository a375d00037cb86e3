"""Plotly's script, which is most of a page's size, and so is put in last."""

from importlib.util import find_spec
from pathlib import Path

from fdinet.errors import RunError

#: Where the script goes. No name can imitate this, since names are escaped.
PLACE = "<!--plotly-->"


def with_plotly(outline: str) -> bytes:
    """The whole page, in UTF-8."""
    before, place, after = outline.encode(errors="replace").partition(PLACE.encode())
    return b"".join([before, script() if place else b"", after])


def script() -> bytes:
    """Found without importing plotly, which is slow."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise RunError("pages need the plotly package, which is not installed")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes()
