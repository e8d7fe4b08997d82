"""The example scripts run as written."""

import os
import shutil
import subprocess
import sys
import sysconfig

import numpy as np
import pytest
from blocks import run_python
from support import ROOT

from cosmorec_plugin import Cosmology, solve

ARGUMENTS = {"paper_figures.py": ["12"], "fisher_forecast.py": ["500"]}


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
@pytest.mark.slow
def test_example_draws_its_plot(script, tmp_path):
    run_python(script, *ARGUMENTS.get(script.name, []), folder=tmp_path)
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 20_000


@pytest.mark.slow
def test_the_training_set_is_made_with_mpi(tmp_path):
    mpiexec = shutil.which("mpiexec", path=f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}")
    command = [sys.executable, "-m", "mpi4py.futures", ROOT / "examples/cluster/training_set.py", "mpi", "40"]
    subprocess.run([mpiexec, "-n", "3", *command], cwd=tmp_path, check=True, timeout=300)
    with np.load(tmp_path / "training_set.npz") as made:
        last = Cosmology(**dict(zip(made["names"], made["inputs"][-1], strict=True)))
        np.testing.assert_allclose(made["Xe"][-1], solve(last).Xe(made["z"]), rtol=1e-10)
