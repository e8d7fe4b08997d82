"""CAMB and CLASS with the same solver in both. Reionization is off, since CLASS's z_star counts its optical depth."""

import functools

import camb
import classy
import numpy as np
import pytest
from support.class_runs import cosmology, run

from cosmorec_plugin import solve
from cosmorec_plugin.adapters.camb import CosmoRecPlugin

LMAX = 600
ANNIHILATION = 1e-27  # cm^3/s/GeV; about three times Planck's limit
CHANGES = {
    "electron_mass": ({"me_ratio": 1.02}, {"varying_fundamental_constants": "instantaneous", "varying_me": 1.02}),
    "annihilation": ({"p_ann": ANNIHILATION}, {"DM_annihilation_efficiency": ANNIHILATION * 1e-6 / 1.602176634e-10}),
}


def camb_parameters(**physics):
    point = cosmology()
    shared = {name: getattr(point, name) for name in ("H0", "ombh2", "omch2", "YHe", "TCMB", "nnu", "mnu")}
    parameters = camb.set_params(recombination_model=CosmoRecPlugin, num_massive_neutrinos=0, **shared, **physics)
    parameters.Reion.Reionization = False
    return parameters


def camb_spectra(**physics):
    parameters = camb_parameters(**physics)
    parameters.DoLensing = False
    parameters.Accuracy.lSampleBoost, parameters.Accuracy.AccuracyBoost = 2, 2
    parameters.set_for_lmax(LMAX + 200, max_eta_k=2500, lens_potential_accuracy=0)
    return camb.get_results(parameters).get_unlensed_scalar_cls(LMAX)[30:, :2].T


def class_spectra(**inputs):
    sampling = {
        "l_max_scalars": LMAX + 50,
        "l_linstep": 15,
        "l_logstep": 1.08,
        "k_max_tau0_over_l_max": 3,
        "neglect_CMB_sources_below_visibility": 1e-3,  # CLASS 3.4.5 doubled this, which costs 1e-3 in EE
    }  # or CLASS's own errors dominate
    spectra = run(level="harmonic", reio_parametrization="reio_none", output="tCl pCl", **sampling, **inputs).raw_cl(
        LMAX
    )
    return np.array([spectra["tt"][30:], spectra["ee"][30:]])


@functools.cache
def standard_spectra():
    return camb_spectra(), class_spectra(), class_spectra(kind=classy.Class)


@pytest.mark.parametrize("physics", [{}, {"me_ratio": 1.1, "alpha_ratio": 0.98}, {"p_ann": 1e-27}, {"clumping_b": 0.5}])
def test_z_star_and_the_sound_horizon(physics):
    in_camb = camb.get_background(camb_parameters(**physics)).get_derived_params()
    in_class = run(reio_parametrization="reio_none", **physics).get_current_derived_parameters(["z_star", "rs_star"])
    assert in_camb["zstar"] == pytest.approx(solve(cosmology(**physics)).z_star, rel=2e-5)
    assert in_class["z_star"] == pytest.approx(in_camb["zstar"], rel=2e-5)
    assert in_class["rs_star"] == pytest.approx(in_camb["rstar"], rel=2e-5)


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.slow
def test_the_change_in_tt_and_ee(name):
    ours, class_s_own = CHANGES[name]
    changed = camb_spectra(**ours), class_spectra(**ours), class_spectra(kind=classy.Class, **class_s_own)
    in_camb, in_class, in_stock_class = np.log(np.divide(changed, standard_spectra()))
    assert (np.abs(in_class).max(axis=1) > 0.03).all()
    np.testing.assert_allclose(in_camb, in_class, atol=1e-3, rtol=0)  # either host is accurate to about 0.1 %
    np.testing.assert_allclose(in_stock_class, in_class, atol=2e-3, rtol=0)
