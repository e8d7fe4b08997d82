"""Where the tree is that a compiled classy was built from."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from .headers import UnknownBuild, release_of, require_recent, version_in

VARIABLE = "COSMOREC_PLUGIN_CLASS_TREE"


def library_of(classy: ModuleType) -> Path:
    return Path(sys.modules[classy.CosmoSevereError.__module__].__file__ or "")


def tree_of(classy: ModuleType) -> Path:
    """The first of the usual places that has headers. They must be of the library's version."""
    version = getattr(classy, "__version__", "of unknown version")
    require_recent(version)
    advice = f"Set {VARIABLE} to the tree that it was built from"
    for place in [Path(os.environ[VARIABLE])] if os.environ.get(VARIABLE) else _places(library_of(classy)):
        if (found := version_in(place)) and release_of(found) == release_of(version):
            return place
        if found:
            raise UnknownBuild(f"the headers in {place} are those of {found}. {advice}")
    raise UnknownBuild(f"its include/common.h was not found. {advice}")


def _places(library: Path) -> Iterator[Path]:
    yield library.parent  # pip's classy, from 3.3.1
    yield from library.parents[1:4]  # built in place, in python/ or build/lib.*/
    for text in dict.fromkeys(re.findall(rb"(?<=\0)/[ -~]{1,500}(?=\0)", library.read_bytes())):
        yield Path(os.fsdecode(text).partition("/external/")[0])  # make compiles the tree's path into the library
    yield from (library.parent / name for name in ("class", "class_public"))  # pip's, before 3.3.1
