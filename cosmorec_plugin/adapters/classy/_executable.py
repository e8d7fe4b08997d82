"""What CLASS's executable does with a file, with our solver. classy alone cannot write CLASS's output files."""

import ctypes
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ..._engine.compiled.class_callbacks import active_run
from ...errors import InputError
from .. import _options
from .._class_tree.sources import data_of
from . import _constants
from ._class import classy, library
from ._run import Run

_ROOM = 2**24  # bytes for each of CLASS's structs, far more than any needs
_CALL = re.compile(r"\b(\w+_init)\(([^)]*)\)\s*==\s*_FAILURE_")


def inputs_for(keys: dict[str, str], options: dict[str, Any]) -> dict[str, Any]:
    """The keys, with those that our options add and the place of CLASS's data files."""
    return {"base_path": data_of(classy)} | _constants.inputs_for_class(keys, _options.parse(options).physics) | keys


def run_executable(path: str, keys: dict[str, str], options: dict[str, Any], tree: Path) -> None:
    """Call the modules that CLASS's main calls, on a file of `inputs_for(keys, options)`.

    Nothing is freed, so this is for a process of its own.
    """
    try:
        calls = _CALL.findall((tree / "main" / "class.c").read_text(encoding="latin-1"))
    except OSError as error:
        raise InputError(f"classy has no main/class.c, from which to learn its modules: {error}") from error
    modules = _with_output_module(tree)
    memory: dict[str, Any] = {"argc": 2, "argv": (ctypes.c_char_p * 2)(b"class", path.encode())}
    run = Run(library)
    run.options, run.follows_constants = _options.parse(options), _constants.leads(keys)
    active_run.set(run)
    for function, listed in calls:
        names = [name.strip(" &") for name in listed.split(",")]
        memory |= {name: ctypes.create_string_buffer(_ROOM) for name in names if name not in memory}
        if modules[function](*(memory[name] for name in names)):
            raise run.error or InputError(f"CLASS fails in {function}: {_message(memory[names[-1]].raw)}")
        if function == "thermodynamics_init" and run.history is None:
            raise InputError(f"{library.path} did not call the solver. Run `cosmorec-plugin build-class`.")


def _with_output_module(tree: Path) -> ctypes.PyDLL:
    """All of CLASS's functions. classy is linked without the module that writes files."""
    folders = sorted({header.parent for part in ("include", "external") for header in (tree / part).rglob("*.h")})
    compiler = shlex.split(os.environ.get("CC", "cc"))
    ctypes.PyDLL(str(library.path), ctypes.RTLD_GLOBAL)
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-shared", "-fPIC", *["-Wl,-undefined,dynamic_lookup"] * (sys.platform == "darwin")]
        files = [*(f"-I{each}" for each in folders), f"{tree}/source/output.c", "-o", f"{folder}/output.so"]
        try:
            subprocess.run([*compiler, *flags, *files], capture_output=True, text=True, check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise InputError(
                f"CLASS's source/output.c, which writes its files, could not be compiled with {compiler[0]} (set CC to "
                f"use another compiler): {getattr(error, 'stderr', str(error))[-300:]}"
            ) from error
        ctypes.PyDLL(f"{folder}/output.so", ctypes.RTLD_GLOBAL)
    return ctypes.PyDLL(None)


def _message(struct: bytes) -> str:
    """The last line of the error message that is somewhere in it."""
    found = re.search(rb"\w+\(L:\d+\) :[^\0]*", struct)
    return found[0].decode("latin-1").rpartition("=>")[2].strip() if found else "it gives no cause"
