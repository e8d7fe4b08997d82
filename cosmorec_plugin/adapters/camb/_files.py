"""CAMB's .ini files with our model. Its Fortran reads them, and knows only the models that were compiled in."""

import ctypes
import functools
import itertools
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..._base import text
from ..._engine.compiled import camb as callbacks
from .. import _options
from .._cosmorec import CAMB_FIELDS
from . import _binding, _default
from ._host import camb
from ._model import CosmoRec, CosmoRecPlugin

baseconfig = camb.baseconfig

_RECFAST_TABLE = "__recombination_MOD___vtab_recombination_Trecfast"
_MOST_NESTED = 32
_Copy = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


def write_keys(path: Path, keys: Mapping[str, str]) -> str:
    path.write_text("".join(f"{key} = {value}\n" for key, value in keys.items()))
    return str(path)


def parameters_from(keys: Mapping[str, str], model: CosmoRecPlugin, no_validate: bool = False) -> Any:
    """CAMB's reading of the keys. If they give an angle in place of H0, the search for it runs with `model`."""
    given = {**keys, "recombination_model": "Recfast"}
    if "thetastar" in keys and "hubble" not in keys:  # CAMB 1 lacks the key, and CAMB 2 would use RECFAST
        del given["thetastar"]
        given["hubble"] = "67"
    with tempfile.TemporaryDirectory() as folder:
        path = write_keys(Path(folder, "params.ini"), given)
        parameters = camb.read_ini(path, no_validate=no_validate)
    parameters.Recomb = model
    if "thetastar" in keys:
        before = parameters.H0
        parameters.set_H0_for_theta(text.number("thetastar", keys["thetastar"]))
        if parameters.WantTransfer:
            parameters.Transfer.kmax *= parameters.H0 / before  # the file gives it in h/Mpc
    return parameters


def reading_our_models(read_ini: Callable[..., Any]) -> Callable[..., Any]:
    """A file that names one of our models may also hold our options."""

    @functools.wraps(read_ini)
    def read(ini_filename: Any, no_validate: bool = False) -> Any:
        keys = _keys_of(Path(ini_filename))
        if _default.model is not None and keys and not keys.get("recombination_model"):
            return parameters_from(keys, _default.model, no_validate)
        known = {name.lower(): kind for name, kind in baseconfig.F2003Class._class_names.items()}
        kind = known.get(keys.get("recombination_model", "").lower())
        if kind not in (CosmoRecPlugin, CosmoRec):
            return read_ini(ini_filename, no_validate=no_validate)
        fields = {f"cosmorec_{name}": name for name in CAMB_FIELDS if kind is CosmoRec}
        options = {fields.get(key, key): value for key, value in keys.items() if value and _options.is_option(key)}
        return parameters_from(keys, kind(**options), no_validate)

    return read


def _keys_of(path: Path, depth: int = 0) -> dict[str, str]:
    """Exactly as CAMB reads them: the first value of a key holds, and no slip is forgiven, as it is by our command.

    There are none if a file cannot be opened, about which CAMB has the last word.
    """
    try:
        lines = path.read_text(encoding="latin-1").splitlines() if depth < _MOST_NESTED else []
    except OSError:
        return {}
    keys: dict[str, str] = {}
    others: list[tuple[bool, int, Path]] = []
    for line in itertools.takewhile("END".__ne__, (line.partition("#")[0].strip() for line in lines)):
        if other := re.fullmatch(r"(INCLUDE|DEFAULT)\((.*)\)", line):
            others.append((other[1] == "DEFAULT", len(others), path.parent / other[2]))
        elif "=" in line:
            keys.setdefault(line.partition("=")[0].strip(), line.partition("=")[2].strip())
    for *_, named in sorted(others):
        if not (more := _keys_of(named, depth + 1)):
            return {}
        keys = more | keys
    return keys


def run_executable(path: str, model: CosmoRecPlugin) -> None:
    """Do what CAMB's executable does with a file, with `model` in RECFAST's place.

    RECFAST is gone from this process for good, and a fault in the file ends it. So this is for a process of its own.
    """
    slots, ours = _binding.check_build(), callbacks.table_of(0)
    recfast = (ctypes.c_size_t * len(ours)).from_address(_binding.address(_RECFAST_TABLE))

    @_Copy
    def create(_default: int, blank: int) -> None:
        """CAMB makes its model by copying RECFAST's default value. Later copies are of our model."""
        callbacks.create(blank, model._setup, model.min_a_evolve_Tm)
        recfast[slots["copy"]] = ours[slots["copy"]]

    recfast[:] = [*ours]
    recfast[slots["copy"]] = ctypes.cast(create, ctypes.c_void_p).value or 0
    run = baseconfig.lib_import("camb", "camb", "CommandLineRun")
    run.argtypes = [ctypes.c_char_p, ctypes.c_long]
    run(*baseconfig.filepath_to_fortran(path))
