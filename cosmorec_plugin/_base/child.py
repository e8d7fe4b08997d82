"""Runs a function in a process of its own, where a host may print, crash or end the program."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

_PROGRAM = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as child; child.serve(sys.argv[1])"


class Stopped(Exception):
    """The process ended before the function returned."""

    def __init__(self, status: int, printed: str) -> None:
        super().__init__((signal.strsignal(-status) if status < 0 else None) or f"exit status {status}")
        self.status, self.printed = status, printed


def call(function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> tuple[Any, str]:
    """The result, and all that the process printed. It imports as this one does, and leaves no temporary file."""
    with tempfile.TemporaryDirectory() as folder:
        box = Path(folder, "job")
        box.write_bytes(pickle.dumps((function, arguments)))
        done = subprocess.run(
            [sys.executable, "-c", _PROGRAM, box, *map(os.path.abspath, sys.path)],
            env=os.environ | {"TMPDIR": folder}, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True, errors="replace", timeout=timeout, check=False,
        )  # fmt: skip
        if not (answer := box.with_suffix(".answer")).exists():
            raise Stopped(done.returncode, done.stdout)
        return pickle.loads(answer.read_bytes()), done.stdout


def serve(box: str) -> None:
    function, arguments = pickle.loads(Path(box).read_bytes())
    Path(box).with_suffix(".answer").write_bytes(pickle.dumps(function(*arguments)))
