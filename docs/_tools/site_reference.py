"""A Sphinx extension for the reference.

An adapter cannot be imported without its host, so `.. adapter:: adapters/jax.py recombination` reads the signature and
the docstrings from the source. Further words name the members of a class to show.
"""

import ast
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import cosmorec_plugin
from cosmorec_plugin._base.fields import describe_inputs

Definition = ast.ClassDef | ast.FunctionDef


def _find(parent: ast.Module | Definition, name: str) -> Definition:
    (found,) = (node for node in parent.body if isinstance(node, Definition) and node.name == name)
    return found


def _heading(node: Definition, is_member: bool) -> str:
    if isinstance(node, ast.ClassDef):
        return f".. py:class:: {node.name}"
    if "property" in map(ast.unparse, node.decorator_list):
        return f".. py:property:: {node.name}"
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    arguments = ast.unparse(node.args).removeprefix("self").lstrip(", /")
    return f".. py:{'method' if is_member else 'function'}:: {node.name}({arguments})"


def _describe(node: Definition, members: list[str], is_member: bool = False) -> Iterator[str]:
    yield _heading(node, is_member)
    inner = (part for name in members for part in _describe(_find(node, name), [], is_member=True))
    for part in ast.get_docstring(node) or "", *inner:
        yield textwrap.indent(part, "   ")


class Adapter(SphinxDirective):
    required_arguments = 2
    optional_arguments = 20

    def run(self) -> list[nodes.Node]:
        file, name, *members = self.arguments
        path = Path(cosmorec_plugin.__file__).parent / file
        self.env.note_dependency(path)
        definition = _find(ast.parse(path.read_text(encoding="utf-8")), name)
        return self.parse_text_to_nodes("\n\n".join(_describe(definition, members)))


def _without_fields(app: Sphinx, kind: str, name: str, value: object, options: Any, lines: list[str]) -> None:
    """The docstring of Cosmology ends with a sentence and a list of its fields. The site has tables of them."""
    if value is cosmorec_plugin.Cosmology:
        first_field = describe_inputs(cosmorec_plugin.Cosmology).partition("\n")[0].strip()
        text = "\n".join(lines).partition(first_field)[0].rstrip()
        lines[:] = [*text.rpartition("\n\n")[0].splitlines(), ""]


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("adapter", Adapter)
    app.connect("autodoc-process-docstring", _without_fields)
    return {"parallel_read_safe": True}
