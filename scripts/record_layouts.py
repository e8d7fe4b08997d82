"""Rewrite the recorded layouts, from the debug information of each tested classy. pip builds each, in a few minutes.

python scripts/record_layouts.py [FOLDER]

The builds are kept in FOLDER, if one is given, for the next run.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from cosmorec_plugin._abi.class_layout import dwarf, recorded
from cosmorec_plugin._abi.class_layout.interface import Layout
from cosmorec_plugin._abi.releases import TESTED


def layout_of(version: str, folder: Path) -> Layout:
    target = folder / f"classy-{version}"
    if not target.exists():
        # No cached wheel, since a build holds the path of the environment that it was made for.
        options = "--no-deps", "--no-cache-dir", "--target", str(target)
        command = [sys.executable, "-m", "pip", "install", *options, f"classy=={version}"]
        subprocess.run(command, env=os.environ | {"CCFLAG": "-g -fPIC"}, check=True)
    (library,) = target.rglob("*classy*.so")
    return dwarf.read(library)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        recorded.write({version.rpartition(".")[0]: layout_of(version, folder) for version in TESTED["classy"]})
    print(f"wrote {recorded.FILE}")


if __name__ == "__main__":
    main()
