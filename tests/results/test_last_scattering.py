"""Optical depth, visibility, z_star and z_drag. The histories hold CAMB's X_e, so only the integrals are on trial."""

import dataclasses

import camb
import numpy as np
import pytest
from scipy.integrate import quad, simpson

from cosmorec_plugin import Cosmology, History, InputError, Settings, SolverError
from cosmorec_plugin._engine.solution import Solution

MODELS = {
    "planck": {},
    "closed_and_hot": {"omk": -0.1, "TCMB": 3.2, "YHe": 0.3, "mnu": 0.5},
    "few_baryons": {"ombh2": 0.006, "H0": 50},
}


@pytest.fixture(scope="module", params=MODELS)
def pair(request):
    cosmology = Cosmology(**MODELS[request.param])
    names = ("H0", "ombh2", "omch2", "YHe", "TCMB", "nnu", "mnu", "omk")
    parameters = camb.set_params(**{name: getattr(cosmology, name) for name in names})
    parameters.Reion.Reionization = False
    parameters.Accuracy.BackgroundTimeStepBoost = 10  # by default, CAMB's search for z_drag is good to only 0.02
    results = camb.get_background(parameters)
    log_a = np.linspace(-np.log(15000), 0, 1500)
    z = np.abs(np.expm1(-log_a))
    xe = results.get_background_redshift_evolution(z, ["x_e"])["x_e"]
    solution = Solution(log_a, {"ln_xe": np.log(xe), "ln_hubble": np.log(cosmology.H(z))})
    return History(cosmology, Settings(), solution, {}), results


def with_cosmology(history, **changes):
    return History(dataclasses.replace(history.cosmology, **changes), history.settings, history._solution, {})


def test_z_star_and_z_drag_match_camb(pair):
    history, results = pair
    derived = results.get_derived_params()
    assert history.z_star == pytest.approx(derived["zstar"], abs=0.01)
    assert history.z_drag == pytest.approx(derived["zdrag"], abs=0.01)


def test_visibility_matches_camb(pair):
    history, results = pair
    z = history.z_star * np.linspace(0.3, 1.25, 40)
    per_conformal_time = results.get_background_redshift_evolution(z, ["visibility"])["visibility"]
    np.testing.assert_allclose(history.visibility(z), per_conformal_time / results.h_of_z(z), rtol=1e-3)


def test_optical_depth_matches_camb_also_before_the_first_knot(pair):
    history, results = pair
    # Before the first knot, H goes on as matter and radiation, which massive neutrinos are not quite.
    for top, tolerance in (30, 1e-4), (1000, 1e-4), (1e4, 1e-4), (1e5, 3e-4), (1e6, 3e-4):
        z = np.expm1(np.linspace(0, np.log1p(top), 4001))
        opacity = results.get_background_redshift_evolution(z, ["opacity"])["opacity"]
        assert history.optical_depth(top) == pytest.approx(simpson(opacity / results.h_of_z(z), x=z), rel=tolerance)


def test_visibility_is_a_probability_density(pair):
    history, _ = pair
    assert quad(history.visibility, 0, 10000, points=[800, 1100, 1500])[0] == pytest.approx(1, abs=1e-7)


def test_depth_scales_with_the_thomson_cross_section(pair):
    history, _ = pair
    varied = with_cosmology(history, alpha_ratio=1.02, me_ratio=0.9)
    assert varied.optical_depth(1000) / history.optical_depth(1000) == pytest.approx((1.02 / 0.9) ** 2)


def test_any_redshift_and_shape(pair):
    history, _ = pair
    z = np.array([[0, 1e-9, 1], [1e3, 1e12, 1e300]])
    depth = history.optical_depth(z)
    assert depth.shape == history.visibility(z).shape == z.shape
    assert depth[0, 0] == 0 and np.isfinite(depth).all() and (np.diff(depth.ravel()) > 0).all()
    assert history.visibility(1e300) == 0
    assert isinstance(history.optical_depth(3), float) and isinstance(history.visibility(3), float)
    for method in history.optical_depth, history.visibility:
        with pytest.raises(InputError, match="z = -1"):
            method(-1)


@pytest.mark.parametrize("name", ["z_star", "z_drag"])
def test_a_transparent_universe_has_no_last_scattering(pair, name):
    with pytest.raises(SolverError, match=f"no {name} with ombh2 = 0"):
        getattr(with_cosmology(pair[0], ombh2=0), name)
