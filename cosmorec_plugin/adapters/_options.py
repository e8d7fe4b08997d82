"""The options that every host takes beside its own, under one spelling.

They are `cosmorec_preset`, `cosmorec_settings`, the new physics of `Cosmology`, each element of its lists, such as
`modrec_3`, and each parameter of the `sources` among them.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from .._base import text
from .._base import validation as check
from .._base.fields import inputs_of
from .._base.version import __version__
from .._models import elements
from .._models.expansion import Expansion
from ..cosmology import Cosmology
from ..errors import InputError
from ..settings import _PHYSICS_OF, Settings, _describe
from . import _sources, _table_files

NEW_PHYSICS = {name: each for name, each in inputs_of(Cosmology).items() if name not in inputs_of(Expansion)}
"""The inputs that a host knows nothing about."""
NUMBERS = tuple(name for name, each in NEW_PHYSICS.items() if each.kind == "number")
FUNCTIONS = tuple(name for name, each in NEW_PHYSICS.items() if each.kind == "function")
NAMES = ("cosmorec_preset", "cosmorec_settings", *NEW_PHYSICS)
RADIATION = "cosmorec_radiation"
"""An option of classy alone."""
LISTS = tuple(elements.lists_of(Cosmology))
SOME_ELEMENTS = tuple(f"{name}_1" for name in LISTS if not name.endswith("_z"))
"""For a message that lists the valid names."""
_OUR_STARTS = ("cosmorec_", *(f"{name}_" for name in LISTS))
_NONE: Mapping[str, Any] = MappingProxyType({})


@dataclass(frozen=True)
class Options:
    settings: Settings
    physics: Mapping[str, Any]
    """Checked keywords for Cosmology. Only those that were given."""
    radiation: bool = False
    origins: Mapping[str, str] = dataclasses.field(default_factory=dict, compare=False)
    """The files from which the table of deposition was read."""


def is_parameter(name: str, beside: Mapping[str, Any] = _NONE) -> bool:
    """Whether this is one of our numbers, which a chain can sample. The options `beside` it may have sources."""
    return (
        name in NUMBERS
        or elements.element_of(Cosmology, name) is not None
        or name in elements.source_parameters(beside)
    )


def is_option(name: str, beside: Mapping[str, Any] = _NONE) -> bool:
    """Whether this name is ours to read, or to refuse as misspelt."""
    return name in NAMES or name.startswith(_OUR_STARTS) or name in elements.source_parameters(beside)


def split(values: Mapping[str, Any], earlier: Mapping[str, Any] = _NONE) -> tuple[dict[str, Any], dict[str, Any]]:
    """Our options, and the host's."""
    beside = values if "sources" in values else earlier
    ours = {name: value for name, value in values.items() if is_option(name, beside)}
    return ours, {name: value for name, value in values.items() if name not in ours}


def check_name(name: str, beside: Mapping[str, Any] = _NONE) -> None:
    if name == RADIATION:
        raise InputError(f"{name} is for classy's spectral_distortion(). Elsewhere, use history.radiation")
    if name not in NAMES and not is_parameter(name, beside):
        raise check.unknown_name("option", name, (*NAMES, *SOME_ELEMENTS, *elements.source_parameters(beside)))


def wants_radiation(values: Mapping[str, Any]) -> bool:
    return values.get(RADIATION) is not None and text.named(RADIATION, str(values[RADIATION]), text.parse_switch)


def parse_for_class(values: Mapping[str, Any]) -> Options:
    options = parse({name: value for name, value in values.items() if name != RADIATION})
    return dataclasses.replace(options, radiation=True) if wants_radiation(values) else options


def parse(values: Mapping[str, Any]) -> Options:
    """Check a whole set of options. None stands for an option that was not given."""
    _sources.refuse_clashes(values, "cosmorec_plugin", is_option)
    for name in values:
        check_name(name, values)
    given = {name: from_text(name, value, values) for name, value in values.items() if value is not None}
    settings = parse_settings(given.pop("cosmorec_preset", None), given.pop("cosmorec_settings", None))
    if not given:
        return Options(settings, {})
    table = given.get("deposition")
    checked = Cosmology(**(given := gathered(given)))
    physics = {name: getattr(checked, name) for name in given}
    physics |= {name: float(physics[name]) for name in physics.keys() & NUMBERS}
    return Options(settings, physics, origins=_table_files.origins(table))


def gathered(physics: dict[str, Any]) -> dict[str, Any]:
    """As keywords for Cosmology."""
    physics = elements.gathered(Cosmology, physics)
    if isinstance(table := physics.get("deposition"), Mapping):
        physics["deposition"] = _table_files.from_dict(table)
    return physics


def overridden(options: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """A whole list among the `others` displaces single elements too, and new `sources` the old ones' parameters."""
    displaced = [name for name in options if (each := elements.element_of(Cosmology, name)) and each.series in others]
    displaced += elements.source_parameters(options) if "sources" in others else ()
    return {name: value for name, value in options.items() if name not in displaced} | dict(others)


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


def from_text(name: str, value: Any, beside: Mapping[str, Any] = _NONE) -> Any:
    """CLASS takes any input as text, as when a file has been read into a dict. So do we: a table is as in Python."""
    if not isinstance(value, str) or name in FUNCTIONS:
        return value
    if value.lstrip().startswith(("{", "[", "(")) and not is_parameter(name, beside):
        return text.named(name, value, text.parse_literal)
    if name in LISTS:
        return text.named(name, value, text.parse_list if name.endswith("_z") else text.parse_fractions)
    return text.number(name, value) if is_parameter(name, beside) else value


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
    given |= {name: each for name, each in elements.source_parameters(physics).items() if name not in given}
    parts = [f"{name} = {each}" if isinstance(each, float | int | str) else name for name, each in given.items()]
    return f"Recombination by {provenance(settings)}" + (f", with {', '.join(parts)}" if parts else "")
