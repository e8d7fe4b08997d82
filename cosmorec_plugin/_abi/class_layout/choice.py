"""The sources of a layout, in the order in which they are trusted."""

from collections.abc import Callable
from types import ModuleType

from ..class_tree import search
from . import dwarf, linked, probe, recorded
from .headers import Headers
from .interface import Layout, Unavailable, UnknownBuild

DEBUG_INFORMATION, LINKED = "its debug information", "its headers, as build-class compiled them"


def layout_of(classy: ModuleType) -> tuple[Layout, str]:
    """From the first source that has it, and that source's name. The running library has been asked to confirm it."""
    library, causes = search.library_of(classy), []
    sources: dict[str, Callable[[], Layout]] = {
        DEBUG_INFORMATION: lambda: dwarf.read(library),
        LINKED: lambda: linked.read(library),
        "its headers": lambda: Headers(search.tree_of(classy)).layout(),
    }
    if classy.__name__ == "classy":
        sources["the record of its release"] = lambda: recorded.read(search.release_of(search.version_of(classy)))
    for origin, read in sources.items():
        try:
            layout = read()
        except Unavailable as cause:
            causes.append(str(cause))
            continue
        try:
            probe.check(classy, layout)
        except UnknownBuild as error:
            raise Unavailable(f"the layout from {origin} is wrong: {error}") from error
        return layout, origin
    raise Unavailable(f"the layout of its structs is unknown: {'; '.join(filter(None, causes))}")
