"""Runs CAMB's own tests with our adapter, and prints each outcome. Usage: camb_s_suite.py stock|imported|default"""

import contextlib
import functools
import io
import json
import sys
import unittest

import camb

if sys.argv[1] != "stock":
    from cosmorec_plugin.adapters.camb import CosmoRecPlugin, install

if sys.argv[1] == "default":  # with the suite's choice of a fit for RECFAST left out
    install()
    set_params, set_options = camb.set_params, CosmoRecPlugin.set_params
    camb.set_params = lambda *arguments, recfast_approx_model=None, **rest: set_params(*arguments, **rest)
    CosmoRecPlugin.set_params = functools.wraps(set_options)(
        lambda model, recfast_approx_model=None, **rest: set_options(model, **rest)
    )

outcomes = {}
for module in "camb_test", "spk_test":
    for case in unittest.defaultTestLoader.loadTestsFromName(f"camb.tests.{module}"):
        for test in case:
            with contextlib.redirect_stdout(io.StringIO()):
                unittest.TestSuite([test]).run(result := unittest.TestResult())
            faults = [text for _, text in (*result.errors, *result.failures)]
            outcomes[test.id().rpartition(".")[2]] = faults[0] if faults else "skipped" if result.skipped else "ok"
print(json.dumps(outcomes))
