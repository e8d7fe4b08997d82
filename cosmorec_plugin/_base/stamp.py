"""The mark that a build leaves in the package, to say what it was made from.

The build runs this file as a script, `stamp.py PROJECT OUTPUT`, so it imports nothing from the package.
"""

import hashlib
import sys
from pathlib import Path

NAME = "build.stamp"
_SOURCES = (
    "cosmorec_plugin/_base/version.py",
    "cython_kernels/**/*.p[xy][dx]",
    "cython_kernels/**/*.h",
    "tables/*.npz",
)


def stamp(project: Path) -> str:
    """A digest of the version, the kernels and the tables in a checkout."""
    paths = sorted(path for pattern in _SOURCES for path in project.glob(pattern))
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(stamp(Path(sys.argv[1])))
