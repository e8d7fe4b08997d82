"""Bad input gets an error that names the cause; awkward input solves."""

import dataclasses
import pickle
import tracemalloc

import camb
import numpy as np
import pytest
from support.core import PLANCK, changed

from cosmorec_plugin import Cosmology, CosmoRecPluginError, Deposition, InputError, Settings, SolverError, solve

NUMBERS = [field.name for field in dataclasses.fields(Cosmology) if field.type is float]
SIGNED = {"omk", "w", "wa", "alpha_power", "me_power", "n_B", "xe_bump", "xe_shift"}
Z = np.geomspace(1, 1e5, 200) - 1


def test_errors_share_a_base_and_tell_a_bad_set_up_from_a_bad_point():
    assert issubclass(InputError, CosmoRecPluginError) and issubclass(InputError, ValueError)
    assert issubclass(SolverError, CosmoRecPluginError) and not issubclass(SolverError, ValueError)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, "1", None, True, 1j, [1.0], 10**400])
@pytest.mark.parametrize("name", NUMBERS)
def test_a_parameter_must_be_a_finite_number(name, value):
    with pytest.raises(InputError, match=name):
        Cosmology(**{name: value})


@pytest.mark.parametrize("name", sorted(set(NUMBERS) - SIGNED))
def test_negative_values_are_refused(name):
    with pytest.raises(InputError, match=f"{name} = -0.1 must"):
        Cosmology(**{name: -0.1})


@pytest.mark.parametrize("value", [1e-300, 1e-10, 1e10, 1e300, -1e300])
@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.filterwarnings("error", "ignore::cosmorec_plugin.ValidityWarning")
def test_an_extreme_value_solves_or_is_refused_with_our_error(name, value):
    try:
        history = solve(Cosmology(**{"decay_rate": 1e-14, name: value}), "fast")
    except CosmoRecPluginError as error:
        assert any(character.isdigit() for character in str(error))
    else:
        assert (history.Xe(Z) > 0).all() and np.isfinite(history.Te(Z)).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Cosmology(omegabh2=0.02), "Did you mean 'ombh2'"),
        (lambda: Cosmology(hubble=1e-18), "hubble must be a function"),
        (lambda: Cosmology(deposition=3), "must be a Deposition"),
        (lambda: Cosmology(decay_fraction=0.1, decay_rate=-1), "decay_rate"),
        (lambda: Cosmology(zones=[(2, 0.5), (1, 0.5)]), "masses of zones add up to 1.5"),
        (lambda: Cosmology(zones=[(1, 1)], clumping_b=0.1), "not both"),
        (lambda: Cosmology(xe_control_z=[3, 2, 1], xe_control=[0]), "rising"),
        (lambda: Deposition(z=[0, 1], heat=[1], ionization=[0, 0], excitation=[0, 0]), r"heat has shape \(1,\)"),
        (lambda: Settings(lyman_shell=3), "Did you mean 'lyman_shells'"),
        (lambda: Settings(lyman_shells=1000), "between 2 and 10"),
        (lambda: Settings(lyman_shells=2.5), "whole number"),
        (lambda: Settings(step=1e-9), "step = 1e-09 must lie between"),
        (lambda: Settings(recoil="no"), "True or False"),
        (lambda: solve(PLANCK, "best"), "default, fast, reference, cosmorec"),
        (lambda: solve(PLANCK, {"step": 0.01}), "must be a Settings"),
        (lambda: solve({"H0": 70}), "must be a Cosmology"),
        (lambda: solve(Cosmology(hubble=lambda z: 0 * z)), "H must be > 0"),
        (lambda: solve(Cosmology(hubble=lambda z: -PLANCK.H(z))), "H must be > 0"),
        (lambda: solve(Cosmology(hubble=lambda z: np.where(z < 5, np.nan, 1))), "returned nan at z = 4"),
        (lambda: solve(Cosmology(hubble=lambda z: [1, 2])), r"returned shape \(2,\)"),
        (lambda: solve(Cosmology(hubble=float)), "on an array of z, raised TypeError"),
        (lambda: solve(PLANCK).Xe(-1), "z = -1 must be finite and at least 0"),
        (lambda: solve(PLANCK).Te([1, np.nan]), "z = nan"),
        (lambda: solve(PLANCK).Xe("1100"), "must be a number"),
        (lambda: solve(PLANCK).ion("H", 0), "HI, HII"),
        (lambda: solve(PLANCK).population("4f", 0), "Unknown level"),
        (lambda: solve(PLANCK, changed(hydrogen_transfer=False)).distortion(1100), "hydrogen_transfer"),
        (lambda: PLANCK.H(-0.5), "z = -0.5"),
    ],
)
def test_a_wrong_set_up_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"ombh2": 0}, "ombh2 = 0 is outside the solver's range"),
        ({"ombh2": 1e-10}, "ombh2 = 1e-10 is outside the solver's range"),
        ({"YHe": 1}, "YHe = 1 is outside"),
        ({"me_ratio": 3}, "me_ratio = 3 is outside"),
        ({"omk": -0.3, "omch2": 0, "ombh2": 0.002}, "does not expand all the way"),
        ({"hubble": lambda z: 67.36 * (1 + z) ** 1.5}, "1/s"),
    ],
)
def test_an_unsolvable_point_is_refused_with_its_cause(values, message):
    with pytest.raises(SolverError, match=message):
        solve(Cosmology(**values))


