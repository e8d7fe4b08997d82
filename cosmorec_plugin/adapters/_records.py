"""Our options as the keys of a parameter file. A record of a run that holds them repeats that run."""

import dataclasses
import difflib
import re
from collections.abc import Mapping
from typing import Any

from .._base.ini import Ini
from ..deposition import Deposition
from ..errors import InputError
from ..settings import _as_changed_preset
from . import _options, _table_files

# CLASS reads 1024 characters of a line, so a long value goes on in `name(2)`. A host would strip a quote at either end.
_PIECE = re.compile(r"(.{0,900}[^'])(?: (?!')|$)")
_CONTINUED = re.compile(r"(\w+)\((\d+)\)")


def is_key(key: str) -> bool:
    """Whether a file may give it."""
    name = match[1] if (match := _CONTINUED.fullmatch(key)) else key
    return (
        name in (*_options.NAMES, _options.RADIATION) or _options.is_parameter(name)
    ) and name not in _options.FUNCTIONS


def meant_by(key: str) -> str | None:
    """The one of our keys that this is surely a misspelling of."""
    names = {name.lower(): name for name in (*_options.NUMBERS, "cosmorec_preset")}
    return next((names[each] for each in difflib.get_close_matches(key[:50].lower(), names, 1, 0.88)), None)


def as_keys(options: _options.Options) -> dict[str, str]:
    preset, changes = _as_changed_preset(options.settings)
    values = {"cosmorec_preset": preset, **({"cosmorec_settings": changes} if changes else {}), **options.physics}
    keys = {_options.RADIATION: "yes"} if options.radiation else {}
    keys |= {f"# {title}": origin for title, origin in options.origins.items()}
    for name, value in values.items():
        if callable(value):
            raise InputError(f"{name} is a Python function, which a record of the inputs cannot hold. Use pickle")
        if name == "sources" and value:
            raise InputError(f"{name} has Python functions, which a record of the inputs cannot hold. Use pickle")
        if name == "sources":
            continue
        if isinstance(value, Deposition):
            value = {field: each for field, each in dataclasses.asdict(value).items() if each is not None}
        for number, piece in enumerate(_PIECE.findall(str(value)), 1):
            keys[name if number == 1 else f"{name}({number})"] = piece
    return keys


def from_keys(keys: Mapping[str, str], file: Ini | None = None) -> dict[str, Any]:
    """The options that these keys give. If they are those of a `file`, it says where their tables are."""
    for key in keys:
        if not is_key(key):
            _options.check_name(key)
            raise InputError(f"{key} is a Python function, which a file cannot give")
    options = {name: _options.from_text(name, text) for name, text in joined(keys).items()}
    if file is not None and "deposition" in options:
        named_in = file.lines["deposition"].path if "deposition" in file else file.paths[0]
        options["deposition"] = _table_files.located(options["deposition"], named_in)
    return options


def joined(keys: Mapping[str, Any]) -> dict[str, Any]:
    """With each of our long values in one piece."""
    continued = [match for key in keys if (match := _CONTINUED.fullmatch(key)) and is_key(key)]
    whole, pieces = dict(keys), dict.fromkeys(keys, 1)
    for number, name, key in sorted((int(match[2]), match[1], match[0]) for match in continued):
        if pieces.get(name) != number - 1:
            raise InputError(f"{key} goes on with a value of {name}, but the line before it is missing")
        whole[name], pieces[name] = f"{whole[name]} {whole.pop(key)}", number
    return whole
