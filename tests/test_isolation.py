"""tests/conftest.py keeps the tests apart. Here it is given a test that leaves all it can behind."""

import os
import shutil
import subprocess
import sys

from support import ROOT

CARELESS = """
import os, sys, types, warnings
import camb, numpy as np, pytest
from cosmorec_plugin import Cosmology, solve
from cosmorec_plugin._abi import hosts
from cosmorec_plugin.adapters.camb import install
from cosmorec_plugin.atoms import _tables

stock = camb.set_params(H0=67, YHe=0.25, lmax=100, max_eta_k=300, DoLensing=False, NonLinear="NonLinear_none")

def state():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        x_e = solve(Cosmology(YHe=0.7), "fast").Xe(200.0)
    return {
        "X_e": x_e, "warnings": len(caught), "variable": os.getenv("LEFT"), "folder": os.getcwd(), "path": sys.path[0],
        "module": "left" in sys.modules, "errors": np.geterr()["under"], "lensing": camb.config.lensing_method,
        "model": type(camb.CAMBparams().Recomb), "host": hosts.package("classy"),
        "table": camb.get_background(stock).get_background_redshift_evolution([1100], ["x_e"])["x_e"][0],
    }

BEFORE = state()

def test_careless(monkeypatch, tmp_path):
    other_atom = _tables.hydrogen(False, False)
    monkeypatch.setattr(_tables, "hydrogen", lambda *_: other_atom)
    state()
    os.environ["LEFT"] = "behind"
    os.chdir(tmp_path)
    (tmp_path / "left.py").write_text("CosmoSevereError = CosmoComputationError = None")
    sys.path.insert(0, str(tmp_path))
    hosts.use_host("left")
    np.seterr(under="call")
    np.seterrcall(lambda *_: None)
    camb.config.lensing_method = 2
    camb.get_results(stock)
    install()
    assert [name for name, value in state().items() if value == BEFORE[name]] == []

def test_next():
    assert state() == BEFORE

@pytest.fixture(scope="module")
def shared_patch():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_tables, "hydrogen", None)
        yield

def test_with_a_shared_patch(shared_patch):
    pass
"""


def test_a_careless_test_does_not_reach_the_next_and_a_shared_patch_is_refused(tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_careless.py").write_text(CARELESS)
    paths = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:randomly", f"--basetemp={tmp_path / 'scratch'}"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True)
    assert "2 passed, 1 error" in done.stdout and "A shared fixture holds a monkeypatch" in done.stdout, done.stdout
