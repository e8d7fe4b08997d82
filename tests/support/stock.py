"""The hosts' own executables, in processes that never import this package."""

import subprocess
import sys

from cosmorec_plugin.adapters.classy._class import library

from .builds import class_sources

CAMB_COMMAND = [sys.executable, "-c", "import sys, camb; camb.run_ini(sys.argv[1], no_validate=True)"]

_CLASS_MAIN = """
import ctypes, sys
import classy
for library in sys.argv[1:3]:
    loaded = ctypes.CDLL(library, ctypes.RTLD_GLOBAL)
words = [word.encode() for word in sys.argv[2:]]
sys.exit(bool(loaded.main(len(words), (ctypes.c_char_p * len(words))(*words))))
"""


def class_command(folder):
    """CLASS's main and its output module, on top of the installed library."""
    tree = class_sources()
    headers = {f"-I{path.parent}" for part in ("include", "external") for path in (tree / part).rglob("*.h")}
    sources = [tree / "main/class.c", tree / "source/output.c"]
    subprocess.run(["cc", "-shared", "-fPIC", "-w", *headers, *sources, "-o", folder / "main.so"], check=True)
    return [sys.executable, "-c", _CLASS_MAIN, str(library.path), str(folder / "main.so")]
