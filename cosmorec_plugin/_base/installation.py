"""Where the compiled kernels and the tables are that belong to these Python files."""

import functools
import sys
from pathlib import Path

from . import stamp

_PACKAGE = Path(__file__).parents[1]


@functools.cache
def built_package() -> Path:
    """This package's folder, unless it is the source folder of a checkout.

    That has nothing built in it, and shadows the installed package when Python starts in the checkout's root. It may
    borrow from an installation that was built from the very same kernels and tables, and from no other.
    """
    if (_PACKAGE / stamp.NAME).is_file():
        return _PACKAGE
    others = [folder for entry in sys.path if (folder := Path(entry, _PACKAGE.name).absolute()).is_dir()]
    others = [folder for folder in others if not folder.samefile(_PACKAGE)]
    wanted = stamp.stamp(_PACKAGE.parent)
    for folder in others:
        if (folder / stamp.NAME).is_file() and (folder / stamp.NAME).read_text() == wanted:
            return folder
    found = f", and those in {others[0]} were built from other sources" if others else ""
    raise ImportError(
        f"{_PACKAGE} has no compiled kernels{found}. Run `pip install .` in {_PACKAGE.parent}, "
        "or start Python in another folder to use an installed copy."
    )
