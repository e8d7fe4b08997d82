"""Each host's spectra at its default accuracy, against converged ones. benchmarks/spectra_sweep.py has the method."""

import functools
import warnings

import camb
import classy
import numpy as np
import pytest
import spectra_sweep as sweep
from support.camb_runs import parameters, reported
from support.class_runs import run

from cosmorec_plugin import SolverError, ValidityWarning
from cosmorec_plugin.adapters.camb import _setup
from cosmorec_plugin.adapters.camb._accuracy import refine
from cosmorec_plugin.adapters.classy import _run

LMAX = 300
CONTROL_POINT = {"me_control_z": np.linspace(500, 2000, 62).tolist(), "me_control": (0.01 * np.eye(60)[22]).tolist()}
TWO_PEAKS = {"modrec": [0.46, 0.09, 0.87, 0.63, -0.99, 0.71, -0.93]}
JUMP = {"me_of_z": lambda z: np.where(z > 1050, 0.95, 1.0)}
MODELS = {
    "control point": CONTROL_POINT,
    "two peaks": TWO_PEAKS,
    "turbulence": pytest.param({"B0": 3}, marks=pytest.mark.slow),
    "annihilation": pytest.param({"p_ann": 1e-26}, marks=pytest.mark.slow),
    "narrow bump": pytest.param({"xe_bump": 0.2, "xe_bump_z": 1000, "xe_bump_width": 3}, marks=pytest.mark.slow),
    "late bump": pytest.param({"xe_bump": 20, "xe_bump_z": 100, "xe_bump_width": 1}, marks=pytest.mark.slow),
}


def in_camb(physics, lmax):
    """CAMB ends its wavenumbers by lmax, which shows in the last multipoles."""
    return sweep.in_camb(physics | {"lens_potential_accuracy": 0}, lmax + 500)[:, : lmax - 1]


@functools.cache
def standard(spectra):
    return spectra(sweep.at_fixed_theta({}), LMAX)


def change(spectra, physics):
    return spectra(physics, LMAX) / standard(spectra)


@pytest.mark.parametrize("physics", MODELS.values(), ids=list(MODELS))
@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
def test_both_hosts_give_the_converged_spectra(physics):
    physics = sweep.at_fixed_theta(physics)
    right = change(sweep.converged, physics)
    for host in in_camb, sweep.in_class:
        np.testing.assert_array_less(sweep.errors(change(host, physics), right), sweep.LIMITS, host.__name__)


@pytest.mark.filterwarnings("error:.*spectra", "ignore:.*atoms' energies")
def test_in_camb_a_jump_leaves_the_modes_outside_the_horizon_alone():
    jump = {"H0": 67.36, "me_of_z": lambda z: np.where(z > 1050, 0.99, 1.0)}
    np.testing.assert_allclose(in_camb(jump, LMAX)[0, :28], in_camb({"H0": 67.36}, LMAX)[0, :28], rtol=3e-3)


def test_camb_s_response_to_a_control_point_does_not_depend_on_the_step():
    """It is linear, to 1 %."""

    def response(size):
        each = {"H0": 67.36, "me_control_z": CONTROL_POINT["me_control_z"]}
        up, down = (in_camb(each | {"me_control_23": value}, LMAX)[0] for value in (size, -size))
        return np.log(up / down) / (2 * size)

    large = response(1e-2)
    np.testing.assert_allclose(response(1e-5), large, atol=0.1 * np.abs(large).max())


def test_where_no_steps_serve_a_warning_names_the_spectra():
    with pytest.warns(ValidityWarning, match="near z = 10[45].* any time steps of CLASS. Its spectra may be wrong"):
        run(output="tCl", **JUMP)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # which spares the run
        with pytest.raises(
            camb.CAMBError, match=r"near z = (99|100).* any time steps of CAMB. Its spectra may be wrong"
        ):
            camb.get_results(parameters({"xe_bump": 5, "xe_bump_z": 1000, "xe_bump_width": 1}))


def test_a_run_with_no_spectra_is_not_warned_of_them():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*spectra")
        run(output="mPk", **JUMP)
        results = camb.get_background(parameters(JUMP))
    z = np.array([1040.0, 1060.0])
    held = results.akthom * (1 + z) ** 2 * results.Params.Recomb.Xe(z) / np.array([1, 0.95**2])
    np.testing.assert_allclose(reported(results, "opacity", z), held, rtol=2e-4)


@pytest.mark.parametrize(
    "physics", [{"me_ratio": 1.05}, {"p_ann": 3e-28, "clumping_b": 0.1, "me_power": 0.01}], ids=str
)
def test_a_smooth_history_keeps_the_hosts_own_steps(physics, monkeypatch):
    physics = physics | {"H0": 67.36}
    ours = [host(physics, 100) for host in (in_camb, sweep.in_class)]
    monkeypatch.setattr(_setup, "refine", lambda *_: (None, {}))
    monkeypatch.setattr(_run, "precision_for", lambda *_: ({}, {}))
    np.testing.assert_array_equal(ours, [host(physics, 100) for host in (in_camb, sweep.in_class)])


