"""Runs the code blocks of a page in order, as a reader would, in a folder that has the repository's examples.

Python blocks share one process. A shell block runs in bash. A YAML or .ini block that starts with a comment which
names a file is saved as that file.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]

LEFT_OUT = {
    "pip install": "it would change the environment. .ci/run has the README's, and the site's",
    "pytest": "it is what is running",
    ".ci/run": "likewise",
    "sphinx-build": ".ci/run builds the site",
    "python docs/_tools/": "it writes to the checkout. The tests call the same functions",
    "python MontePython.py": "MontePython is on no package index",
    "python -m cosmorec_plugin.atoms": "it takes minutes. tests/atoms builds a small atom",
    "cosmorec-plugin build-class": "it takes minutes, and has tests of its own",
    "OMP_NUM_THREADS=1 python benchmarks/": "it takes minutes",
}
"""How the commands start that are not run here, and why."""


class Block(NamedTuple):
    language: str
    text: str

    @property
    def file_name(self) -> str | None:
        match = self.language in ("yaml", "ini") and re.match(r"# (\w+\.\w+)\n", self.text)
        return match[1] if match else None

    @property
    def commands(self) -> list[str]:
        """The lines of a shell block that are to be run."""
        lines = self.text.splitlines() if self.language == "sh" else []
        return [line for line in lines if not line.startswith(tuple(LEFT_OUT))]

    @property
    def program(self) -> str:
        """In Python. It is empty if the block cannot run on its own."""
        if self.file_name:
            return f"__import__('pathlib').Path({self.file_name!r}).write_text({self.text!r})"
        if self.commands:
            return f"__import__('subprocess').run(['bash', '-ec', {os.linesep.join(self.commands)!r}], check=True)"
        return self.text if self.language == "python" else ""


def blocks_of(page: Path) -> list[Block]:
    found = re.findall(r"^```(\S*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return [Block(*each) for each in found]


def run_page(page: Path, folder: Path) -> str:
    """Returns what it printed."""
    shutil.copytree(ROOT / "examples", folder / "examples", dirs_exist_ok=True)
    (script := folder / "page.py").write_text("\n".join(block.program for block in blocks_of(page)), encoding="utf-8")
    return run_python(script, folder=folder)


def run_python(*arguments: str | Path, folder: Path) -> str:
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = os.environ | {"MPLBACKEND": "agg", "PATH": path}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stdout[-2000:] + done.stderr)
    return done.stdout
