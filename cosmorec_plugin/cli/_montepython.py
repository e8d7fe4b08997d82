"""`cosmorec-plugin montepython`: the CLASS folder and the conf file that MontePython asks for."""

import argparse
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._base.files import atomic_write
from .._parameter_files.host_searches import require
from ..errors import InputError

_MARK = "/* Stands for the installed classy. Written by `cosmorec-plugin montepython`. */\n"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "montepython",
        help="write the folder and conf file that MontePython needs",
        description="MontePython wants the path of a compiled CLASS tree. This writes one that stands for the "
        "installed classy, and a conf file that points to it.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path("montepython_class"), metavar="FOLDER",
        help="where to write them (default: %(default)s)",
    )  # fmt: skip
    parser.set_defaults(func=_write)


def _write(arguments: argparse.Namespace) -> None:
    from .._abi.class_tree.search import version_of
    from .._abi.class_tree.sources import data_of

    classy, folder = require("classy", "MontePython", "classy"), arguments.folder.resolve()
    # MontePython recognises CLASS by the first file, and reads its version in the second.
    files = {"main/class.c": _MARK, "include/common.h": f'{_MARK}#define _VERSION_ "{version_of(classy)}"\n'}
    data = data_of(classy) / "external"
    _check_folder(folder, files)
    (folder / "python" / "build").mkdir(parents=True, exist_ok=True)
    for link in filter(Path.is_symlink, (folder / name for name in ("main", "include", "external"))):
        link.unlink()  # version 1.1.0 linked all three
    (folder / "external").symlink_to(data, target_is_directory=True)
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        with atomic_write(folder / name) as file:
            file.write(text.encode())
    conf = folder / "cosmorec.conf"
    if not conf.exists():  # the user may have added paths to it
        with atomic_write(conf) as file:
            file.write(f"path['cosmo'] = {str(folder)!a}\n".encode())
    print("Add this line to your .param file:\n  data.plugin = __import__('cosmorec_plugin').install()")
    print(f"and run MontePython with:\n  --conf {shlex.quote(str(conf))}")


def _check_folder(folder: Path, files: Iterable[str]) -> None:
    """Nothing may be replaced but what this command wrote."""
    for path in (folder / name for name in (*files, "external/bbn")):
        is_ours = path.parent.is_symlink() or (path.is_file() and path.read_bytes().startswith(_MARK.encode()))
        if path.parent.exists() and not is_ours:
            raise InputError(f"{folder} has a {path.parent.name} of its own. Choose another folder.")
    if any(character in str(folder) for character in "'#"):
        raise InputError(f"MontePython cannot read the path {folder} back from its log.param: it has a ' or a #")
