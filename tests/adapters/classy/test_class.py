"""The solver inside CLASS. test_class_build.py runs this file again on a classy from `build-class`."""

import copy
import dataclasses
import gc
import pickle
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import classy
import numpy as np
import pytest
from support import ROOT
from support.class_runs import INPUTS, REDSHIFTS, TARGET, assert_follows, cosmology, reported_tb, reported_xe, run
from support.core import per_efold

from cosmorec_plugin import InputError, Settings, SolverError, solve
from cosmorec_plugin.adapters.classy import Class, _run

UNSOLVABLE = {"xe_control_z": [800, 1000, 1200], "xe_control_1": -2.0}  # a negative X_e
MASSIVE_NEUTRINO = {  # one of three, all at the temperature that gives N_eff = 3.044
    "N_ncdm": 1, "m_ncdm": 0.6, "N_ur": 3.044 * 2 / 3, "T_ncdm": (4 / 11) ** (1 / 3) * (3.044 / 3) ** 0.25,
}  # fmt: skip
THETA = {"H0": None, "100*theta_s": 1.0418}


@pytest.fixture(scope="module")
def standalone():
    return solve(cosmology())


@pytest.fixture
def solves(monkeypatch):
    """The cosmologies that the adapter has passed to the solver."""
    seen = []
    monkeypatch.setattr(_run, "solve", lambda point, settings: seen.append(point) or solve(point, settings))
    return seen


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({}, {}),
        ({"tau_reio": 0.054}, {}),
        ({"Omega_k": -0.1}, {"omk": -0.1}),
        (MASSIVE_NEUTRINO, {"mnu": 0.6}),
        ({"omega_b": 0.008, "YHe": 0.4, "T_cmb": 3.5}, {"ombh2": 0.008, "YHe": 0.4, "TCMB": 3.5}),
        ({"omega_b": 0.003, "YHe": 0.04, "T_cmb": 4.5}, {"ombh2": 0.003, "YHe": 0.04, "TCMB": 4.5}),
        ({"omega_b": 0.06, "YHe": 0.05, "T_cmb": 1.8}, {"ombh2": 0.06, "YHe": 0.05, "TCMB": 1.8}),
    ],
    ids=["planck", "tau", "curvature", "neutrinos", "hot", "thin", "cold"],
)
def test_class_reports_the_standalone_history(theirs, ours):
    host = run(**theirs)
    history = solve(cosmology(**ours))
    assert_follows(host, history)
    np.testing.assert_allclose(host.Xe(REDSHIFTS), history.Xe(REDSHIFTS), rtol=TARGET)
    np.testing.assert_allclose(host.Te(REDSHIFTS), history.Te(REDSHIFTS), rtol=TARGET)


def test_early_dark_energy_reaches_the_solver(standalone):
    """With w0 + wa = 0 the fluid keeps a tenth of the matter density at early times."""
    host = run(Omega_Lambda=0, w0_fld=-1, wa_fld=1)
    assert_follows(host, solve(cosmology(w=-1, wa=1)))
    assert host.ionization_fraction(200) > 1.015 * standalone.Xe(200)  # freeze-out leaves X_e proportional to H


def test_the_search_for_theta_s_uses_the_solver(solves):
    host = run(**THETA)
    assert host.theta_s_100() == pytest.approx(1.0418, rel=1e-5)
    assert len({point.H0 for point in solves}) > 2
    assert_follows(host, solve(cosmology(H0=100 * host.h())))


def test_helium_from_nucleosynthesis_reaches_the_solver():
    host = run(YHe=None, N_ur=4.5)
    helium = host.get_current_derived_parameters(["YHe"])["YHe"]
    assert helium > 0.26
    assert_follows(host, solve(cosmology(YHe=helium, nnu=4.5)))


def test_reionization_is_still_added_by_class():
    host, stock = run(tau_reio=0.054), run(classy.Class, tau_reio=0.054)
    assert host.z_reio() == pytest.approx(stock.z_reio(), rel=1e-3)
    z = np.linspace(0, 7, 15)
    np.testing.assert_allclose(reported_xe(host, z), reported_xe(stock, z), rtol=1e-3)
    np.testing.assert_allclose(reported_tb(host, z), reported_tb(stock, z), rtol=1e-2)
    assert host.Xe(0) < 1e-3


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)


