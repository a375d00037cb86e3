"""The documentation site, which `make docs` builds from the Markdown pages where they are.

The source folder is the repository, so that a link means the same here as on a code host.
"""

import inspect
import shutil
import textwrap
from pathlib import Path

import fdinet

# A page that is missing here fails the build.
NAVIGATION = {
    "Tutorial": "tutorial",
    "Guides": "sweep compare python extending threats check grids live devices containers",
    "Reference": "scenarios api results estimators defenses baselines files meters lora /CHANGELOG",
    "Explanation": "basics method architecture reliability security performance /CONTRIBUTING",
}

project, release = "fdinet", fdinet.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/*.md"]
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    # It ships MathJax, so the site loads nothing from elsewhere.
    "sphinx-mathjax-offline",
]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
myst_dmath_double_inline = True
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False
default_role = "code"
html_theme = "furo"
html_title = f"fdinet {release}"
html_show_copyright = False
html_copy_source = False


def add_navigation(app, page, source):
    if page == root_doc:
        for caption, names in NAVIGATION.items():
            pages = "\n".join(name if name[0] == "/" else f"docs/{name}" for name in names.split())
            source[0] += f"\n```{{toctree}}\n:caption: {caption}\n:hidden:\n\n{pages}\n```\n"


def add_fields(app, what, name, value, options, lines):
    """A record's fields are described by the comments beside them, so show those lines."""
    if name.removeprefix("fdinet.") in ("View", "Verdict", "Traffic", "Forgery", "Exchange"):
        body = inspect.getsource(value).split('"""')[2].split("\n\n    def ")[0]
        fields = textwrap.dedent(body.split("\n\n    @")[0]).strip().splitlines()
        lines += ["", ".. code-block:: python", "", *(f"   {line}" for line in fields), ""]


def add_front_page(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", add_fields)
    app.connect("build-finished", add_front_page)
