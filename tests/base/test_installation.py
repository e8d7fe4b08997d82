"""Python files never run with the compiled modules of other sources."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

from cosmorec_plugin._base.installation import built_package

PROGRAM = "import cosmorec_plugin as p; print(p.__file__, p.solve(p.Cosmology()).z_star)"


@pytest.fixture
def checkout(tmp_path):
    """Without what a build in place has left there."""
    for name in "cosmorec_plugin", "cython_kernels", "tables":
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("*.so", "build.stamp", "tables"))
    return tmp_path


def run_in(folder):
    """With -S, no import hook of an editable install takes part."""
    paths = os.pathsep.join(map(str, [built_package().parent, Path(np.__file__).parents[1]]))
    command = [sys.executable, "-S", "-c", PROGRAM]
    return subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True)


def test_the_source_folder_borrows_the_kernels_that_were_built_from_it(checkout):
    source, z_star = run_in(checkout).stdout.rsplit(maxsplit=1)
    assert Path(source).is_relative_to(checkout) and float(z_star) == pytest.approx(1089.9, abs=0.3)


@pytest.mark.parametrize(
    "changed", ["cosmorec_plugin/_base/version.py", "cython_kernels/physics/gas/plasma.pxd", "tables/helium.npz"]
)
def test_kernels_from_other_sources_are_refused(checkout, changed):
    with open(checkout / changed, "a") as file:
        file.write("# another version\n")
    done = run_in(checkout)
    assert "ImportError" in done.stderr and "built from other sources. Run `pip install .`" in done.stderr


def test_a_module_that_one_installation_lacks_is_not_taken_from_another(checkout):
    shutil.copytree(built_package(), checkout / "cosmorec_plugin", dirs_exist_ok=True)
    for module in checkout.glob("cosmorec_plugin/_engine/compiled/single_*"):
        module.unlink()
    assert "No module named 'cosmorec_plugin._engine.compiled.single_portable'" in run_in(checkout).stderr