def test_hyrec_does_not_run():
    """Without its tables HyRec fails or crashes."""
    run(hyrec_path="/no/such/folder/")
    stock = python(
        "import classy; host = classy.Class(); host.set(hyrec_path='/no/'); print(1, flush=True); host.z_reio"
    )
    assert stock.stdout.startswith("1")
    assert stock.returncode != 0


def test_an_object_that_is_collected_with_its_type_goes_quietly(monkeypatch):
    """As happens at exit, to a Cobaya model that was never closed."""
    complaints = []
    monkeypatch.setattr(sys, "unraisablehook", lambda event: complaints.append(str(event.exc_value)))
    gc.collect()
    host = run(type("Mine", (Class,), {}), level="background")
    host.cycle, kind = host, weakref.ref(type(host))
    del host
    gc.collect()
    assert not complaints and kind() is not None  # not every classy complains when its type has gone


def test_cooling_by_dark_matter_acts_on_recombination_as_it_does_in_hyrec(standalone):
    coupling = {"f_idm": 1, "m_idm": 1e8, "cross_idm_b": 1e-41, "n_index_idm_b": -4}
    z = np.array([55.0, 100, 200])
    ours = reported_xe(run(**coupling), z) / standalone.Xe(z) - 1
    theirs = reported_xe(run(classy.Class, **coupling), z) / reported_xe(run(classy.Class), z) - 1
    assert theirs[0] < -0.02
    np.testing.assert_allclose(ours, theirs, rtol=0.03)


def test_gas_that_class_cools_a_hundredfold_recombines_as_the_solver_would_have_it():
    """The solver is given a strong thermostat at CLASS's T_b."""
    host, z = run(f_idm=1, m_idm=1e6, cross_idm_b=3e-40, n_index_idm_b=-4), np.array([55.0, 100, 200, 400])
    table = {name: column.copy() for name, column in host.get_thermodynamics().items()}  # or interp copies each time

    def thermostat(z, x_e, T_e):
        wanted = np.interp(max(z, 50), table["z"], table["Tb [K]"])
        return 1e4 * per_efold(z, 8.6e-5 * (wanted - T_e)) * (z < 1500) * min(z / 20, 1), 0, 0

    cooled = solve(cosmology(injection=thermostat))
    assert (reported_tb(host, z) / host.Te(z)).min() < 0.01
    np.testing.assert_allclose(cooled.Te(z), reported_tb(host, z), rtol=0.01)
    np.testing.assert_allclose(reported_xe(host, z), cooled.Xe(z), rtol=0.02)


def test_presets_and_settings():
    changed = dataclasses.replace(Settings.preset("fast"), hydrogen_transfer=False)
    expected = solve(cosmology(), changed)
    assert_follows(run(cosmorec_preset="fast", cosmorec_settings={"hydrogen_transfer": False}), expected)
    assert_follows(run(cosmorec_settings=changed), expected)


def test_solves_only_when_an_input_has_changed(solves):
    host = run(cosmorec_preset="fast", me_ratio=1.01)
    host.set(INPUTS, cosmorec_preset="fast", me_ratio=1.01)
    host.rs_drag(), host.Xe(1100), host.compute(["background"])
    assert len(solves) == 1
    host.set(me_ratio=None)
    assert_follows(host, solve(cosmology(), "fast"))
    host.empty()
    host.set(INPUTS, omega_b=0.03)
    assert_follows(host, solve(cosmology(ombh2=0.03)))
    assert len(solves) == 3


def test_the_history_outlives_its_run():
    host = run(DM_annihilation_efficiency=1e-23)
    hubble, xe = host.Hubble(1100) * host.c / host.Mpc_to_m, host.Xe(1100)
    history = host.history
    del host
    history = pickle.loads(pickle.dumps(history))
    assert history.Xe(1100) == xe
    assert history.cosmology.H(1100) == pytest.approx(hubble, rel=1e-7, abs=0)
    with pytest.raises(InputError, match="CLASS's energy injection can be evaluated only inside the run"):
        solve(history.cosmology)


def test_pars_holds_what_was_set():
    assert run(me_ratio=1.02).pars == INPUTS | {"me_ratio": 1.02}


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda host: pickle.loads(pickle.dumps(host))])
def test_copies_keep_their_own_settings_and_history(duplicate, standalone):
    first = run(cosmorec_settings={"hydrogen_transfer": False}, me_ratio=1.05)
    before = reported_xe(first)
    second = duplicate(first)
    first.set(cosmorec_settings=None, me_ratio=None)
    assert_follows(first, standalone)
    del first
    gc.collect()
    np.testing.assert_array_equal(reported_xe(second), before)


