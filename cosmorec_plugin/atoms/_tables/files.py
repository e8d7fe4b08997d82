"""Reading a table's file, and refusing one that is damaged."""

import zipfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._base.literals import safe_on_threads
from ..._base.signals import let_through
from ...errors import InputError
from .atom import Atom
from .layout import ATOM_LAYOUT, CORE, FORMAT_VERSION, LOG_RATIO, STENCIL, Layout


def read_atom(path: Path) -> Atom:
    """Read and check the table of an atom."""
    table = read_table(path, ATOM_LAYOUT)
    if table["log_ratio"].shape != LOG_RATIO.shape or not np.allclose(table["log_ratio"], LOG_RATIO, atol=1e-12):
        raise _unusable(path, "its axis of T_e/T_gamma is not the one of this format")
    if table["temperature"].size < STENCIL or np.any(np.diff(table["temperature"], prepend=0) <= 0):
        raise _unusable(path, f"it needs at least {STENCIL} positive, increasing temperatures")
    return Atom.from_table(table)


def read_table(path: Path, layout: Layout) -> dict[str, NDArray]:
    """Read the arrays of `layout`, read-only. The archive's checksums catch corruption."""
    try:
        with zipfile.ZipFile(path) as archive:
            table = {Path(name).stem: _read_array(archive, name) for name in archive.namelist()}
    except FileNotFoundError:
        raise _unusable(path, "the file is missing") from None
    except Exception as error:  # zipfile, zlib and NumPy raise a dozen unrelated types on damaged bytes
        let_through(error)
        raise _unusable(path, f"it is truncated, corrupted or unreadable ({error})") from error
    version = table["format_version"].tolist() if "format_version" in table else None
    if version != FORMAT_VERSION:
        raise _unusable(path, f"its format version is {version}, and this package reads version {FORMAT_VERSION}")
    lengths = {"core": CORE}
    for name, (axes, unit) in layout.items():
        if name not in table:
            raise _unusable(path, f"it lacks the array '{name}'")
        array = table[name]
        if array.shape != tuple(map(lengths.setdefault, axes, array.shape)) or array.ndim != len(axes):
            raise _unusable(path, f"'{name}' has the wrong shape, {array.shape}")
        if unit != "text" and (array.dtype.kind not in "if" or not np.isfinite(array).all()):
            raise _unusable(path, f"'{name}' holds values that are not finite numbers")
        array.flags.writeable = False
    return table


@safe_on_threads
def _read_array(archive: zipfile.ZipFile, name: str) -> NDArray:
    with archive.open(name) as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read():  # reaching the end is also what verifies the checksum
            raise ValueError(f"{name} is longer than its header says")
    return array


def _unusable(path: Path, cause: str) -> InputError:
    return InputError(
        f"cannot use the atomic table {path}: {cause}. Reinstall the package, or regenerate the tables with "
        f"`python -m cosmorec_plugin.atoms --output {path.parent}`"
    )
