"""CAMB's own core and SP(k) tests, from the installed package. Each run takes five minutes."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ABOUT_RECFAST = {
    "testBackground": "!= 146.986 within 2 places",  # its r_drag
    "testRecfastApproxModels": "is not an instance of <class 'camb.recombination.Recfast'>",
    "testRecfastRosenbrockAgreement": "Nz is an option of RECFAST, which does not run",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    script, runs = Path(__file__).with_name("camb_s_suite.py"), {}
    for mode in "stock", "imported", "default":
        folder = tmp_path_factory.mktemp(mode)
        runs[mode] = subprocess.Popen([sys.executable, script, mode], cwd=folder, stdout=subprocess.PIPE, text=True)
    printed = {mode: run.communicate()[0].splitlines() for mode, run in runs.items()}
    return {mode: json.loads(next(line for line in lines if line.startswith("{"))) for mode, lines in printed.items()}


def failures(outcome):
    return {name: text for name, text in outcome.items() if text != "ok"}


def test_importing_the_adapter_changes_no_outcome(outcomes):
    assert len(outcomes["stock"]) - len(failures(outcomes["stock"])) >= 30
    assert failures(outcomes["imported"]).keys() == failures(outcomes["stock"]).keys()


def test_with_our_model_as_the_default_only_the_tests_of_recfast_fail(outcomes):
    new = {name: text for name, text in failures(outcomes["default"]).items() if outcomes["stock"][name] == "ok"}
    assert new.keys() == ABOUT_RECFAST.keys()
    assert all(cause in new[name] for name, cause in ABOUT_RECFAST.items())
