"""Cobaya's CAMB component with our solver."""

import dataclasses
import logging
import os
import subprocess
import sys

import camb
import cobaya
import numpy as np
import pytest
from cobaya import LoggedError, get_model, load_samples
from cobaya.yaml import yaml_dump_file, yaml_load_file
from support.camb_runs import PLANCK, Z, parameters
from support.core import EVERY_NUMBER

from cosmorec_plugin import Deposition, Settings, __version__
from cosmorec_plugin.adapters._options import NUMBERS, provenance
from cosmorec_plugin.adapters.camb import CosmoRec, _setup
from cosmorec_plugin.adapters.cobaya import CAMB

FREE = {"prior": {"min": -100, "max": 100}}


def information(extra_args=(), sampled=(), requires=("CAMBdata",), **fixed):
    return {
        "theory": {"camb": {"class": "cosmorec_plugin.adapters.cobaya.CAMB", "extra_args": dict(extra_args)}},
        "likelihood": {"flat": {"external": lambda _self: 0.0, "requires": dict.fromkeys(requires)}},
        "params": {name: value for name, value in (PLANCK | fixed).items() if value is not None}
        | dict.fromkeys(sampled, FREE),
    }


def evaluate(model, **point):
    """The recombination model of the run."""
    assert model.loglike(point, return_derived=False) == 0
    return model.provider.get_CAMBdata().Params.Recomb


def test_settings_and_provenance(caplog):
    with caplog.at_level(logging.INFO):
        model = get_model(information({"cosmorec_preset": "fast", "cosmorec_settings": {"recoil": False}}))
    provenance = f"cosmorec_plugin {__version__}, preset fast, recoil=False"
    assert provenance in caplog.text
    assert model.info()["theory"]["camb"]["version"] == f"{camb.__version__} with {provenance}"
    assert model.info()["theory"]["camb"]["extra_args"]["cosmorec_preset"] == "fast"
    assert not evaluate(model).history.settings.recoil


def test_a_run_is_newer_if_host_or_plugin_is():
    old, new = "2.0.5 with cosmorec_plugin 1.2.0, preset fast", "2.0.5 with cosmorec_plugin 1.10.0, preset default"
    assert CAMB.compare_versions(new, old, equal=False)
    assert CAMB.compare_versions("2.1.0", old, equal=False)
    assert CAMB.compare_versions(old, old)
    assert not CAMB.compare_versions(old, old, equal=False)
    assert not CAMB.compare_versions(old, new)


def test_every_number_can_be_sampled():
    assert set(EVERY_NUMBER) == set(NUMBERS)
    point = EVERY_NUMBER | {"xe_control_1": 0.01, "xe_control_2": -0.02}
    fixed = {"xe_control_z": [500, 900, 1200, 1800]}
    model = get_model(information(fixed, point))
    for values in point, {name: 1.01 * value for name, value in point.items()}:
        direct = camb.get_background(parameters(fixed | values)).Params.Recomb
        np.testing.assert_array_equal(evaluate(model, **values).Xe(Z), direct.Xe(Z))
        assert [getattr(direct.history.cosmology, name) for name in NUMBERS] == [values[name] for name in NUMBERS]


def test_functions_and_tables_in_the_yaml():
    table = {"z": [10, 3000], "heat": [0.3, 0.5], "ionization": [0.2, 0.1], "excitation": [0.1, 0.1]}
    texts = {"injection": "lambda z, x_e, T_e: 1e-43 * (1 + z)**6", "xe_change": "lambda z: 0.01 * np.exp(-z / 500)"}
    direct = parameters({name: eval(text) for name, text in texts.items()} | {"deposition": table})
    found = evaluate(get_model(information(texts | {"deposition": table})))
    np.testing.assert_array_equal(found.Xe(Z), camb.get_background(direct).Params.Recomb.Xe(Z))
    given = found.history.cosmology
    assert (given.injection(0, 1, 1), given.xe_change(0), given.deposition) == (1e-43, 0.01, Deposition(**table))


