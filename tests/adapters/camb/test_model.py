"""The CAMB adapter: agreement with the standalone solver, the life of a model, and failures."""

import copy
import dataclasses
import gc
import os
import pickle
import subprocess
import sys
import weakref

import camb
import numpy as np
import pytest
from support import ROOT
from support.camb_runs import PLANCK, Z, parameters, reported, standalone

import cosmorec_plugin
from cosmorec_plugin import Cosmology, InputError, Settings, constants, solve
from cosmorec_plugin._abi import camb_binding
from cosmorec_plugin.adapters.camb import CosmoRecPlugin, _check

EARLY_DARK_ENERGY = {"dark_energy_model": "AxionEffectiveFluid", "w_n": 0.5, "fde_zc": 0.1, "zc": 3000, "theta_i": 2.8}
THETA = {"H0": None, "thetastar": 0.010411}


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=120)


@pytest.mark.parametrize(
    "host",
    [{}, THETA, {"mnu": 0.6}, {"mnu": 0, "nnu": 4}, {"omk": 0.05}, {"omk": -0.05}, {"TCMB": 3.0, "YHe": 0.3}],
    ids=str,
)
def test_history_equals_the_standalone_one(host):
    results = camb.get_background(parameters(**host))
    values = {**PLANCK, **host, "H0": results.Params.H0}
    values.pop("thetastar", None)
    history = solve(Cosmology(**values))
    np.testing.assert_allclose(reported(results), history.Xe(Z), rtol=5e-5)
    np.testing.assert_allclose(reported(results, "T_b"), history.Te(Z), rtol=5e-5)
    np.testing.assert_allclose(results.Params.Recomb.Xe(Z), history.Xe(Z), rtol=5e-5)
    np.testing.assert_allclose(results.Params.Recomb.Te(Z), history.Te(Z), rtol=5e-5)


def test_expansion_comes_from_the_host():
    results = camb.get_background(parameters(**EARLY_DARK_ENERGY))
    np.testing.assert_allclose(reported(results), standalone(results).Xe(Z), rtol=5e-5)
    assert abs(reported(results) / solve(Cosmology(**PLANCK)).Xe(Z) - 1).max() > 0.01


def test_thetastar_search_uses_the_options():
    results = camb.get_background(parameters({"me_ratio": 1.05}, **THETA))
    assert results.get_derived_params()["thetastar"] == pytest.approx(1.0411, rel=5e-5)
    assert results.Params.H0 > 75


@pytest.mark.parametrize("model", [CosmoRecPlugin, "CosmoRecPlugin"])
def test_options_as_keywords_of_set_params(model):
    options = {"cosmorec_preset": "fast", "me_ratio": 1.05, "xe_control_z": [500, 1000, 1500], "xe_control_1": 0.01}
    found = camb.set_params(**PLANCK | THETA, recombination_model=model, **options)
    assert found.H0 == parameters(options, **THETA).H0 > 75
    assert found.Recomb.settings == Settings.preset("fast")


def test_splines_are_the_historys_own():
    model = camb.get_background(parameters()).Params.Recomb
    z = np.expm1(np.linspace(0, 9, 3001))
    np.testing.assert_allclose([model._run.gas_temperature(a) for a in 1 / (1 + z)], model.Te(z), rtol=1e-11)


@pytest.mark.parametrize("options", [{}, {"cosmorec_preset": "fast"}, {"p_ann": 1e-27}, {"clumping_b": 0.5}], ids=str)
def test_sound_speed_is_that_of_a_gas(options):
    """CAMB gets it from T_gamma - T_e times the Compton rate, which magnifies any error by up to 1e13."""
    results = camb.get_background(parameters(options))
    z = np.geomspace(100, 1e7, 2000)
    particles = 1 - 0.75 * PLANCK["YHe"] + (1 - PLANCK["YHe"]) * reported(results, "x_e", z)
    pressure = particles * constants.BOLTZMANN * reported(results, "T_b", z) / constants.PROTON_MASS
    index = reported(results, "cs2b", z) * constants.SPEED_OF_LIGHT**2 / pressure
    assert 1.2 < index.min() < index.max() < 1.75  # 4/3 if the gas follows the radiation, and 5/3 if it is free