def test_objects_alive_at_once_and_on_threads_keep_their_own_histories():
    cases = [(Class, 0.02), (classy.Class, 0.02), (Class, 0.03), (classy.Class, 0.03)]
    serial = [reported_xe(run(kind, omega_b=density)) for kind, density in cases]
    with ThreadPoolExecutor(4) as pool:
        hosts = list(pool.map(lambda case: run(case[0], omega_b=case[1]), cases))
    np.testing.assert_array_equal([reported_xe(host) for host in hosts], serial)
    np.testing.assert_allclose(hosts[0].Xe(REDSHIFTS), serial[0], rtol=TARGET)


@pytest.mark.parametrize("model", ["HyRec", "RECFAST"])
def test_plain_class_is_unchanged(model):
    script = (
        f"import classy; host = classy.Class(); host.set({INPUTS}, recombination='{model}')"
        "\nhost.compute('thermodynamics')"
        "\nfor z in 10, 100, 1000, 2000, 6000: print(host.ionization_fraction(z), host.baryon_temperature(z))"
    )
    untouched = python(script).stdout
    run()
    host, z = run(classy.Class, recombination=model), [10, 100, 1000, 2000, 6000]
    np.testing.assert_array_equal(
        np.transpose([reported_xe(host, z), reported_tb(host, z)]), np.loadtxt(untouched.splitlines())
    )


@pytest.mark.parametrize("search", [{}, THETA, {"sigma8": 0.8, "output": "mPk"}], ids=["plain", "theta_s", "sigma8"])
def test_a_failed_solve_is_a_computation_error_and_the_next_run_works(search, standalone):
    with pytest.raises(SolverError) as alone:
        solve(cosmology(xe_control_z=[800, 1000, 1200], xe_control=[-2.0]))
    host = Class()
    host.set({name: value for name, value in (INPUTS | search | UNSOLVABLE).items() if value is not None})
    for attempt in lambda: host.compute(["thermodynamics"]), lambda: host.Xe(1100):
        with pytest.raises(classy.CosmoComputationError) as caught:
            attempt()
        assert isinstance(caught.value, SolverError)
        assert str(alone.value)[:20] in str(caught.value)
    host.empty()
    host.set(INPUTS)
    assert_follows(host, standalone)


def test_class_keeps_its_own_errors():
    with pytest.raises(classy.CosmoComputationError, match="Y_He"):
        run(YHe=0.7)
    with pytest.raises(classy.CosmoSevereError, match="omega_bb"):
        run(omega_bb=0.02)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"cosmorec_preset": "fastest"}, "fastest.*default, fast"),
        ({"cosmorec_prest": "fast"}, "cosmorec_preset"),
        ({"cosmorec_settings": {"hydrogen_transfr": False}}, "hydrogen_transfer"),
        ({"me_ratio": float("nan")}, "me_ratio"),
        ({"recombination": "RECFAST"}, "recombination = RECFAST"),
    ],
)
def test_a_wrong_set_up_is_a_severe_error(inputs, message):
    with pytest.raises(classy.CosmoSevereError, match=message) as caught:
        run(**inputs)
    assert isinstance(caught.value, InputError)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.slow
def test_failed_points_do_not_leak():
    """One leaked table of CLASS's would be 0.2 MB a point."""
    command = [sys.executable, ROOT / "benchmarks" / "class_memory.py", "--points=20", "--failing=0.5", "--limit=1"]
    assert subprocess.run(command, check=False).returncode == 0


def test_our_inputs_may_be_text_like_class_s():
    numbers = {"me_ratio": 1.02, "p_ann": 1e-28, "xe_control_z": [600, 900, 1400], "xe_control_1": 0.01}
    texts = {"me_ratio": "1.02", "p_ann": "1d-28", "xe_control_z": "600, 900, 1400", "xe_control_1": " .01"}
    given = run(**texts, cosmorec_settings={"recoil": "no", "lyman_shells": "3"})
    assert given.Xe(1100) == run(**numbers, cosmorec_settings={"recoil": False, "lyman_shells": 3}).Xe(1100)
    with pytest.raises(InputError, match=r"me_ratio = '1,02'.*decimal point"):
        run(me_ratio="1,02")
