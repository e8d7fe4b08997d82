"""Cobaya's CLASS component."""

import logging

import cobaya
import numpy as np
import pytest
from cobaya.log import LoggedError
from cobaya.yaml import yaml_load_file
from support.class_runs import INPUTS, assert_follows, cosmology
from support.core import EVERY_NUMBER

from cosmorec_plugin import __version__, solve
from cosmorec_plugin.adapters._options import NUMBERS
from cosmorec_plugin.adapters.classy import _run
from cosmorec_plugin.adapters.cobaya import CLASS

CONTROL = {"xe_control_z": [800, 1000, 1200]}


def info(sampled=(), **extra_args):
    return {
        "theory": {"classy": {"class": "cosmorec_plugin.adapters.cobaya.CLASS", "extra_args": extra_args}},
        "likelihood": {
            "ruler": {"external": lambda _self: -_self.provider.get_param("rdrag") / 100, "requires": "rdrag"}
        },
        "params": INPUTS | {name: {"prior": {"min": -5, "max": 1000}} for name in sampled} | {"z_rec": None},
    }


def host_of(model):
    return model.theory["classy"].classy


def test_every_number_can_be_sampled():
    point = EVERY_NUMBER
    assert set(point) == set(NUMBERS)
    model = cobaya.get_model(info([*point, "xe_control_1"], cosmorec_preset="fast", **CONTROL))
    assert np.isfinite(model.logposterior(point | {"xe_control_1": 0.05}).logpost)
    assert_follows(host_of(model), solve(cosmology(xe_control=[0.05], **CONTROL, **point), "fast"))


def test_functions_can_be_given_as_text():
    model = cobaya.get_model(info(xe_change="lambda z: 0.02", injection="lambda z, xe, Te: 1e-35 * (1 + z)**4"))
    model.logposterior({})
    expected = cosmology(xe_change=lambda z: 0.02, injection=lambda z, xe, Te: 1e-35 * (1 + z) ** 4)
    assert_follows(host_of(model), solve(expected))


def test_one_solve_a_point(monkeypatch):
    seen = []
    monkeypatch.setattr(_run, "solve", lambda *inputs: seen.append(inputs) or solve(*inputs))
    model = cobaya.get_model(info(["me_ratio"], non_linear="none", cosmorec_settings={"raman_shells": 2}))
    model.add_requirements({"Cl": {"tt": 30}, "Hubble": {"z": [0.5]}, "CLASS_thermodynamics": None})
    for count, me in enumerate([1.0, 1.01], 1):
        assert np.isfinite(model.logposterior({"me_ratio": me}).logpost)
        assert len(seen) == count


def test_a_chain_passes_unsolvable_points_and_records_the_solver(tmp_path, caplog, monkeypatch):
    tried = []
    monkeypatch.setattr(_run, "solve", lambda *inputs: tried.append(*inputs[0].xe_control) or solve(*inputs))
    chain = info(cosmorec_preset="fast", **CONTROL) | {"output": str(tmp_path / "chain")}
    chain["params"]["xe_control_1"] = {"prior": {"min": -3, "max": -0.5}, "ref": -0.7, "proposal": 0.2}
    chain["sampler"] = {"mcmc": {"max_samples": 6, "seed": 1, "measure_speeds": False, "learn_proposal": False}}
    with caplog.at_level(logging.INFO):
        _, sampler = cobaya.run(chain)
    assert min(tried) < -1 < min(sampler.products()["sample"]["xe_control_1"])
    provenance = f"cosmorec_plugin {__version__}, preset fast"
    assert provenance in caplog.text
    stored = yaml_load_file(str(tmp_path / "chain.updated.yaml"))["theory"]["classy"]
    assert provenance in stored["version"]
    assert stored["extra_args"]["cosmorec_preset"] == "fast"


@pytest.mark.parametrize(
    ("sampled", "extra_args", "message"),
    [
        ([], {"cosmorec_preset": "quick"}, "Valid names: default"),
        ([], {"cosmorec_settings": {"raman_shell": 2}}, "Valid names.*raman_shells"),
        (["cosmorec_me"], {}, "Valid names.*me_ratio"),
        (["me_ratio"], {"me_ratio": 1.0}, "both in params and in extra_args"),
    ],
)
def test_a_misspelt_setting_stops_at_the_start(sampled, extra_args, message):
    with pytest.raises(LoggedError, match=message):
        cobaya.get_model(info(sampled, **extra_args))


@pytest.mark.parametrize(
    ("extra_args", "message"),
    [
        ({"me_raito": 1.1}, "me_raito.*me_ratio"),
        ({"recombination": "RECFAST"}, "recombination = RECFAST"),
        ({"injection": "lambda z, xe, Te: 1 / 0"}, "ZeroDivisionError"),
    ],
)
def test_a_wrong_set_up_is_not_a_zero_likelihood(extra_args, message):
    with pytest.raises(LoggedError, match=message):
        cobaya.get_model(info(**extra_args)).logposterior({})


def test_class_is_looked_for_where_cobaya_installs_it(tmp_path):
    assert CLASS.get_path(str(tmp_path)) == str(tmp_path / "code" / "classy")
