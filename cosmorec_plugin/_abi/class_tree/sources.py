"""CLASS's sources and data, for what its library cannot do. From 3.4.5, pip installs no sources."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from ..._base import cache
from ...errors import InputError
from .. import releases
from ..class_layout.interface import Unavailable
from . import search

_NEEDED = "Makefile", "setup.py", "main/class.c", "source/output.c"
_INDEX = ".files"
_PATIENCE = 900  # seconds, for pip

Tell = Callable[[str], object]


def data_of(classy: ModuleType) -> Path:
    """The folder that holds CLASS's `external`, with the tables that it reads as it runs."""
    for place in filter(None, [*search.places(classy, anywhere=True), search.named_tree()]):
        if os.path.isdir(place / "external" / "bbn"):
            return place
    raise InputError(f"The data of {classy.__name__}, external/bbn, were not found. Set {search.VARIABLE} to its tree.")


def sources_of(classy: ModuleType, tell: Tell, as_built: bool = True) -> Path:
    """The tree that the user names, or the one that classy was built from, or else its release from pip's index.

    `tell` hears of a download. Unless the sources must be `as_built`, they may have been edited since.
    """
    try:
        if tree := search.named_tree():
            search.require_release(tree, classy)
            if missing := _missing(tree):
                raise Unavailable(f"{tree} has no {missing[0]}")
            return tree
    except Unavailable as error:
        raise InputError(f"{search.VARIABLE} must name the sources of {_title(classy)}, but {error}") from error
    try:
        return _own_tree(classy, as_built)
    except Unavailable as error:
        if (version := releases.published_version(classy)) is None:  # it may be a fork, which pip's release is not
            raise InputError(
                f"This needs the sources of {_title(classy)}, but {error}. Set {search.VARIABLE} to its tree."
            ) from error
    return _release(classy.__name__, version, tell)


def _title(classy: ModuleType) -> str:
    return f"{classy.__name__} {search.version_of(classy)}"


def _missing(tree: Path) -> list[str]:
    return [name for name in _NEEDED if not (tree / name).is_file()]


def _own_tree(classy: ModuleType, as_built: bool) -> Path:
    if (tree := search.nearest_tree(classy)) is None or _missing(tree):
        raise Unavailable("they were not found")
    search.require_release(tree, classy)
    return search.tree_of(classy) if as_built else tree


def _release(package: str, version: str, tell: Tell) -> Path:
    name = f"sources/{package}-{version}"
    if tree := next(filter(_is_whole, cache.copies(name)), None):
        return tree
    with cache.claim(name, _PATIENCE) as place:
        if place is None:
            raise _no_download(package, version, f"there is no folder to keep them in (set {cache.VARIABLE})")
        if not _is_whole(place):  # another process may have been first
            tell(f"{package} {version} installs no sources. Getting them with pip, once, into {place}")
            _download(package, version, place)
        return place


def _is_whole(tree: Path) -> bool:
    """The cleaners of a cluster delete old files, and leave their folders."""
    try:
        return all((tree / name).exists() for name in (tree / _INDEX).read_text().splitlines())
    except OSError:
        return False


def _download(package: str, version: str, place: Path) -> None:
    """`place` appears whole or not at all."""
    with tempfile.TemporaryDirectory(prefix=f".{place.name}-", dir=place.parent) as scratch:
        request = "download", "--no-deps", "--no-input", "--no-binary", package, "-d", scratch, f"{package}=={version}"
        try:
            subprocess.run(
                [sys.executable, "-m", "pip", *request], stdin=subprocess.DEVNULL, capture_output=True, text=True,
                errors="replace", timeout=_PATIENCE, check=True,
            )  # fmt: skip
            (archive,) = Path(scratch).glob("*.tar.gz")
            with tarfile.open(archive) as contents:
                contents.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.10.12
                contents.extractall(Path(scratch, "unpacked"))
            (tree,) = Path(scratch, "unpacked").iterdir()
        except subprocess.CalledProcessError as error:
            said = [line.strip() for line in error.stderr.splitlines() if re.search("ERROR|Error|No module", line)]
            raise _no_download(package, version, f"pip could not get them ({''.join(said[-1:]) or error})") from error
        except (subprocess.TimeoutExpired, OSError, ValueError, tarfile.TarError) as error:
            raise _no_download(package, version, f"pip could not get them ({error})") from error
        Path(tree, _INDEX).write_text("\n".join(str(path.relative_to(tree)) for path in tree.rglob("*")))
        if not _is_whole(place):
            shutil.rmtree(place, ignore_errors=True)
            tree.rename(place)


def _no_download(package: str, version: str, cause: str) -> InputError:
    return InputError(
        f"This needs the sources of {package} {version}, but {cause}. Download {package}-{version}.tar.gz from "
        f"https://pypi.org/project/{package}/{version}/#files, unpack it, and set {search.VARIABLE} to its folder."
    )
