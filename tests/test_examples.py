"""The example scripts, and the Python snippets of the README and the manual, run as written."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig

import numpy as np
import pytest
from support import ROOT

from cosmorec_plugin import Cosmology, solve

ARGUMENTS = {"paper_figures.py": ["12"], "fisher_forecast.py": ["500"]}
PAGES = ["README.md", "docs/interface.md", "docs/new_physics.md", "docs/settings.md", "docs/derivatives.md"]


def run_python(*arguments, folder):
    environment = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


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


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.slow
def test_snippets_run(page, tmp_path):
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert snippets
    run_python("-c", "\n".join(snippets), folder=tmp_path)


def test_links_in_the_manual_lead_somewhere():
    for page in ROOT / "README.md", *(ROOT / "docs").glob("*.md"):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