def test_a_grid_past_the_limit_is_refused_before_it_is_allocated():
    tracemalloc.start()
    with pytest.raises(InputError, match="the limit is 20,000,000"):
        solve(PLANCK, Settings(step=2e-4, late_step=2e-3, frequency_step=2e-4, lyman_shells=10))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("field", dataclasses.fields(Settings), ids=lambda field: field.name)
def test_every_setting_solves_at_both_ends_of_its_range(field, end):
    value = field.metadata["range"][end] if field.metadata else bool(end)
    history = solve(PLANCK, Settings(**{field.name: value}))
    assert getattr(history.settings, field.name) == value
    np.testing.assert_allclose(history.Xe(Z), solve(PLANCK).Xe(Z), rtol=0.04)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"H0": 75.3, "ombh2": 0.0371, "omch2": 0.145, "mnu": 0},
        {"nnu": 0, "mnu": 0},
        {"nnu": 0.5},
        {"omk": -0.1},
        {"mnu": 3, "omk": 0.1, "w": -0.8, "wa": 0.2, "TCMB": 3},
    ],
)
def test_expansion_rate_is_cambs_and_the_history_is_near_recfasts(values):
    cosmology = Cosmology(**values)
    names = "H0", "ombh2", "omch2", "YHe", "TCMB", "nnu", "mnu", "omk", "w", "wa"
    host = camb.get_background(camb.set_params(**{name: getattr(cosmology, name) for name in names}))
    np.testing.assert_allclose(cosmology.H(Z), host.hubble_parameter(Z) / 3.085677581491367e19, rtol=1e-5)
    z = np.linspace(200, 7000, 100)
    recfast = host.get_background_redshift_evolution(z, ["x_e"])["x_e"]
    np.testing.assert_allclose(solve(cosmology).Xe(z), recfast, rtol=0.02)


def test_without_neutrinos_their_mass_is_of_no_account():
    assert solve(Cosmology(nnu=0)).Xe(1100) == solve(Cosmology(nnu=0, mnu=0)).Xe(1100)


def test_an_expansion_rate_with_a_kink_converges():
    kinked = Cosmology(hubble=lambda z: PLANCK.H(z) * np.interp(z, [900, 1100, 1300], [1, 1.2, 1]))
    np.testing.assert_allclose(solve(kinked).Xe(Z), solve(kinked, changed(step=0.001)).Xe(Z), rtol=1e-3)


def test_results_take_the_shape_of_z_and_survive_pickling():
    history = solve(PLANCK)
    for method in (
        history.Xe,
        history.Te,
        PLANCK.H,
        lambda z: history.ion("HI", z),
        lambda z: history.population("3d", z),
    ):
        assert isinstance(method(1100), float)
        assert method([[0, 1], [1e3, 1e12]]).shape == (2, 2)
        assert method([]).shape == (0,)
    copy = pickle.loads(pickle.dumps(history))
    assert (copy.Xe(1100), copy.cosmology, copy.settings) == (history.Xe(1100), PLANCK, Settings())


def test_a_subclass_may_have_its_own_expansion():
    class Faster(Cosmology):
        def H(self, z):
            return 1.2 * super().H(z)

    expected = solve(Cosmology(hubble=lambda z: 1.2 * Cosmology().H(z))).Xe(500)
    assert solve(Faster()).Xe(500) == pytest.approx(expected, rel=1e-10)
