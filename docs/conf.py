"""The site: `pip install ".[docs]" && sphinx-build -W docs site`. It needs no host and no network."""

import sys
from pathlib import Path

from cosmorec_plugin import __version__

sys.path.insert(0, str(Path(__file__).parent / "_tools"))

project = "cosmorec_plugin"
author = "The cosmorec_plugin developers"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "site_pages",
    "site_reference",
]
exclude_patterns = ["_tools"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # they would turn a flag's two hyphens into a dash

default_role = "literal"  # as the docstrings mean their backticks
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
