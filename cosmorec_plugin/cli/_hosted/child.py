"""Runs a function in a process of its own. A host prints, and CAMB's Fortran ends the process on a faulty file."""

import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import CosmoRecPluginError, InputError, SolverError, ValidityWarning

_PROGRAM = f"import sys; del sys.path[0]; import {__name__} as child; child.serve(sys.argv[1])"


class HostRefusal(InputError):
    """The host itself cannot run the file."""


class Outcome(NamedTuple):
    result: Any
    printed: str
    warnings: list[str]


def call(host: str, function: Callable[..., Any], *arguments: Any) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        box = Path(folder, "job")
        box.write_bytes(pickle.dumps((function, arguments)))
        done = subprocess.run(
            [sys.executable, "-c", _PROGRAM, box],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "TMPDIR": folder},
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace",
            check=False,
        )  # fmt: skip
        answer = box.with_suffix(".answer")
        if not answer.exists():
            said = done.stdout.partition("Error termination")[0].replace("ERROR STOP", "").strip()[-500:]
            raise HostRefusal(f"{host} stops on this file: {said or f'status {done.returncode}'}")
        result, cautions = pickle.loads(answer.read_bytes())
    if isinstance(result, CosmoRecPluginError):
        raise result
    return Outcome(result, done.stdout, cautions)


def serve(box: str) -> None:
    function, arguments = pickle.loads(Path(box).read_bytes())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", ValidityWarning)
        try:
            result = function(*arguments)
        except CosmoRecPluginError as error:  # as a class that needs no host to be unpickled
            kind = next(
                each for each in (HostRefusal, SolverError, InputError, CosmoRecPluginError) if isinstance(error, each)
            )
            result = kind(getattr(error, "message", str(error)).removeprefix("cosmorec_plugin: "))
    Path(box).with_suffix(".answer").write_bytes(pickle.dumps((result, [str(each.message) for each in caught])))