def test_spectra_are_close_to_recfasts():
    host = {"lmax": 400, "lens_potential_accuracy": 0, "DoLensing": False, "NonLinear": "NonLinear_none"}
    ours, theirs = (
        camb.get_results(each).get_unlensed_scalar_cls(400)[2:, 0]
        for each in (parameters(**host), camb.set_params(**PLANCK, **host))
    )
    assert 1e-6 < abs(ours / theirs - 1).max() < 3e-3


@pytest.mark.parametrize("scalars", [True, False])
def test_tensor_run_gives_z_star(scalars):
    tensor = parameters(r=0.1, lmax=60, max_l_tensor=60, want_zstar=True, DoLensing=False, WantScalars=scalars)
    tensor.NonLinear = "NonLinear_none"
    results = camb.get_results(tensor)
    expected = camb.get_background(parameters()).get_derived_params()["zstar"]
    assert results.get_derived_params()["zstar"] == pytest.approx(expected, rel=1e-5)
    assert (results.get_tensor_cls(50)[2:, 2] > 0).all()


def test_stock_runs_are_unchanged():
    code = f"""
import camb
def run():
    results = camb.get_background(camb.set_params(thetastar=0.010411))
    return results.get_derived_params(), results.get_background_redshift_evolution([9, 1100], format="array").tolist()
before = run()
from cosmorec_plugin.adapters.camb import CosmoRecPlugin
parameters = camb.set_params(**{PLANCK})
parameters.Recomb = CosmoRecPlugin(me_ratio=1.1)
alive_at_exit = camb.get_background(parameters)
assert run() == before
print(alive_at_exit.Params.Recomb.Xe(1100))
"""
    finished = run_python(
        code, OMP_NUM_THREADS="2"
    )  # With two threads, Init may run on one that Python has never seen.
    assert (finished.returncode, finished.stderr) == (0, "")
    assert float(finished.stdout) == pytest.approx(solve(Cosmology(**PLANCK, me_ratio=1.1)).Xe(1100), rel=5e-5)


def test_doctor():
    passed, detail = _check.check()
    assert passed, detail


# Options


def test_options_can_be_set_in_any_way():
    given = parameters()
    given.Recomb.set_params(cosmorec_preset="fast", cosmorec_settings={"recoil": False})
    given.Recomb.A2s1s_ratio = 1.1
    given.Recomb.me_ratio = 1.2
    given.Recomb.me_ratio = None
    history = camb.get_background(given).Params.Recomb.history
    assert history.settings == dataclasses.replace(Settings.preset("fast"), recoil=False)
    assert (history.cosmology.A2s1s_ratio, history.cosmology.me_ratio, given.Recomb.me_ratio) == (1.1, 1, 1)
    assert f"cosmorec_plugin {cosmorec_plugin.__version__}, preset fast, recoil=False" in str(given)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("me_ration", 1.05, "Did you mean 'me_ratio'"),
        ("RECFAST_fudge", 1.1, "RECFAST, which does not run"),
        ("me_ratio", -1, "me_ratio = -1 must be positive"),
        ("me_ratio", "heavy", "one finite number"),
        ("min_a_evolve_Tm", np.nan, "must be finite"),
        ("cosmorec_preset", "quick", "Valid names: default"),
        ("cosmorec_settings", {"recoils": False}, "Did you mean 'recoil'"),
        ("cosmorec_settings", "fast", "must be a Settings or a dict"),
        ("xe_control_1", 0.1, "needs xe_control_z"),
    ],
)
def test_bad_options_are_refused_and_change_nothing(name, value, message):
    model = CosmoRecPlugin(alpha_ratio=1.01)
    before = repr(model)
    with pytest.raises(InputError, match=message):
        setattr(model, name, value)
    with pytest.raises(InputError, match=message):
        CosmoRecPlugin(**{name: value})
    assert repr(model) == before


def test_a_whole_settings_leaves_no_room_for_a_preset():
    assert CosmoRecPlugin(cosmorec_settings=Settings(recoil=False)).settings == Settings(recoil=False)
    with pytest.raises(InputError, match="Give one of them"):
        CosmoRecPlugin(cosmorec_settings=Settings(), cosmorec_preset="fast")


