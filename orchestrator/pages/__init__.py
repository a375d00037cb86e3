"""Self-contained HTML pages: templates that extend `base.html`, and figures as plain data."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from fdinet.errors import RunError

_HERE = Path(__file__).parent


def render(template: Path, **context: Any) -> str:
    """A whole page. The template sees the kit's templates and those in its own folder."""
    return _environment(template.parent).get_template(template.name).render(context)


@cache
def _environment(folder: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([folder, _HERE / "templates"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["asset"] = _asset
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _asset(name: str) -> Markup:
    folder = _plotly_folder() if name == "plotly.min.js" else _HERE / "static"
    return Markup((folder / name).read_text(encoding="utf-8"))


def _plotly_folder() -> Path:
    """Found without importing plotly, which is slow."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise RunError("pages need the plotly package, which is not installed")
    return Path(spec.origin).parent / "package_data"
