"""The training set of the example, on real workers of Dask."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from cosmorec_plugin import Cosmology, solve

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/cluster/training_set.py"


def test_the_training_set_is_made_with_dask(tmp_path):
    subprocess.run([sys.executable, EXAMPLE, "dask", "1500"], cwd=tmp_path, check=True, timeout=300)
    with np.load(tmp_path / "training_set.npz") as made:
        assert np.isfinite(made["Xe"]).all()
        last = Cosmology(**dict(zip(made["names"], made["inputs"][-1], strict=True)))
        np.testing.assert_allclose(made["Xe"][-1], solve(last).Xe(made["z"]), rtol=1e-10)
