"""Cobaya imports mpi4py whenever it is installed, and stops if that finds no MPI library."""

import ast
import re
from importlib.metadata import files

import pytest
from packaging.requirements import Requirement
from support import ROOT


@pytest.mark.classy  # for the extra `test`, which alone has `mpi`
def test_the_extra_brings_a_library_for_mpi4py():
    listed = ast.literal_eval(re.search(r"^mpi = (.*)", (ROOT / "pyproject.toml").read_text(), re.MULTILINE)[1])
    needed = [each.name for each in map(Requirement, listed) if not each.marker or each.marker.evaluate()]
    assert "mpi4py" in needed
    assert any(path.name.startswith("libmpi.so") for name in needed for path in files(name))
