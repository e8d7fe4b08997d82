"""Where the tree is that a compiled classy was built from, and whether it is still as it was then."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from .. import releases
from ..class_layout.headers import FILES
from ..class_layout.interface import Unavailable, UnknownBuild

VARIABLE = "COSMOREC_PLUGIN_CLASS_TREE"
_OLDEST = 3, 1


def library_of(classy: ModuleType) -> Path:
    return Path(sys.modules[classy.CosmoSevereError.__module__].__file__ or "")


def version_of(classy: ModuleType) -> str:
    return str(getattr(classy, "__version__", "of unknown version"))


def version_in(tree: Path) -> str | None:
    try:
        match = re.search(r'#define\s+_VERSION_\s+"(.*?)"', (tree / FILES[0]).read_text(encoding="latin-1"))
    except OSError:
        return None
    return match and match[1]


def release_of(version: str | None) -> tuple[int, ...]:
    """The three numbers that CLASS counts. A package may add a fourth."""
    return tuple(map(int, re.findall(r"\d+", version or "")[:3]))


def require_recent(version: str | None) -> None:
    if () < release_of(version) < _OLDEST:
        raise UnknownBuild("it is based on CLASS {}, and the hook needs CLASS {}.{} or later".format(version, *_OLDEST))


def named_tree() -> Path | None:
    return Path(os.environ[VARIABLE]).absolute() if os.environ.get(VARIABLE) else None


def nearest_tree(classy: ModuleType) -> Path | None:
    """The tree that the user names, or else the first of the usual places that has headers."""
    return named_tree() or next(filter(version_in, places(classy)), None)


def tree_of(classy: ModuleType) -> Path:
    """The nearest tree, if its headers are those that the library was built from."""
    if (tree := nearest_tree(classy)) is None:
        raise Unavailable("its headers were not found")
    require_release(tree, classy)
    if edited := [name for name in FILES if _may_be_edited(tree, name, classy)]:
        raise Unavailable(f"{tree / edited[0]} may have been edited since it was built")
    return tree


def require_release(tree: Path, classy: ModuleType) -> None:
    if (found := version_in(tree)) is None:
        raise Unavailable(f"{tree} is not a CLASS tree: it has no {FILES[0]} with a version")
    if release_of(found) != release_of(version_of(classy)):
        raise Unavailable(f"the headers in {tree} are those of {found}")


def places(classy: ModuleType, anywhere: bool = False) -> Iterator[Path]:
    """The tree in which pip built a published release is gone. Whatever has its path now is not looked at."""
    library = library_of(classy)
    yield library.parent  # pip's classy, from 3.3.1
    if anywhere or not releases.published_version(classy):
        yield from library.parents[1:4]  # built in place, in python/ or build/lib.*/
        for text in dict.fromkeys(re.findall(rb"\0(/[ -~]{1,500})(?=\0)", library.read_bytes())):
            if tree := os.fsdecode(text).partition("/external/")[0]:  # make compiles the tree's path into the library
                yield Path(tree)
    yield from (library.parent / name for name in ("class", "class_public"))  # pip's, before 3.3.1


def _may_be_edited(tree: Path, name: str, classy: ModuleType) -> bool:
    """pip keeps a digest of what it installs. Any other header must be older than what was compiled from it."""
    if not (header := tree / name).exists():
        return False
    if (intact := releases.is_as_installed(classy, header)) is not None:
        return not intact
    compiled = filter(Path.exists, (library_of(classy), tree / "libclass.a"))
    return header.stat().st_mtime > min(path.stat().st_mtime for path in compiled)
