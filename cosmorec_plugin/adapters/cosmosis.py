"""A CosmoSIS module: the standard library's CAMB module, unedited, with this package's recombination.

CosmoSIS takes a module by its path, so name a file that holds one line::

    from cosmorec_plugin.adapters.cosmosis import execute, setup
"""

import contextlib
import importlib
import importlib.util
import pkgutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base import forks
from .._base import validation as check
from .._models.elements import source_parameters
from ..errors import InputError
from . import _options, _sources

__all__ = ["execute", "setup"]

_OPTIONS, _VALUES, _COSMOLOGY = "module_options", "recombination", "cosmological_parameters"
_INTERFACE = "boltzmann/camb/camb_interface.py"
_ALSO_OTHERS = ("b0", "n_b")  # other modules have parameters of these names


@dataclass
class _Module:
    interface: Any
    config: Any
    kind: Any
    """Our model's class."""
    fixed: dict[str, Any]
    pipeline: Any

    def name_of(self, key: str) -> str:
        return _spelling([*self.kind._defaults, *source_parameters(self.fixed)], key)

    def model(self, sampled: dict[str, Any]) -> Any:
        for name in sampled.keys() & self.fixed.keys():
            raise InputError(f"{name} is both an option of the module and in the values. Give it once")
        return self.kind(**self.fixed, **sampled)

    def check_place(self, section: str, key: str) -> None:
        name = self.name_of(key)
        is_ours, of_sources = _options.is_parameter(name, self.fixed), source_parameters(self.fixed)
        if section == _VALUES and not (is_ours or (name == "fdm" and name in self.kind._defaults)):
            raise check.unknown_name(f"parameter in [{_VALUES}]", key, (*_options.NUMBERS, *of_sources))
        if section == _COSMOLOGY and name in of_sources:
            raise InputError(
                f"{name} is in [{_COSMOLOGY}], and a source has a parameter of that name. Move it to [{_VALUES}], or "
                "rename the source's"
            )
        if section == _COSMOLOGY and is_ours and key not in _ALSO_OTHERS:
            raise InputError(f"{name} is in [{_COSMOLOGY}], where nothing reads it. Move it to [{_VALUES}]")
        if section == "recfast":
            raise InputError(f"[recfast] has {key}, but RECFAST does not run. Remove it")


def setup(options: Any) -> Any:
    """Beside the CAMB module's options, this takes ours, and `interface` if that module's file is somewhere else."""
    with forks.postponed():
        from .camb import CosmoRec, CosmoRecPlugin

    choice = options.get_string(_OPTIONS, "recombination_model", "cosmorecplugin").lower()
    if not (kind := {"cosmorecplugin": CosmoRecPlugin, "cosmorec": CosmoRec}.get(choice)):
        raise InputError(f"recombination_model = {choice} is not a model of cosmorec_plugin. Remove it")
    names = {_spelling(kind._defaults, key): key for _, key in options.keys(_OPTIONS)}
    ours = [name for name in names if name in kind._defaults or _options.is_option(name)]
    fixed = {name: _value(name, options[_OPTIONS, names[name]]) for name in ours}  # CosmoSIS warns of what is not read
    fixed = _sources.imported(fixed)
    keys = [name.lower() for name in (*kind._defaults, *source_parameters(fixed))]
    _sources.refuse_clashes(fixed, "CosmoSIS, which ignores case,", lambda name: keys.count(name.lower()) > 1)
    pipeline = _pipeline_being_set_up()
    interface = _load(
        Path(getattr(pipeline, "root_directory", ".")) / options.get_string(_OPTIONS, "interface", _INTERFACE)
    )
    module = _Module(interface, interface.setup(options), kind, fixed, pipeline)

    parameters = getattr(pipeline, "parameters", [])
    for each in parameters:
        module.check_place(each.section.lower(), each.name.lower())
    sampled = {module.name_of(each.name): each.start for each in parameters if each.section.lower() == _VALUES}
    model = module.model(sampled)
    physics = {**model._setup.options.physics, **dict.fromkeys(sampled, ...)}
    importlib.import_module("cosmosis.runtime.logs").overview(_options.announcement(model.settings, physics))
    return module


def execute(block: Any, module: Any) -> int:
    """Returns 1 for a point that cannot be solved. A wrong set-up stops the run."""
    with _stopping(module.pipeline):
        keys = block.keys()
        for section, key in keys:
            module.check_place(section, key)
        model = module.model({module.name_of(key): block[section, key] for section, key in keys if section == _VALUES})
        module.interface.extract_recombination_params = lambda *_: model
        status = module.interface.execute(block, module.config)
        if (failure := model._setup.failure) and not failure.only_this_point:
            raise InputError(failure.message)
    return status


@contextlib.contextmanager
def _stopping(pipeline: Any) -> Iterator[None]:
    """CosmoSIS turns an exception into a zero likelihood, unless it is debugging."""
    try:
        yield
    except InputError:
        if pipeline is not None:
            pipeline.debug = True
        raise


def _pipeline_being_set_up() -> Any:
    kind = importlib.import_module("cosmosis.runtime.pipeline").LikelihoodPipeline
    return kind.pipeline_being_set_up[-1] if kind.pipeline_being_set_up else None


def _spelling(names: Iterable[str], key: str) -> str:
    """CosmoSIS puts every key in lower case."""
    return next((name for name in names if name.lower() == key.lower()), key)


def _value(name: str, value: Any) -> Any:
    """A function is written as `module:name`."""
    try:
        return pkgutil.resolve_name(value) if name in _options.FUNCTIONS else value
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise InputError(f"{name} = {value} is not a module:function ({error})") from error


def _load(path: Path) -> Any:
    """A copy of our own, so that the library's module stays as it is for the rest of the pipeline."""
    spec = importlib.util.spec_from_file_location("cosmorec_plugin_camb_interface", path)
    if not (path.is_file() and spec and spec.loader):
        raise InputError(
            f"The standard library's CAMB module is not at {path}. Give its path as the option `interface`"
        )
    interface = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(interface)
    if not hasattr(interface, "extract_recombination_params"):
        raise InputError(f"{path} has no extract_recombination_params, so our model cannot be given to it")
    return interface
