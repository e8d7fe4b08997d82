"""The options that every host takes beside its own, under one spelling.

They are `cosmorec_preset`, `cosmorec_settings`, the new physics of `Cosmology`, and `xe_control_1`, `xe_control_2`, ...
for single control points.
"""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._base import text
from .._base import validation as check
from .._base.fields import inputs_of
from .._base.version import __version__
from .._models.expansion import Expansion
from ..cosmology import Cosmology
from ..deposition import Deposition
from ..errors import InputError
from ..settings import _PHYSICS_OF, Settings, _describe

NEW_PHYSICS = {name: each for name, each in inputs_of(Cosmology).items() if name not in inputs_of(Expansion)}
"""The inputs that a host knows nothing about."""
NUMBERS = tuple(name for name, each in NEW_PHYSICS.items() if each.kind == "number")
FUNCTIONS = tuple(name for name, each in NEW_PHYSICS.items() if each.kind == "function")
NAMES = ("cosmorec_preset", "cosmorec_settings", *NEW_PHYSICS)
_LISTS = ("xe_control_z", "xe_control")
_CONTROL_POINT = re.compile(r"xe_control_(0|[1-9][0-9]*)")


@dataclass(frozen=True)
class Options:
    settings: Settings
    physics: Mapping[str, Any]
    """Checked keywords for Cosmology. Only those that were given."""


def is_parameter(name: str) -> bool:
    """Whether this is one of our numbers, which a chain can sample."""
    return name in NUMBERS or _CONTROL_POINT.fullmatch(name) is not None


def is_option(name: str) -> bool:
    """Whether this name is ours to read, or to refuse as misspelt."""
    return name in NAMES or name.startswith(("cosmorec_", "xe_control_"))


def split(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Our options, and the host's."""
    ours = {name: value for name, value in values.items() if is_option(name)}
    return ours, {name: value for name, value in values.items() if name not in ours}


def check_name(name: str) -> None:
    if name not in NAMES and not is_parameter(name):
        raise check.unknown_name("option", name, (*NAMES, "xe_control_1", "xe_control_2"))


def parse(values: Mapping[str, Any]) -> Options:
    """Check a whole set of options. None stands for an option that was not given."""
    for name in values:
        check_name(name)
    given = {name: from_text(name, value) for name, value in values.items() if value is not None}
    settings = parse_settings(given.pop("cosmorec_preset", None), given.pop("cosmorec_settings", None))
    if not given:
        return Options(settings, {})
    checked = Cosmology(**(given := gathered(given)))
    physics = {name: getattr(checked, name) for name in given}
    return Options(settings, physics | {name: float(physics[name]) for name in physics.keys() & NUMBERS})


def gathered(physics: dict[str, Any]) -> dict[str, Any]:
    """As keywords for Cosmology."""
    _gather_control_points(physics := dict(physics))
    if isinstance(physics.get("deposition"), Mapping):
        physics["deposition"] = Deposition(**physics["deposition"])
    return physics


def parse_settings(preset: str | None, settings: Settings | Mapping[str, Any] | None) -> Settings:
    """A preset with some fields changed, or a whole Settings."""
    if isinstance(settings, Settings):
        if preset is not None:
            raise InputError(
                f"cosmorec_settings is a whole Settings, which leaves nothing to cosmorec_preset = {preset!r}. "
                "Give one of them, or give cosmorec_settings as a dict of the fields to change."
            )
        return settings
    base = Settings.preset("default" if preset is None else preset)
    if settings is None:
        return base
    if not isinstance(settings, Mapping) or not all(isinstance(name, str) for name in settings):
        raise InputError(f"cosmorec_settings must be a Settings or a dict of its fields, not {settings!r}")
    return dataclasses.replace(base, **{name: text.setting(name, value) for name, value in settings.items()})


def from_text(name: str, value: Any) -> Any:
    """CLASS takes any input as text, as when a file has been read into a dict. So do we: a table is as in Python."""
    if not isinstance(value, str) or name in FUNCTIONS:
        return value
    if value.lstrip().startswith(("{", "[", "(")) and not is_parameter(name):
        return text.named(name, value, text.parse_literal)
    if name in _LISTS:
        return text.named(name, value, text.parse_list)
    return text.number(name, value) if is_parameter(name) else value


def _gather_control_points(given: dict[str, Any]) -> None:
    """Move each xe_control_N into xe_control, whose other values default to zero."""
    single = {name: int(match[1]) for name in given if (match := _CONTROL_POINT.fullmatch(name))}
    if not single:
        return
    if "xe_control_z" not in given:
        raise InputError(f"{next(iter(single))} needs xe_control_z, the redshifts of the control points")
    inner = len(check.ascending("xe_control_z", given["xe_control_z"], 0)) - 2
    values = check.array("xe_control", given.get("xe_control", [0.0] * inner)).flatten()
    for name, number in single.items():
        if not 1 <= number <= len(values):
            raise InputError(f"{name} does not exist: the inner points of xe_control_z count from 1 to {len(values)}")
        values[number - 1] = check.real(name, given.pop(name))
    given["xe_control"] = values


def with_old_physics(options: Mapping[str, Any]) -> dict[str, Any]:
    """For those of a pickle that has no version, and so is from 1.1 or before. A whole Settings has seen to itself."""
    if isinstance(given := from_text("cosmorec_settings", options.get("cosmorec_settings")), Settings):
        return dict(options)
    return {**options, "cosmorec_settings": _PHYSICS_OF["1.1"] | dict(given or {})}


def provenance(settings: Settings) -> str:
    """One line that says which solver ran, and how."""
    return f"cosmorec_plugin {__version__}, preset {_describe(settings)}"


def announcement(settings: Settings, physics: Mapping[str, Any]) -> str:
    """For a host's log: the solver, and the new physics that is on. `...` is the value of one that a chain samples."""
    idle = {name: NEW_PHYSICS[name].default for name in NUMBERS}
    idle |= {} if settings.collisions_by_default else {"collision_strength": 0}
    given = {name: each for name, each in physics.items() if name not in NUMBERS or each != idle.get(name)}
    parts = [f"{name} = {each}" if isinstance(each, float | int | str) else name for name, each in given.items()]
    return f"Recombination by {provenance(settings)}" + (f", with {', '.join(parts)}" if parts else "")
