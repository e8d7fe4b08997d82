"""Physics beyond the standard model through CAMB, and what its 21 cm and perturbed-recombination runs need."""

import dataclasses

import camb
import numpy as np
import pytest
from scipy import constants as si
from scipy.integrate import solve_ivp
from support.camb_runs import PLANCK, Z, parameters, reported, standalone
from support.core import DECAYING, PUBLISHED

from cosmorec_plugin import Cosmology, Deposition, Settings, ValidityWarning, solve
from cosmorec_plugin.adapters._options import NEW_PHYSICS
from cosmorec_plugin.adapters.camb._setup import make_run

TABLE = {"z": [10, 3000], "heat": [0.3, 0.5], "ionization": [0.2, 0.1], "excitation": [0.1, 0.1]}
CASES = [
    {"alpha_ratio": 1.02, "me_ratio": 0.95, "A2s1s_ratio": 1.1},
    {"alpha_power": 0.01, "me_power": -0.03},
    {"alpha_of_z": lambda z: 1 + 0.01 * np.tanh(z / 1000), "me_of_z": lambda z: 1 + 0.05 * np.tanh(z / 500)},
    {"B0": 3, "n_B": -2.5},
    {"p_ann": 1e-27, "deposition": Deposition(**TABLE)},
    {"decay_fraction": 1e-9, "decay_rate": 1e-15},
    {"injection": lambda z, x_e, T_e: 1e-43 * (1 + z) ** 6},
    {"clumping_b": 0.3, "clumping_delta1": 0.2, "clumping_delta2": 1.1, "clumping_f2": 0.3},
    {"collision_strength": 10, "helium_triplet_ratio": 2},
    {"zones": [(0.5, 0.5), (1.5, 0.5)]},
    {"xe_control_z": [500, 900, 1200, 1800], "xe_control": [0.05, -0.03]},
    {"xe_change": lambda z: 0.05 * np.exp(-(((z - 1000) / 200) ** 2))},
    {"me_ratio": 1.05, "p_ann": 1e-27, "clumping_b": 0.1, "xe_control_z": [500, 900, 1800], "xe_control": [0.02]},
    {"sources": [DECAYING]},
    *PUBLISHED.values(),
]


def test_the_cases_cover_every_input():
    assert set().union(*CASES) == set(NEW_PHYSICS)


@pytest.mark.parametrize("physics", CASES, ids="+".join)
def test_new_physics_reaches_camb(physics):
    results = camb.get_background(parameters(physics).copy())
    history = standalone(results, **physics)
    np.testing.assert_allclose(reported(results), history.Xe(Z), rtol=5e-5)
    np.testing.assert_allclose(reported(results, "T_b"), history.Te(Z), rtol=5e-5)
    assert abs(history.Xe(Z) / standalone(results).Xe(Z) - 1).max() > 2e-3


def test_a_whole_list_displaces_the_elements_that_were_set_before():
    given = parameters({"modrec_4": -0.2})
    given.Recomb.set_params(modrec=[0.1] * 7)
    assert camb.get_background(given).Params.Recomb.history.cosmology.modrec == (0.1,) * 7


def test_single_control_points_and_tables_as_dicts():
    options = {"xe_control_z": [500, 900, 1200, 1800], "xe_control_2": 0.03, "deposition": TABLE}
    cosmology = camb.get_background(parameters(options)).Params.Recomb.history.cosmology
    assert (cosmology.xe_control, cosmology.deposition) == ((0, 0.03), Deposition(**TABLE))


@pytest.mark.parametrize(
    ("alpha", "mass"),
    [
        (1, 0.3),
        (1, 1.7),
        (0.6, 1),
        (1.4, 1),
        (1, 0.7),
        (0.85, 1),
        (1.15, 1),
        (0.98, 0.9),
        (0.98, 0.85),
        (0.85, 0.7),
        (1.15, 1.3),
        (1.15, 0.7),
    ],
)
def test_opacity_scales_and_reionization_does_not(alpha, mass):
    results = camb.get_background(parameters({"alpha_ratio": alpha, "me_ratio": mass}, tau=0.06))
    stock = camb.get_background(camb.set_params(**PLANCK, tau=0.06))
    x_e = standalone(results, alpha_ratio=alpha, me_ratio=mass).Xe(Z)
    np.testing.assert_allclose(reported(results), x_e, rtol=5e-5)
    np.testing.assert_allclose(
        reported(results, "opacity"), (alpha / mass) ** 2 * stock.akthom * x_e * (1 + Z) ** 2, rtol=5e-5
    )
    late = np.linspace(0, 8, 30)
    for name in "opacity", "x_e":
        np.testing.assert_allclose(reported(results, name, late), reported(stock, name, late), rtol=3e-3)
    z_star = results.get_derived_params()["zstar"]
    assert z_star == pytest.approx(
        alpha**2 * mass * stock.get_derived_params()["zstar"], rel=0.06 if alpha > 0.8 else 0.12
    )


def test_reported_electrons_in_an_array():
    results = camb.get_background(parameters({"me_ratio": 1.1}))
    table = results.get_background_redshift_evolution(Z, ["T_b", "x_e"], format="array")
    np.testing.assert_array_equal(table.T, [reported(results, "T_b"), reported(results)])


def test_opacity_follows_constants_that_drift():
    results = camb.get_background(parameters({"alpha_power": 0.02, "me_of_z": lambda z: 1 + 0.1 * np.tanh(z / 500)}))
    z = np.geomspace(50, 1e6, 300)
    thomson = (((1 + z) / 1100) ** 0.02 / (1 + 0.1 * np.tanh(z / 500))) ** 2
    expected = thomson * results.akthom * results.Params.Recomb.Xe(z) * (1 + z) ** 2
    np.testing.assert_allclose(reported(results, "opacity", z), expected, rtol=5e-5)


