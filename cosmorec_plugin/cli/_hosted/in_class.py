"""The jobs that run with CLASS, each in a process of its own."""

import itertools
import os
import tempfile
from pathlib import Path
from types import ModuleType
from typing import Any

from ..._base.text import parse_switch
from ...errors import CosmoRecPluginError, InputError
from ...history import History
from .child import HostRefusal

FLAGS = {
    "H0": ("H0", "h", "100*theta_s", "theta_s_100"),
    "ombh2": ("omega_b", "Omega_b"),
    "omch2": ("omega_cdm", "Omega_cdm", "omega_m", "Omega_m"),
    "YHe": ("YHe",),
    "TCMB": ("T_cmb", "omega_g", "Omega_g"),
    "omk": ("Omega_k",),
}
"""The key that a flag becomes, and those that it displaces."""

_NO_REIONIZATION = {"reio_parametrization": "reio_none", "z_end_reco_test": "0"}
_UNREAD = "did not read input parameter(s):"
_ENDINGS = (
    "cl.dat",
    "pk.dat",
    "tk.dat",
    "parameters.ini",
    "background.dat",
    "thermodynamics.dat",
    "perturbations_k0.dat",
)


def solve(keys: dict[str, str], options: dict[str, Any], doubtful: list[str]) -> tuple[History, list[str]]:
    """The history, and the keys that CLASS does not read. Like its executable, this goes on without them."""
    adapter = _load()
    unread: list[str] = []
    for _ in range(len(keys) + 2):
        host = adapter.Class()
        host.set({key: value for key, value in (keys | _NO_REIONIZATION).items() if key not in unread} | options)
        try:
            return host.history, [key for key in unread if key in keys]
        except CosmoRecPluginError:  # the solver's, which is one of CLASS's too
            raise
        except (adapter.classy.CosmoSevereError, adapter.classy.CosmoComputationError) as error:
            if _UNREAD not in error.message:
                raise HostRefusal(f"CLASS refuses this file: {error.message.strip().rpartition('=>')[2]}") from error
            unread += [key.strip() for key in error.message.partition(_UNREAD)[2].split(",")]
    raise HostRefusal(f"CLASS does not read {', '.join(unread)}")


def output_root(keys: dict[str, str], path: Path) -> str:
    """As CLASS chooses it: numbered, unless it may overwrite."""
    root = keys.get("root") or f"output/{path.stem}"
    if parse_switch(keys.get("overwrite_root") or "no"):
        return f"{root}_"
    roots = (f"{root}{number:02d}_" for number in itertools.count())
    return next(each for each in roots if not any(os.path.exists(each + ending) for ending in _ENDINGS))


def write_spectra(keys: dict[str, str], options: dict[str, Any], root: str, sources: Path) -> None:
    """The files' names start with `root` and an underscore."""
    _load()
    from ...adapters.classy import _executable

    keys = {key: value for key, value in keys.items() if value and key != "recombination"}
    inputs = _executable.inputs_for(keys, options) | {"root": root, "overwrite_root": "yes"}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.ini").write_text("".join(f"{key} = {value}\n" for key, value in inputs.items()))
        _executable.run_executable(f"{folder}/a.ini", keys, options, sources)


def _load() -> ModuleType:
    try:
        from ...adapters.classy import _class
    except (ImportError, InputError) as error:
        raise HostRefusal(str(error)) from error
    return _class
