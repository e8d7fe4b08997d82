"""A Sphinx extension that lets the pages stay plain Markdown."""

import re
from typing import Any

from declared_tables import with_current_tables
from docutils import nodes
from sphinx.application import Sphinx

_LONGEST_LABEL = 40  # characters. A cell with more is prose


def table_of_contents(index: str) -> str:
    """The sidebar has a part for each heading under "Contents", with the page that each item first links to."""
    trees = ""
    for part in index.partition("\n## Contents\n")[2].split("\n### ")[1:]:
        caption = part.partition("\n")[0]
        pages = re.findall(r"^- \[(.+?)\]\((\w+)\.md\)", part, re.MULTILINE)
        entries = "".join(f"{title} <{page}>\n" for title, page in pages)
        trees += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"
    return trees


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = with_current_tables(source[0])
    if page == app.config.root_doc:
        source[0] += table_of_contents(source[0])


def _mark_cells(app: Sphinx, tree: nodes.document) -> None:
    """For the style sheet, which keeps prose from being squeezed, and a few numbers on one line."""
    for cell in tree.findall(nodes.entry):
        text = cell.astext()
        if len(text) > _LONGEST_LABEL:
            cell["classes"].append("prose")
        elif not re.search("[A-Za-z]{6}", text) and isinstance(cell.parent.parent, nodes.tbody):
            cell["classes"].append("figures")


def _link_figures(app: Sphinx, tree: nodes.document, page: str) -> None:
    for image in list(tree.findall(nodes.image)):
        if image["uri"] not in app.env.images:  # Sphinx has warned that it is missing
            continue
        link = nodes.reference(refuri=f"_images/{app.env.images[image['uri']][1]}")
        image.replace_self(link)
        link.append(image)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _complete)
    app.connect("doctree-read", _mark_cells)
    app.connect("doctree-resolved", _link_figures)
    return {"parallel_read_safe": True}