def chosen_in_camb(monkeypatch, physics, **accuracy):
    """The short step and the boosts of a run, which is stopped once it has them."""

    def refining(results, history):
        refine(results, history)
        chosen.extend([results.dtaurec, results.Params.Accuracy.TimeStepBoost, results.Params.Accuracy.lSampleBoost])
        raise SolverError("chosen")

    chosen, given = [], parameters(physics, **{f"Accuracy.{name}": value for name, value in accuracy.items()})
    before = repr(given)
    monkeypatch.setattr(_setup, "refine", refining)
    with pytest.raises(camb.CAMBError, match="chosen"):
        camb.get_results(given)
    assert repr(given) == before
    return chosen


def test_camb_keeps_a_finer_setting_and_the_caller_s_parameters(monkeypatch):
    physics = {"xe_bump": 20, "xe_bump_z": 100, "xe_bump_width": 1, "p_ann": 2e-27}
    _, time_boost, l_boost = chosen_in_camb(monkeypatch, physics)
    assert 1 < time_boost < 20 and 1 < l_boost < 5
    assert chosen_in_camb(monkeypatch, physics, TimeStepBoost=20, lSampleBoost=5)[1:] == pytest.approx([20, 5])


def test_after_a_run_camb_reports_the_user_s_accuracy_and_the_history_s_electrons():
    physics = TWO_PEAKS | {"xe_bump": 0.2, "xe_bump_z": 1020, "xe_bump_width": 4}
    given, z = parameters(physics, lmax=10, lens_potential_accuracy=0, mnu=0), np.linspace(450, 650, 100)
    results = camb.get_transfer_functions(given, only_time_sources=True)
    assert repr(results.Params.Accuracy) == repr(given.Accuracy)
    np.testing.assert_allclose(reported(results, z=z), results.Params.Recomb.Xe(z), rtol=5e-5)
    assert results.get_derived_params() == pytest.approx(camb.get_background(given).get_derived_params(), rel=3e-6)


@pytest.mark.filterwarnings("ignore:.*z_rec")
def test_class_keeps_a_finer_setting_and_the_caller_s_inputs():
    host = run(output="tCl", **TWO_PEAKS)
    chosen = _run.precision_for(host.history, {})[0]
    assert len(chosen) == 8 and not chosen.keys() & host.pars.keys()
    finer = {key: value * 2 if value > 1 else value / 2 for key, value in chosen.items()}
    assert _run.precision_for(host.history, finer) == ({}, {})


# What the hosts derive


def test_a_first_peak_that_is_not_the_highest_is_warned_of():
    with pytest.warns(ValidityWarning, match="for the peak of the visibility.*z_rec, theta_s") as caught:
        table = run(**TWO_PEAKS).get_thermodynamics()
    highest = table["z"][(table["g [Mpc^-1]"] * (table["z"] > 300)).argmax()]
    assert float(str(caught[0].message).split("near ")[1].split(".")[0]) == pytest.approx(highest, abs=1.5)


@pytest.mark.filterwarnings("error::cosmorec_plugin.ValidityWarning")
def test_a_second_peak_that_is_lower_is_no_matter():
    table = run(xe_bump=3, xe_bump_z=850, xe_bump_width=20).get_thermodynamics()
    g = table["g [Mpc^-1]"][(table["z"] > 300) & (table["z"] < 1500)]
    assert np.sum(np.diff(np.sign(np.diff(g))) < 0) == 2


def test_the_hosts_two_meanings_of_tau_are_warned_of_with_their_difference():
    decay, pattern = (
        {"decay_fraction": 1e-10, "decay_rate": 1e-15},
        "tau_reio is higher by .* z_reio in CLASS, zrei in CAMB",
    )
    with pytest.warns(ValidityWarning, match=pattern) as in_class:
        tau_reio = run(z_reio=7.68, **decay).tau_reio()
    with pytest.warns(ValidityWarning, match=pattern) as in_camb:
        camb.get_background(parameters(decay, zrei=7.68))
    for said in (
        str(in_class.pop().message),
        *(str(each.message) for each in in_camb if "tau_reio" in str(each.message)),
    ):
        difference = float(said.split("higher by ")[1].split(",")[0])
        assert difference == pytest.approx(tau_reio - run(classy.Class, z_reio=7.68).tau_reio(), rel=0.05)


@pytest.mark.parametrize(
    ("physics", "reionizes"),
    [({"p_ann": 3e-28}, True), ({"decay_fraction": 1e-10, "decay_rate": 1e-15}, False)],
    ids=str,
)
@pytest.mark.filterwarnings("error::cosmorec_plugin.ValidityWarning")
def test_tau_is_not_warned_of_where_the_hosts_agree(physics, reionizes):
    host = run(**physics, **{"tau_reio": 0.0544} if reionizes else {"reio_parametrization": "reio_none"})
    results = camb.get_background(
        parameters(physics, mnu=0, **{"tau": 0.0544} if reionizes else {"Reion.Reionization": False})
    )
    if reionizes:
        assert host.z_reio() == pytest.approx(results.Params.Reion.redshift, abs=0.02)
