"""A user's sources in a host: their import paths, and the names of their parameters."""

import pkgutil
from collections.abc import Callable, Mapping
from typing import Any

from .._base.signals import let_through
from .._models.elements import source_parameters
from ..errors import InputError
from ..sources import Source


def imported(options: Mapping[str, Any]) -> dict[str, Any]:
    """With each `module:name` among the `sources` replaced by the Source, or the list of them, that it names.

    This runs a user's code. So it is for a sampler's set-up, and never for a parameter file or a stored history.
    """
    given = options.get("sources")
    if isinstance(given, str):
        given = given.replace(",", " ").split()
    if not isinstance(given, list | tuple):
        return dict(options)
    sources = [source for each in given for source in (_named(each) if isinstance(each, str) else [each])]
    return {**options, "sources": sources}


def _named(path: str) -> list[Source]:
    try:
        found = pkgutil.resolve_name(path)
    except Exception as error:
        let_through(error)
        raise InputError(f"sources has {path}, which is no module:name that Python can import ({error!r})") from error
    sources = list(found) if isinstance(found, list | tuple) else [found]
    if not all(isinstance(each, Source) for each in sources):
        raise InputError(f"sources has {path}, which is {found!r}, and not a Source or a list of them")
    return sources


def refuse_clashes(options: Mapping[str, Any], host: str, is_taken: Callable[[str], bool]) -> None:
    for name in filter(is_taken, source_parameters(options)):
        raise InputError(f"A source has the parameter {name}, but {host} uses that name too. Rename the source's")