def test_no_history_before_a_run():
    given = parameters()
    camb.get_background(given)
    with pytest.raises(InputError, match=r"results\.Params\.Recomb"):
        given.Recomb.Xe(1100)


# Copies


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda given: given.copy(), lambda given: pickle.loads(pickle.dumps(given))]
)
def test_copies_keep_their_own_options_and_history(duplicate):
    results = camb.get_background(parameters({"cosmorec_preset": "fast", "me_ratio": 1.05, "xe_change": np.zeros_like}))
    expected, start = results.Params.Recomb.Xe(Z), results.Params.Recomb.min_a_evolve_Tm
    twin = duplicate(results.Params)
    results.Params.Recomb.me_ratio = 0.9
    del results
    assert type(twin.Recomb) is CosmoRecPlugin
    assert (twin.Recomb.me_ratio, twin.Recomb.xe_change, twin.Recomb.min_a_evolve_Tm) == (1.05, np.zeros_like, start)
    np.testing.assert_array_equal(twin.Recomb.Xe(Z), expected)
    np.testing.assert_array_equal(camb.get_background(twin).Params.Recomb.Xe(Z), expected)


def test_repr_makes_the_same_model():
    model = camb.get_background(parameters({"cosmorec_preset": "fast", "p_ann": 1e-28})).Params.Recomb
    again = eval(repr(model))
    assert (again.settings, again.p_ann) == (Settings.preset("fast"), 1e-28)


def test_two_results_alive_at_once():
    cases = [({"cosmorec_preset": "fast"}, {"ombh2": 0.03}), ({"A2s1s_ratio": 1.2}, {})]
    first, second = (camb.get_background(parameters(options, **host)) for options, host in cases)
    np.testing.assert_allclose(reported(first), standalone(first, "fast").Xe(Z), rtol=5e-5)
    np.testing.assert_allclose(reported(second), standalone(second, A2s1s_ratio=1.2).Xe(Z), rtol=5e-5)
    assert first.Params.Recomb.history.cosmology.ombh2 == 0.03
    assert second.Params.Recomb.history.settings == Settings()


def test_history_outlives_the_results():
    history = camb.get_background(parameters()).Params.Recomb.history
    gc.collect()
    z = np.linspace(0, 1e4, 500)
    np.testing.assert_allclose(history.cosmology.H(z), Cosmology(**PLANCK).H(z), rtol=2e-5)


def test_a_replaced_model_says_so():
    given = parameters({"me_ratio": 1.1})
    given.Recomb = given.Recomb
    old = given.Recomb
    assert old.me_ratio == 1.1
    given.Recomb = camb.recombination.Recfast()
    for use in lambda: old.me_ratio, old.copy, lambda: setattr(given, "Recomb", old):
        with pytest.raises(InputError, match="replaced"):
            use()


def test_histories_and_options_are_freed():
    given = parameters(**THETA)
    results = camb.get_background(given)
    first = weakref.ref(results.Params.Recomb.history)
    results.calc_background(given)
    second, setup = weakref.ref(results.Params.Recomb.history), weakref.ref(given.Recomb._setup)
    assert (first(), second() is None) == (None, False)
    del results, given
    gc.collect()
    assert (second(), setup()) == (None, None)


@pytest.mark.slow
def test_memory_does_not_grow():
    """The splines of one history alone take over 0.1 MB, so 60 that leaked would pass the limit."""
    script = ROOT / "benchmarks" / "camb_memory.py"
    finished = subprocess.run([sys.executable, script, "--points", "60"], capture_output=True, text=True, timeout=300)
    assert finished.returncode == 0, finished.stdout + finished.stderr


# Failures


def raises(*_):
    raise RuntimeError("no table at z = 5 \N{GREEK SMALL LETTER CHI}" + "!" * 2000)