def test_thetastar_sees_each_points_parameters():
    model = get_model(information(sampled=["me_ratio"], H0=None, thetastar=0.010411))
    for mass in 1.05, 0.97:
        evaluate(model, me_ratio=mass)
        assert model.provider.get_CAMBdata().get_derived_params()["thetastar"] == pytest.approx(1.0411, rel=5e-5)


def test_primordial_parameters_stay_fast(monkeypatch):
    solves, solve = [], _setup.solve
    monkeypatch.setattr(_setup, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    info = information({"lens_potential_accuracy": 0}, ["me_ratio", "ns", "As"], tau=0.06)
    info["likelihood"]["flat"]["requires"] = {"unlensed_Cl": {"tt": 100}}
    model = get_model(info)

    def power(**changes):
        model.loglike({"me_ratio": 1, "ns": 0.96, "As": 2e-9} | changes)
        return model.provider.get_unlensed_Cl()["tt"][100], len(solves)

    first = power()
    assert power(As=4e-9) == pytest.approx((2 * first[0], 1), rel=1e-3)
    assert power(ns=1)[1] == 1
    assert power(me_ratio=1.01)[1] == 2
    assert model.get_param_blocking_for_sampler()[0] == [["me_ratio"], ["ns", "As"]]


@pytest.mark.parametrize("search", [{}, {"H0": None, "thetastar": 0.010411}], ids=["H0", "thetastar"])
def test_an_unsolvable_point_is_rejected(search):
    model = get_model(information(sampled=["me_ratio"], **search))
    outcomes = [model.loglike({"me_ratio": mass}, return_derived=False) for mass in (50, 1, 60, 1.01)]
    assert outcomes == [-np.inf, 0, -np.inf, 0]


@pytest.mark.parametrize(
    ("extra_args", "message"),
    [
        ({"cosmorec_preset": "quick"}, "Valid names: default"),
        ({"cosmorec_settings": {"recoils": False}}, "Did you mean 'recoil'.*Valid names"),
        ({"cosmorec_presets": "fast"}, "Did you mean 'cosmorec_preset'.*Valid names"),
        ({"Recomb.accuracy": 6}, "Unknown option 'accuracy'"),
        ({"me_ratio": 1.1}, "me_ratio is both"),
        ({"p_ann": 0, "Recomb.p_ann": 0}, "both Recomb.p_ann and p_ann"),
        ({"recombination_model": "Recfast"}, "Recfast is not a model of cosmorec_plugin"),
        ({"recombination_model": "HyRec"}, "HyRec is not a model of cosmorec_plugin"),
        ({"recombination_model": "CosmoRec", "Recomb.runmode": 2}, "runmode = 2"),
    ],
    ids=str,
)
def test_a_wrong_set_up_stops_before_any_point(extra_args, message):
    with pytest.raises(LoggedError, match=message):
        get_model(information(extra_args, ["me_ratio"]))


@pytest.mark.parametrize("search", [{}, {"H0": None, "thetastar": 0.010411}], ids=["H0", "thetastar"])
@pytest.mark.parametrize(
    ("extra_args", "message"),
    [
        ({"me_ration": 1.05}, "me_ration.*valid names.*me_ratio"),
        ({"zones": [[1, 0.5]]}, "must add up to 1"),
        ({"injection": "lambda z, x_e, T_e: 1 / 0"}, "injection.*ZeroDivisionError"),
        ({"xe_change": "lambda z: z * np.nan"}, "xe_change returned nan"),
    ],
    ids=str,
)
def test_a_wrong_set_up_stops_at_the_first_point(extra_args, search, message):
    model = get_model(information(extra_args, **search))
    with pytest.raises(LoggedError, match=message):
        model.loglike({})


@pytest.mark.parametrize(("fields", "shells"), [({}, 3), ({"Recomb.accuracy": 6}, 4)])
def test_recombination_model_cosmorec(fields, shells):
    model = get_model(information({"recombination_model": "CosmoRec", **fields}, ["fdm"]))
    history = evaluate(model, fdm=1e-24).history
    assert history.settings.lyman_shells == shells
    assert history.cosmology.p_ann > 0
    assert provenance(history.settings) in model.info()["theory"]["camb"]["version"]


def test_a_stock_chain_that_is_reweighted_records_the_plugin(tmp_path):
    likelihood = {"drag": {"external": "lambda _self: -_self.provider.get_param('rdrag') / 100", "requires": "rdrag"}}
    common = {"output": str(tmp_path / "chain")}
    sampler = {"mcmc": {"max_samples": 3, "measure_speeds": False, "seed": 1}}
    params = {"H0": {"prior": {"min": 60, "max": 70}, "ref": 67, "proposal": 0.1}}
    cobaya.run({"theory": {"camb": None}, "likelihood": likelihood, "params": params, "sampler": sampler} | common)
    add = {"theory": information()["theory"], "likelihood": likelihood}
    cobaya.run({"post": {"suffix": "x", "remove": {"likelihood": {"drag": None}}, "add": add}} | common)
    version = yaml_load_file(str(tmp_path / "chain.post.x.updated.yaml"))["theory"]["camb"]["version"]
    assert version == f"{camb.__version__} with cosmorec_plugin {__version__}"


@pytest.mark.slow
def test_mcmc_on_two_ranks_stops_and_resumes(tmp_path):
    info = information({"cosmorec_preset": "fast"})
    info["likelihood"] = {"z": {"external": "lambda _self: -(_self.provider.get_param('zstar') - 1100)**2 / 50"}}
    info["likelihood"]["z"]["requires"] = {"zstar": None}
    info["params"]["zstar"] = None
    info["params"]["me_ratio"] = {"prior": {"min": 0.9, "max": 1.1}, "ref": [1.01, 0.002], "proposal": 0.003}
    info["output"] = str(tmp_path / "chain")
    open_mpi = ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "OMPI_MCA_rmaps_base_oversubscribe")
    environment = os.environ | dict.fromkeys((*open_mpi, "OMP_NUM_THREADS"), "1")

    def run(samples, *flags):
        info["sampler"] = {"mcmc": {"max_samples": samples, "Rminus1_stop": 0, "seed": 1}}
        yaml_dump_file(str(tmp_path / "run.yaml"), info, error_if_exists=False)
        command = ["mpirun", "-n", "2", sys.executable, "-m", "cobaya", "run", "run.yaml", *flags]
        finished = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300)
        assert finished.returncode == 0, finished.stdout + finished.stderr
        return [np.loadtxt(tmp_path / f"chain.{rank}.txt") for rank in (1, 2)]

    stopped, resumed = run(10), run(25, "--resume")
    for before, after in zip(stopped, resumed, strict=True):
        assert len(after) > len(before) >= 10
        np.testing.assert_array_equal(after[: len(before)], before)
    samples = load_samples(info["output"], combined=True)
    assert np.polyfit(samples["me_ratio"], samples["zstar"], 1)[0] == pytest.approx(1090, rel=0.05)  # z_star ~ m_e
    assert "preset fast" in yaml_load_file(f"{info['output']}.updated.yaml")["theory"]["camb"]["version"]


@pytest.mark.parametrize("accuracy", range(-1, 7))
def test_an_old_chain_with_cosmorec_s_stand_in_resumes_with_no_warning(accuracy, caplog):
    """Its physics has not changed. The description is as version 1.1 gave it, from the nearest preset of the day."""
    settings = dataclasses.asdict(CosmoRec(accuracy=accuracy).settings)
    changes = [f"{name}={value}" for name, value in settings.items() if value != getattr(Settings(), name)]
    CAMB.compare_versions(", ".join(["2.0.5 with cosmorec_plugin 1.1.0, preset default", *changes]), "2.0.5")
    assert not caplog.text
