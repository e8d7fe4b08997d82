"""Copies of the installed hosts and of CLASS's sources, which a test may alter."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from cosmorec_plugin._abi.class_tree.sources import sources_of


def class_sources():
    import classy

    return sources_of(classy, print)


def class_headers(folder):
    """A tree with CLASS's headers and C files, which are older than any library."""
    for path in class_sources().rglob("*.[ch]"):
        copy = folder / path.relative_to(class_sources())
        copy.parent.mkdir(parents=True, exist_ok=True)
        os.utime(shutil.copyfile(path, copy), (0, 0))
    return folder


def edit(path, old, new, backdate=False):
    text = path.read_text(encoding="latin-1")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="latin-1")
    if backdate:
        os.utime(path, (0, 0))


def copy_of(host, folder):
    """The package without its sources, and without pip's record that it is a published release."""
    unwanted = shutil.ignore_patterns("*.h", "*.c", "__pycache__")
    package = Path(host.__file__).parent
    copy = shutil.copytree(package, folder / package.name, ignore=unwanted)
    for libraries in package.parent.glob(f"{package.name}.libs"):  # those that a wheel brings
        (folder / libraries.name).symlink_to(libraries)
    return copy


def strip(package):
    subprocess.run(["strip", "--strip-all", *package.glob("*.so")], check=True)
    return package


def start_python(program, path="", **variables):
    variables["PYTHONPATH"] = os.pathsep.join(filter(None, [str(path), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    return subprocess.Popen(
        [sys.executable, "-c", program], env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def output_of(process):
    printed, complaints = process.communicate()
    assert process.returncode == 0, complaints
    return printed


def run_python(program, path="", **variables):
    return output_of(start_python(program, path, **variables))
