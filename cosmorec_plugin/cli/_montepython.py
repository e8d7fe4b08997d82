"""`cosmorec-plugin montepython`: the CLASS folder and the conf file that MontePython asks for."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from .._base.files import atomic_write
from ..errors import InputError

_LINKED = (
    "main",
    "include",
    "external",
)  # MontePython recognises CLASS by the first, and reads its version in the next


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
    from ..adapters._class_tree.build import installed_sources

    source, folder = installed_sources(), arguments.folder.resolve()
    for name in _LINKED:
        if not (source / name).is_dir():
            raise InputError(f"The classy in {source} has no folder {name}. Install classy 3.3 or later.")
        if (folder / name).exists() and not (folder / name).is_symlink():
            raise InputError(f"{folder} has a {name} of its own. Choose another folder.")
    if any(character in str(folder) for character in "'#"):
        raise InputError(f"MontePython cannot read the path {folder} back from its log.param: it has a ' or a #")
    (folder / "python" / "build").mkdir(parents=True, exist_ok=True)
    for name in _LINKED:
        (folder / name).unlink(missing_ok=True)
        (folder / name).symlink_to(source / name, target_is_directory=True)
    conf = folder / "cosmorec.conf"
    if not conf.exists():  # the user may have added paths to it
        with atomic_write(conf) as file:
            file.write(f"path['cosmo'] = {str(folder)!a}\n".encode())
    print("Add this line to your .param file:\n  data.plugin = __import__('cosmorec_plugin').install()")
    print(f"and run MontePython with:\n  --conf {shlex.quote(str(conf))}")
