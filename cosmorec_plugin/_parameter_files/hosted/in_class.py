"""The jobs that run with CLASS, each in a process of its own."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

from ...adapters._options import RADIATION
from ...errors import CosmoRecPluginError, InputError
from ...history import History
from .child import HostRefusal, Unreadable, has_read, prepare_for
from .overlay import Overlay

FLAGS = {
    "H0": ("H0", "h", "100*theta_s", "theta_s_100"),
    "ombh2": ("omega_b", "Omega_b"),
    "omch2": ("omega_cdm", "Omega_cdm", "omega_m", "Omega_m"),
    "YHe": ("YHe",),
    "TCMB": ("T_cmb", "omega_g", "Omega_g"),
    "omk": ("Omega_k",),
    "w": ("w0_fld",),
    "wa": ("wa_fld",),
}

_NO_REIONIZATION = {"reio_parametrization": "reio_none", "z_end_reco_test": "0"}
_RECORDS = "parameters.ini", "unused_parameters"
_UNREAD = "did not read input parameter(s):"


def solve(overlay: Overlay) -> tuple[Overlay, History]:
    """What cannot change the history is left out. As in CLASS's executable, so are keys that it does not read."""
    adapter, parser, listed = _read(overlay)
    if overlay.file.ini.number("cross_idm_b", 0):
        cause = "this cools the gas in CLASS, not in the solver's history. Use `spectra`"
        raise overlay.file.ini.error("cross_idm_b", cause)
    known = overlay.file.format.keys
    keys = {key: value for key, value in listed if not known.is_harmless(key)}
    parser.require_room(keys.items())
    keys |= _NO_REIONIZATION
    for _ in range(len(keys)):
        host = adapter.Class()
        host.set(keys | overlay.options | {RADIATION: None})
        try:
            history = host.history
            for key, count in Counter(name for name, _ in listed).items():
                if count > 1 and key in keys and key in known.followed:  # a dict has hidden it from CLASS
                    raise overlay.file.ini.error(key, "this key is repeated; keep one")
            overlay.judge(keys)
            return overlay, history
        except CosmoRecPluginError:  # the solver's, which is one of CLASS's too
            raise
        except (adapter.classy.CosmoSevereError, adapter.classy.CosmoComputationError) as error:
            if _UNREAD not in error.message:
                raise HostRefusal(f"CLASS refuses this file: {error.message.strip().rpartition('=>')[2]}") from error
            unread = error.message.partition(_UNREAD)[2].strip()
            keys = {key: value for key, value in keys.items() if f", {key.strip()}, " not in f", {unread}, "}
    raise HostRefusal(f"CLASS does not read {unread}")


def write_spectra(overlay: Overlay, sources: Path) -> Overlay:
    _, parser, keys = _read(overlay)
    from ...adapters.classy._executable import run_executable
    from ...adapters.classy._files import is_on

    path = overlay.file.given_paths[0]
    overlay.root = parser.root(keys, path)
    if not os.path.isdir(os.path.dirname(overlay.root) or "."):  # CLASS's default repeats the file's folders
        overlay.root = parser.root(keys, Path(path.name))
    keys = [*(each for each in keys if each[0] != "root"), ("root", overlay.root)]
    overlay.protect_inputs(_RECORDS if is_on(dict(keys), "write_parameters") else ())
    prepare_for(overlay.root, _RECORDS)
    run_executable(keys, overlay.options, sources, lambda read: overlay.judge({*read, "overwrite_root"}))
    return overlay


def _read(overlay: Overlay) -> tuple[Any, Any, list[tuple[str, str]]]:
    """The adapter, CLASS's parser, and the keys with ours laid over them. Our solver takes the place of any model."""
    try:
        from ...adapters.classy import _class, _files
    except (ImportError, InputError) as error:
        raise HostRefusal(str(error)) from error
    parser = _files.Parser(_class.library.path)
    try:
        found = [each for path in overlay.paths() for each in parser.read(path)]
    except _files.Refusal as error:
        raise Unreadable(f"CLASS refuses this file: {error}") from error
    has_read()
    changes = overlay.changes(dict(found)) | {"recombination": None}
    kept = [(key, value) for key, value in found if key.strip("\t \ufeff") not in changes]
    return _class, parser, kept + [(key, value) for key, value in changes.items() if value is not None]