@pytest.mark.parametrize("search", [{}, THETA], ids=["H0", "thetastar"])
@pytest.mark.parametrize(
    ("options", "host", "message"),
    [
        ({}, {"ombh2": 1e-10}, "ombh2 = 1e-10"),
        ({"me_ratio": 50}, {}, "me_ratio = 50"),
        ({"injection": raises}, {}, "injection.*no table at z = 5"),
        ({"injection": lambda z, x_e, T_e: np.nan}, {}, "injection returned nan"),
        ({"xe_change": raises}, {}, "xe_change.*no table at z = 5"),
        ({"xe_change": lambda z: z * np.nan}, {}, "xe_change returned nan"),
    ],
)
def test_failure_is_a_camb_error_and_the_next_run_works(options, host, search, message, capfd):
    with pytest.raises(camb.CAMBError, match=f"cosmorec_plugin: .*{message}"):
        camb.get_results(parameters(options, **host, **search, lmax=100, Evolve_delta_xe=True))
    assert capfd.readouterr() == ("", "")
    assert camb.get_background(parameters()).get_derived_params()["zstar"] == pytest.approx(1089.9, abs=0.5)


def test_no_baryons():
    with pytest.raises(camb.CAMBValueError):  # CAMB's own check comes first.
        camb.get_background(parameters(ombh2=0))


def test_interrupt_arrives_after_camb_has_returned(interruptible):
    def interrupted(z):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        camb.get_background(parameters({"xe_change": interrupted}))
    assert camb.get_background(parameters(**THETA)).Params.Recomb.Xe(1100) > 0.1


@pytest.mark.parametrize(
    ("target", "name", "value", "cause"),
    [
        (camb.baseconfig, "gfortran", False, "gfortran"),
        (camb_binding, "_TABLE", "__classes_MOD___vtab_classes_Tabsent", "no symbol"),
        (camb_binding, "_TABLE", "__recombination_MOD___vtab_recombination_Trecfast", "not as expected"),
        (camb_binding, "_PROCEDURES", {"x_e": "dtauda_"}, "no single slot for x_e"),
    ],
)
def test_unknown_builds_are_refused(monkeypatch, target, name, value, cause):
    monkeypatch.setattr(target, name, value)
    with pytest.raises(InputError, match=f"{cause}.*pip install"):
        camb_binding.check_build()


def test_a_longer_table_is_noticed(monkeypatch):
    monkeypatch.setattr(camb_binding, "_Table", camb_binding._Table._type_ * (camb_binding._Table._length_ - 1))
    assert camb_binding._table_goes_on() == (sys.platform == "linux")


@pytest.mark.parametrize("change", [{"ombh2": 0.03}, {"w": -0.8}], ids=str)
def test_no_history_outlives_its_parameters(change):
    used = camb.get_background(parameters()).Params.copy()
    assert used.Recomb.Xe(1100) > 0.1
    stale = [camb.get_background(used, no_thermo=True).Params, camb.set_params(used, **PLANCK | change)]
    for each in *stale, pickle.loads(pickle.dumps(used)):
        with pytest.raises(InputError, match="no history for these parameters"):
            each.Recomb.Xe(1100)
    assert camb.get_background(used).Params.Recomb.Xe(1100) > 0.1


@pytest.mark.parametrize(
    "edit",
    [
        lambda results: setattr(results.Params, "H0", 70),
        lambda results: results.Params.Recomb.set_params(me_ratio=0.9),
        lambda results: setattr(results.Params, "Recomb", camb.recombination.Recfast()),
    ],
    ids=["number", "option", "model"],
)
def test_finished_results_do_not_change_with_their_parameters(edit):
    results = camb.get_background(parameters({"me_ratio": 1.1, "p_ann": 1e-26}))
    before = reported(results), reported(results, "T_b")
    edit(results)
    for each in results, results.copy():
        np.testing.assert_array_equal((reported(each), reported(each, "T_b")), before)


def test_a_number_that_only_reaches_us_through_the_expansion_is_not_judged():
    ours, stock = (
        camb.get_background(camb.set_params(H0=67.4, ombh2=0.0224, omch2=-0.005, recombination_model=model))
        for model in (CosmoRecPlugin, "Recfast")
    )
    assert ours.get_derived_params()["rdrag"] == pytest.approx(stock.get_derived_params()["rdrag"], rel=3e-3)
