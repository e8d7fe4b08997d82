"""What CLASS's executable does with its inputs, with our solver. classy alone cannot write CLASS's output files."""

import ctypes
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..._abi.class_layout import dwarf
from ..._abi.class_tree.search import VARIABLE
from ..._abi.class_tree.sources import data_of
from ..._engine.compiled.class_callbacks import active_run
from ...errors import InputError
from .._options import wants_radiation
from ._class import classy, library
from ._files import Keys, Parser, completing_the_record
from ._run import Run

_ROOM = 2**24  # bytes for each of CLASS's structs, far more than any needs
_CALL = re.compile(r"\b(\w+_init)\(([^)]*)\)\s*==\s*_FAILURE_")
_OTHER_BUILD = "not the layout of the library"


def run_executable(keys: Keys, options: Mapping[str, Any], tree: Path, judge: Callable[[set[str]], None]) -> None:
    """Call the modules that CLASS's main calls. `judge` first hears which keys CLASS has read.

    Nothing is freed, so this is for a process of its own.
    """
    if wants_radiation(options):
        raise InputError(
            "CLASS's own files cannot hold cosmorec_radiation. Remove the key, and use `run --radiation`, or Python"
        )
    main = (tree / "main" / "class.c").read_text(encoding="latin-1")
    modules, run = _with_output_module(tree, re.findall(r"\bstruct (\w+) \w+;", main)), Run(library)
    active_run.set(run)
    given = dict(keys) | dict(options)
    while True:
        inputs = run.inputs_for_class(given)
        if "base_path" not in inputs:
            inputs["base_path"] = data_of(classy)
            run.added.add("base_path")
        kept = [(key, value) for key, value in keys if key in inputs and key not in run.added]
        content = Parser(library.path).content(kept + [(key, str(inputs[key])) for key in sorted(run.added)])
        try:
            with completing_the_record(given, run.added):
                return _call_modules(modules, main, content, run, judge)
        except Exception:
            if not run.wants_another_try():
                raise


def _call_modules(modules: ctypes.PyDLL, main: str, content: Any, run: Run, judge: Callable[[set[str]], None]) -> None:
    memory: dict[str, Any] = {"content": ctypes.byref(content)}
    for function, listed in _CALL.findall(main):
        names = [name.strip(" &") for name in listed.split(",")]
        if function == "input_init":  # which reads the files on the command line, and then does this
            function, names = "input_read_from_file", ["content", *names[2:]]
        memory |= {name: ctypes.create_string_buffer(_ROOM) for name in names if name not in memory}
        if modules[function](*(memory[name] for name in names)) or run.error:
            raise run.error or InputError(f"CLASS fails in {function}: {_message(memory[names[-1]].raw)}")
        if function == "background_init":  # until here, a search that has failed leaves keys unread
            judge({key for index, (key, _) in enumerate(Parser(library.path).keys_of(content)) if content.read[index]})
        if function == "thermodynamics_init":
            run.require_history()
    run.warn()


def _with_output_module(tree: Path, structs: list[str]) -> ctypes.PyDLL:
    """All of CLASS's functions. classy is linked without the module that writes files.

    With the headers of another build, that module would write wrong numbers. So the compiler compares the layouts.
    """
    offsets = {name: each.offset for name, each in library.layout.members.items()}
    checks = [
        f'_Static_assert(__builtin_offsetof(struct {name.replace(".", ", ")}) == {offset}, "{name}: {_OTHER_BUILD}");'
        for name, offset in (offsets | dwarf.all_offsets(library.path, structs)).items()
    ]
    folders = sorted({header.parent for part in ("include", "external") for header in (tree / part).rglob("*.h")})
    compiler = shlex.split(os.environ.get("CC", "cc"))
    ctypes.PyDLL(str(library.path), ctypes.RTLD_GLOBAL)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "layout.c").write_text("\n".join(['#include "class.h"', *checks]))
        flags = ["-shared", "-fPIC", *["-Wl,-undefined,dynamic_lookup"] * (sys.platform == "darwin")]
        flags += [*(f"-I{each}" for each in folders), "-o", f"{folder}/output.so"]
        try:
            files = [f"{folder}/layout.c", f"{tree}/source/output.c"]
            subprocess.run([*compiler, *flags, *files], capture_output=True, text=True, errors="replace", check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise _not_compiled(tree, compiler[0], getattr(error, "stderr", str(error))) from error
        ctypes.PyDLL(f"{folder}/output.so", ctypes.RTLD_GLOBAL)
    return ctypes.PyDLL(None)


def _not_compiled(tree: Path, compiler: str, said: str) -> InputError:
    if moved := re.search(rf'"([\w.]+): {_OTHER_BUILD}', said):
        return InputError(
            f"{library.path} was not built from the sources in {tree}: they differ at {moved[1]}. Set {VARIABLE} to "
            "the tree that it was built from."
        )
    return InputError(
        f"{tree}/source/output.c, which writes CLASS's files, could not be compiled with {compiler} (set CC to use "
        f"another compiler): {said[-300:]}"
    )


def _message(struct: bytes) -> str:
    """The last line of the error message that is somewhere in it."""
    found = re.search(rb"\w+\(L:\d+\) :[^\0]*", struct)
    return found[0].decode("latin-1").rpartition("=>")[2].strip() if found else "it gives no cause"
