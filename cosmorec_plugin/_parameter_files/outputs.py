"""No output replaces an input."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from .._base.files import atomic_write
from ..adapters._table_files import files_of
from ..errors import InputError

Inputs = dict[Path, str]
"""Each file that a run may read, and what it is."""

PARAMETER_FILE = "a parameter file"


def table_inputs(deposition: object) -> Inputs:
    return dict.fromkeys(files_of(deposition).values(), "a table of deposition")


def check_outputs(outputs: Iterable[Path | None], inputs: Inputs) -> None:
    """Each output has a folder, and replaces neither an input nor another output."""
    taken = dict(inputs)
    for path in filter(None, outputs):
        refuse_input(path, taken)
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            cause = "it is a folder" if os.path.isdir(path) else f"there is no folder {path.parent}"
            raise InputError(f"Cannot write {path}: {cause}")
        taken[path] = "another output"


def refuse_input(output: Path, inputs: Inputs) -> None:
    for path, role in inputs.items():
        if _is_same(output, path) and not _is_same(output, Path(os.devnull)):
            raise InputError(f"Cannot write {output}: it is also {role}")


def _is_same(one: Path, other: Path) -> bool:
    """Also through a link, or in another case where the file system ignores that."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


class KeptTables:
    """A host alone knows the names of its outputs. So the tables that it might write over are kept while it runs."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._contents = {path: _content(path) for path, role in inputs.items() if role != PARAMETER_FILE}

    def put_back(self, root: str) -> None:
        """Those that have changed, and whose names start as the outputs' do. That is an error."""
        start, replaced = os.path.realpath(root + "x")[:-1], []
        for path, content in self._contents.items():
            if content is not None and os.path.realpath(path).startswith(start) and _content(path) != content:
                with atomic_write(path) as file:
                    file.write(content)
                replaced.append(path)
        for path in replaced:
            raise InputError(
                f"The host wrote an output to {path}, which is also {self._inputs[path]}. The input has been put back: "
                "rename it, or choose another root"
            )


def _content(path: Path) -> bytes | None:
    with contextlib.suppress(OSError):
        return path.read_bytes() if path.is_file() else None
    return None