@pytest.mark.parametrize("physics", [{}, {"clumping_b": 0.5}, {"p_ann": 1e-27}, {"B0": 2}, {"me_ratio": 1.2}], ids=str)
def test_sound_speed_is_that_of_the_history(physics):
    """c_s^2 = (kT/mu) (1 - dlnT/dlna / 3), with mu as CAMB has it (Ma & Bertschinger 1995, eq. 68)."""
    results, z = camb.get_background(parameters(physics)), np.geomspace(20, 2500, 200)
    history, Y = results.Params.Recomb.history, PLANCK["YHe"]
    slope = np.log(history.Te((1 + z) / 1.0001 - 1) / history.Te((1 + z) * 1.0001 - 1)) / (2 * np.log(1.0001))
    expected = si.k * history.Te(z) / (si.m_p * si.c**2) * (1 - 0.75 * Y + (1 - Y) * history.Xe(z)) * (1 - slope / 3)
    np.testing.assert_allclose(reported(results, "cs2b", z), expected, rtol=5e-4)


def test_what_camb_cannot_follow_is_warned_of():
    with pytest.warns(ValidityWarning, match="With Evolve_delta_xe, CAMB perturbs the gas as if"):
        camb.get_background(parameters({"p_ann": 1e-27}, Evolve_delta_xe=True))
    with pytest.warns(ValidityWarning, match="optical depth lacks those electrons"):
        camb.get_background(parameters({"decay_fraction": 1, "decay_rate": 1e-24}, tau=0.06))


# The dark ages


def test_21cm_angular_spectrum_is_close_to_recfasts():
    def spectrum(given):
        given.Do21cm = given.Evolve_delta_xe = given.Evolve_baryon_cs = True
        given.SourceWindows = [camb.sources.GaussianSourceWindow(redshift=50, source_type="21cm", sigma=3)]
        given.SourceTerms.limber_windows = given.Want_CMB = given.DoLensing = False
        given.set_for_lmax(60, lens_potential_accuracy=0, nonlinear=False)  # Stock CAMB corrupts its heap at 30.
        given.set_accuracy(AccuracyBoost=0.5)
        return camb.get_results(given).get_source_cls_dict()["W1xW1"][2:60]

    ours, theirs = spectrum(parameters()), spectrum(camb.set_params(**PLANCK))
    assert (theirs > 0).all()
    np.testing.assert_allclose(ours, theirs, rtol=0.02)


def test_21cm_power_is_close_to_recfasts():
    """The monopole source and the gas temperature, for k from about 0.3 to 10 h/Mpc."""

    def power(given, perturbed=True):
        given.set_matter_power(redshifts=[150, 100, 50, 30], kmax=5, k_per_logint=2, nonlinear=False, silent=True)
        given.Do21cm = given.Evolve_baryon_cs = True
        given.Evolve_delta_xe, given.WantCls = perturbed, False
        data = camb.get_transfer_functions(given).get_matter_transfer_data().transfer_data
        return data[[camb.model.Transfer_monopole - 1, camb.model.Transfer_Tmat - 1], -8:] ** 2

    theirs = power(camb.set_params(**PLANCK))
    np.testing.assert_allclose(power(parameters()), theirs, rtol=0.02)
    assert abs(power(parameters(), perturbed=False) / theirs - 1).max() > 0.2


def test_spin_temperature_lies_between_the_gas_and_the_radiation():
    history = solve(Cosmology())
    z = np.array([300, 100, 50, 30, 10])
    T_spin = np.array([make_run(history).spin_temperature(a) for a in 1 / (1 + z)])
    way_to_radiation = (T_spin - history.Te(z)) / (2.7255 * (1 + z) - history.Te(z))
    assert (np.diff([0, *way_to_radiation, 1]) > 0).all()
    assert way_to_radiation[0] < 0.05 < 0.95 < way_to_radiation[-1]


@pytest.mark.parametrize(
    ("name", "transfer", "lowest_z", "tolerance"),
    [("ombh2", False, 50, 0.005), ("TCMB", False, 1000, 0.005), ("ombh2", True, 50, 0.08), ("TCMB", True, 50, 0.05)],
)
@pytest.mark.parametrize("mass", [1, 1.2])
def test_perturbed_ionization_follows_a_perturbed_universe(name, transfer, lowest_z, tolerance, mass):
    """A uniform perturbation of the density or the temperature, at the same H(z), is another solve.

    The equation leaves out how the transfer corrections respond, and how late recombination depends on T_gamma.
    """
    middle, settings = Cosmology(hubble=Cosmology().H, me_ratio=mass), Settings(hydrogen_transfer=transfer)
    up, down = (
        solve(dataclasses.replace(middle, **{name: getattr(middle, name) * factor}), settings)
        for factor in (1.001, 1 / 1.001)
    )
    run = make_run(solve(middle, settings))

    def response(quantity, z):
        return np.log(quantity(up, z) / quantity(down, z)) / (2 * np.log(1.001))

    def growth(log_a, ionized):
        temperature = response(type(up).Te, np.expm1(-log_a))
        return run.perturbation_growth(np.exp(log_a), ionized[0], name == "ombh2", temperature, 0)

    z = mass * np.geomspace(1550, lowest_z, 30)
    log_a = -np.log1p(z)
    ionized = solve_ivp(growth, (-np.log(1700 * mass), log_a[-1]), [0], "LSODA", log_a, rtol=1e-5, atol=1e-6).y[0]
    expected = response(lambda history, z: history.ion("HII", z), z)
    np.testing.assert_allclose(ionized, expected, atol=tolerance * abs(expected).max())
