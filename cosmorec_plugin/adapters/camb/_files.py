"""`camb.read_ini`, `run_ini` and `write_ini` with our models."""

import ctypes
import dataclasses
import functools
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._abi import hosts
from ..._abi.camb_library import camb
from ..._base import child, text
from ..._base.ini import Ini
from ..._base.ini_lines import plain
from ...errors import InputError, ValidityWarning
from .. import _options, _records
from .._cosmorec import CAMB_FIELDS
from . import _default
from ._file_names import Name, name_of
from ._functions import twin_of
from ._ini_table import IniTable
from ._model import START_KEY, CosmoRec, CosmoRecPlugin
from ._reading import Choose, taking_part

_FIELDS = {f"cosmorec_{name}": name for name in CAMB_FIELDS}
_read_ini = twin_of(camb.read_ini)
_ANY_HUBBLE = {"hubble": "67", "thetastar": None, "cosmomc_theta": None}
_READS_THETASTAR = hasattr(camb.baseconfig.camblib, "__camb_MOD_camb_seth0fortheta")  # from CAMB 2


def _value(keys: dict[str, str], key: str) -> str:
    """CAMB leaves a comment in a value, and Fortran's reading of a number stops before it."""
    return plain(keys.get(key, ""))


def _cleaned(keys: dict[str, str]) -> dict[str, str]:
    """CAMB leaves a tab or a byte-order mark in a key, and so misses it."""
    return {key.strip(" \t\ufeff"): value for key, value in keys.items()}


def _start_of(keys: dict[str, str], default: CosmoRecPlugin | None) -> CosmoRecPlugin | None:
    """The model of ours that the file names, or else the default if it names none."""
    if not (name := _value(keys, "recombination_model").lower()):
        return None if default is None else default.copy()
    kinds = {known.lower(): kind for known, kind in camb.baseconfig.F2003Class._class_names.items()}
    return kinds[name]() if kinds.get(name) in (CosmoRecPlugin, CosmoRec) else None


def model_for(keys: dict[str, str], filename: Any = None) -> CosmoRecPlugin | None:
    """From the keys that CAMB has found in this file."""
    keys = _cleaned(keys)
    ours = [key for key in keys if key != START_KEY and (_records.is_key(key) or _options.is_option(key))]
    given = {key: value for key in ours if (value := _value(keys, key))}
    if (model := _start_of(keys, _default.model)) is None:
        _warn_of([key for key in given if key not in _FIELDS], "the file needs recombination_model = CosmoRecPlugin")
        return None
    file = Ini(Path(os.fsdecode(filename))) if ours and filename and os.path.isfile(filename) else None
    if file is not None:
        given |= {key: file.get(key, str) for key in ours if key in file and file.lines[key].misleads_hosts}
    for key in keys.keys() - ours:
        if meant := _records.meant_by(key):
            _warn_of([key], f"there is no such key. Did you mean {meant}?")
    fields = {_FIELDS[key]: text.number(key, given.pop(key)) for key in list(given) if key in _FIELDS}
    if fields.get("fdm") and not isinstance(model, CosmoRec):
        raise InputError("cosmorec_fdm needs recombination_model = CosmoRec")
    if not isinstance(model, CosmoRec):
        idle = [f"cosmorec_{name}" for name, value in fields.items() if value != CAMB_FIELDS[name]]
        _warn_of(idle, "the file needs recombination_model = CosmoRec")
    model.set_params(**_records.from_keys(given, file), **(fields if isinstance(model, CosmoRec) else {}))
    if (start := start_in(keys)) is not None:
        model.min_a_evolve_Tm = start
    return model


def _warn_of(idle: list[str], cause: str) -> None:
    if idle:
        warnings.warn(f"{', '.join(idle)} had no effect: {cause}", ValidityWarning, stacklevel=3)


def start_in(keys: dict[str, str]) -> float | None:
    """The model's min_a_evolve_Tm, if the file gives it."""
    return text.number(START_KEY, _value(keys, START_KEY) or None)


