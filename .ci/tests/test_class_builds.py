"""The newest tested classy: stripped, and built with more members in `struct thermodynamics`, as a fork might be."""

import os
import shutil
import subprocess
import sys

import classy
import pytest
from support.builds import class_sources, copy_of, edit, run_python, strip

from cosmorec_plugin import Cosmology, solve

PROGRAM = """
import classy
from cosmorec_plugin import InputError
try:
    from cosmorec_plugin.adapters.classy._class import Class, library
    host = Class()
    host.set(H0=67.36, omega_b=0.01, omega_cdm=0.2, YHe=0.2454, me_power=0.02)
    host.compute(["thermodynamics"])
    print(host.ionization_fraction(800), library.origin)
except InputError as error:
    print(error)
classy.Class().compute(["thermodynamics"])
"""


def assert_ours(path, origin):
    x_e, _, found = run_python(PROGRAM, path).strip().partition(" ")
    assert origin in found
    assert float(x_e) == pytest.approx(solve(Cosmology(ombh2=0.01, omch2=0.2, mnu=0, me_power=0.02)).Xe(800), rel=5e-5)


@pytest.fixture(scope="module")
def fork(tmp_path_factory):
    """The folder in which it is installed, and its sources, which are no longer where it was built."""
    folder = tmp_path_factory.mktemp("fork")
    tree = shutil.copytree(class_sources(), folder / "build")
    edit(tree / "include/thermodynamics.h", "  double YHe;", "  double added[3];\n  double YHe;")
    edit(tree / "include/thermodynamics.h", "  double tau_cut;", "  double another;\n  double tau_cut;")
    command = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder / "site", tree]
    subprocess.run(command, env=os.environ | {"OPTFLAG": "-O1"}, check=True)
    return folder / "site", tree.rename(folder / "sources")


def test_stripped(tmp_path):
    assert_ours(strip(copy_of(classy, tmp_path)).parent, "the record of its release")


def test_with_members_added(fork):
    assert_ours(fork[0], "its debug information")


def test_with_members_added_and_stripped_it_is_refused_and_the_command_cures_it(fork, tmp_path):
    site = shutil.copytree(fork[0], tmp_path / "site")
    strip(site / "classy")
    said = run_python(PROGRAM, site)
    assert "the record of its release is wrong" in said and "`cosmorec-plugin build-class TREE`" in said
    command = [sys.executable, "-m", "cosmorec_plugin", "build-class", fork[1], "--optimization=-O0 -g0"]
    subprocess.run(command, cwd=tmp_path, check=True)
    (library,) = tmp_path.glob("class_cosmorec/build/lib.*")
    assert_ours(strip(library / "classy").parent, "as build-class compiled them")
