"""A Sphinx extension that lets the pages stay plain Markdown."""

import re
from typing import Any

from declared_tables import with_current_tables
from docutils import nodes
from sphinx.application import Sphinx

_LONGEST_LABEL = 40  # characters. A cell with more is prose
_LONGEST_UNBROKEN = 22  # characters. A longer row of numbers may wrap
_LONGEST_NAME = 30  # characters. A longer word of code may break
_MOST_STACKED = 5  # columns
_SYMBOL = re.compile(r"\b([Δd]?[^\W\d_])_(eff|ion|ground|gamma|star|drag|[A-Za-z\d]{1,2}|\u03b3)(?![A-Za-z\d_])")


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


def _mark_for_style(app: Sphinx, tree: nodes.document, page: str) -> None:
    for code in tree.findall(nodes.literal):
        if any(len(word) > _LONGEST_NAME for word in code.astext().split()):
            code["classes"].append("long")
    for table in tree.findall(nodes.table):
        heading, *rows = table.findall(nodes.row)
        for row in rows:
            for name, cell in zip(heading.children, row.children, strict=True):
                _mark_cell(cell, name.astext())
        has_prose = any("prose" in cell["classes"] for row in rows for cell in row.children[1:])
        if has_prose and len(heading) <= _MOST_STACKED:
            table["classes"].append("stacked")


def _mark_cell(cell: nodes.entry, column: str) -> None:
    text = cell.astext()
    if not text:
        cell.clear()
    elif column:
        cell[0].insert(
            0, nodes.inline(text=f"{column} " if column.endswith("?") else f"{column}: ", classes=["column-name"])
        )
    if len(text) > _LONGEST_LABEL:
        cell["classes"].append("prose")
    elif len(text) <= _LONGEST_UNBROKEN and not re.search("[A-Za-z]{6}", text):
        cell["classes"].append("figures")


def _lower_subscripts(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Prose says X_e and T_e, which read well as plain text. The site sets them as symbols."""
    if page == "reference":  # in a docstring they may be names in the code
        return
    for text in list(tree.findall(nodes.Text)):
        if not isinstance(text.parent, nodes.paragraph | nodes.strong | nodes.reference) or "_" not in text:
            continue
        first, *rest = _SYMBOL.split(text.astext())
        parts: list[nodes.Node] = [nodes.Text(first)]
        for letter, subscript, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            parts += nodes.Text(letter), nodes.subscript(text=subscript), nodes.Text(after)
        text.parent.replace(text, parts)


def _link_figures(app: Sphinx, tree: nodes.document, page: str) -> None:
    for image in list(tree.findall(nodes.image)):
        if image["uri"] not in app.env.images:  # Sphinx has warned that it is missing
            continue
        link = nodes.reference(refuri=f"_images/{app.env.images[image['uri']][1]}")
        image.replace_self(link)
        link.append(image)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _complete)
    app.connect("doctree-resolved", _mark_for_style)
    app.connect("doctree-resolved", _lower_subscripts)
    app.connect("doctree-resolved", _link_figures)
    return {"parallel_read_safe": True}