def _has_unread_angle(keys: dict[str, str]) -> bool:
    return not _READS_THETASTAR and "thetastar" in keys and "hubble" not in keys


def read_with(choose: Choose, filename: Any, no_validate: bool = True) -> tuple[Any, set[str]]:
    """The parameters, and the keys that CAMB has read."""
    angle: list[str] = []

    def choose_for_any_camb(table: IniTable) -> CosmoRecPlugin | None:
        model, keys = choose(table), table.items()
        if model is not None and _has_unread_angle(keys):
            angle.append(_value(keys, "thetastar"))
            table.change(_ANY_HUBBLE)
        return model

    with taking_part(choose_for_any_camb) as reading:
        parameters = _read_ini(Name(os.fsdecode(filename)), no_validate=no_validate)
    if angle:
        parameters.set_H0_for_theta(text.number("thetastar", angle[0]))
        parameters.Transfer.kmax *= parameters.H0 / 67 if parameters.WantTransfer else 1  # the file's is in h/Mpc
    return parameters, reading.keys_read


@functools.wraps(_read_ini)
def read_ini(ini_filename: Any, no_validate: bool = False) -> Any:
    return read_with(lambda table: model_for(table.items(), ini_filename), ini_filename, no_validate)[0]


def running(run_ini: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(run_ini)
    def run(ini_filename: Any, *arguments: Any, **keywords: Any) -> None:
        with taking_part(functools.partial(_model_to_run, ini_filename), is_run=True):
            run_ini(Name(os.fsdecode(ini_filename)), *arguments, **keywords)

    return run


def _model_to_run(filename: Any, table: IniTable) -> CosmoRecPlugin | None:
    if (model := model_for(keys := table.items(), filename)) is not None and _has_unread_angle(keys):
        table.change(_ANY_HUBBLE)  # or CAMB would end the process
        raise InputError(f"run_ini needs hubble in CAMB {camb.__version__}. read_ini also takes thetastar")
    return model


def validating(validate: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """CAMB tries a file in a process that lacks our models. One that fails there is tried in one that has them."""

    @functools.wraps(validate)
    def validated(filename: Any) -> bool:
        try:
            return validate(filename)
        except (camb.CAMBValueError, UnicodeDecodeError):  # CAMB 1 cannot decode its own complaint about an accent
            pass
        try:
            child.call(hosts.in_child, camb.__name__, camb.__file__, f"{__name__}:_try", filename, bool(_default.model))
        except child.Stopped as error:
            raise camb.CAMBValueError(f"{error.printed.replace('ERROR STOP', '').strip()} ({filename})") from None
        return True

    return validated


def _try(filename: Any, has_default: bool) -> None:
    """A fault ends the process. The search for an angle cannot have such a fault, and is left to the true model."""

    def choose(table: IniTable) -> None:
        if _start_of(keys := _cleaned(table.items()), CosmoRecPlugin() if has_default else None) is not None:
            table.change({"recombination_model": None} | (_ANY_HUBBLE if keys.keys() & _ANY_HUBBLE else {}))

    with taking_part(choose):
        call_executable("Validate", filename)


def call_executable(job: str, filename: Any) -> None:
    """`Run` or `Validate`, as the command `camb` does. A fault in the file ends the process."""
    name = name_of(os.fsdecode(filename))
    camb.baseconfig.lib_import("camb", "camb", f"CommandLine{job}")(name, ctypes.c_size_t(len(name)))


def writing(write_ini: Callable[..., Any]) -> Callable[..., Any]:
    """CAMB compares what it reads back with what it wrote. So it gets our model as a file holds it: with no history."""

    @functools.wraps(write_ini)
    def write(parameters: Any, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(model := parameters.Recomb, CosmoRecPlugin):
            parameters = parameters.copy()
            parameters.Recomb = model_for(model._as_keys())
            setup = parameters.Recomb._setup
            setup.options = dataclasses.replace(setup.options, origins=model._setup.options.origins)
        return write_ini(parameters, *arguments, **keywords)

    return write
