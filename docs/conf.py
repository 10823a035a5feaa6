"""How Sphinx renders the manual. `make docs` runs it, and nothing here reaches the network."""

import re

from sphinx.application import Sphinx

from affnull_mpi import __version__

project = "affnull-mpi"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_argparse_cli"]

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
smartquotes_action = "D"  # only dashes: the quotes of a Python string must stay straight
myst_heading_anchors = 3  # as GitHub makes them, so that one link serves both

default_role = "literal"  # the docstrings put code between single backticks
autodoc_default_options = {"members": True, "exclude-members": "__init__, __new__"}
add_module_names = False  # every module but the package itself is private
autodoc_typehints = "none"
autodoc_class_signature = "separated"
napoleon_use_ivar = True
napoleon_custom_sections = [
    (f"Of {result}", "params_style")  # the figures that `plot` lists
    for result in ("a search", "a scan", "an evolution", "several searches")
]


def _escape_mathematics(app: Sphinx, *subject: object) -> None:
    """A docstring is plain text, in which |ε − ε*| is no markup. Its examples stay as they are."""
    lines = subject[-1]
    assert isinstance(lines, list)
    lines[:] = [
        line if ">>>" in line else re.sub(r"(`[^`]*`)|[|*]", lambda m: m[1] or f"\\{m[0]}", line)
        for line in lines
    ]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _escape_mathematics, priority=400)  # before napoleon
