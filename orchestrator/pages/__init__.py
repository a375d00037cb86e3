"""Self-contained HTML pages: templates that extend `base.html`, and figures as plain data."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from orchestrator.pages import plotly_script

if TYPE_CHECKING:
    from jinja2 import Environment

_HERE = Path(__file__).parent


def render(template: Path, **context: Any) -> str:
    """A whole page. The template sees the kit's templates and those in its own folder."""
    before, place, after = outline(template, **context).partition(plotly_script.PLACE)
    return "".join([before, plotly_script.script().decode() if place else "", after])


def outline(template: Path, **context: Any) -> str:
    """A page that lacks only plotly's script."""
    return _environment(template.parent).get_template(template.name).render(context)


def compile_ahead(template: Path) -> None:
    """Compile it and the kit's templates now, so that rendering need not."""
    for path in (template, *(_HERE / "templates").glob("*.html")):
        _environment(template.parent).get_template(path.name)


@cache
def _environment(folder: Path) -> "Environment":
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader([folder, _HERE / "templates"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Folding constants takes longer than it saves in a page that is rendered once.
        optimized=False,
    )
    environment.globals["asset"] = _asset
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _asset(name: str) -> Markup:
    if name == "plotly.min.js":
        return Markup(plotly_script.PLACE)
    return Markup((_HERE / "static" / name).read_text(encoding="utf-8"))
