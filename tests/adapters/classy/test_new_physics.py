"""New physics through CLASS. test_build.py runs this file again on a classy from `build-class`."""

import classy
import numpy as np
import pytest
from support.class_runs import REDSHIFTS, assert_follows, cosmology, reported_tb, reported_xe, run
from support.core import DECAYING, PUBLISHED, gaussian, per_efold

from cosmorec_plugin import Deposition, InputError, ValidityWarning, solve
from cosmorec_plugin.adapters._options import NEW_PHYSICS
from cosmorec_plugin.adapters.classy._class import library

GEV = 1.602176634e-10  # J
CASES = {
    "constants": {"me_ratio": 1.1, "alpha_ratio": 0.99},
    "powers": {"alpha_power": 0.01, "me_power": -0.03},
    "drift": {"alpha_of_z": lambda z: 1 + 0.01 * np.tanh(z / 1000), "me_of_z": lambda z: 1 + 0.05 * np.tanh(z / 500)},
    "magnetic": {"B0": 3, "n_B": -2.5},
    "two_photon": {"A2s1s_ratio": 0.8},
    "uncertain_rates": {"collision_strength": 10, "helium_triplet_ratio": 2},
    "annihilation": {"p_ann": 3e-27},
    "decay": {"decay_fraction": 1e-8, "decay_rate": 1e-15},
    "function": {"injection": lambda z, xe, Te: 1e-35 * (1 + z) ** 4},
    "deposition": {
        "p_ann": 3e-27,
        "deposition": Deposition(z=[10, 3000], heat=[0.5, 0.1], ionization=[0.1, 0.3], excitation=[0.1, 0.2]),
    },
    "clumping": {"clumping_b": 0.5, "clumping_delta1": 0.2, "clumping_delta2": 1.1, "clumping_f2": 0.4},
    "zones": {"zones": [(0.5, 0.5), (1.5, 0.5)]},
    "control_points": {"xe_control_z": [100, 600, 1100, 7000], "xe_control": [0.2, -0.1]},
    "change": {"xe_change": lambda z: 0.1 * np.exp(-(((z - 900) / 200) ** 2))},
    "combined": {"me_ratio": 1.05, "p_ann": 1e-27, "clumping_b": 0.3, "A2s1s_ratio": 1.1},
    "source": {"sources": [DECAYING]},
    **PUBLISHED,
}


def test_the_cases_cover_every_input():
    assert {name for case in CASES.values() for name in case} == set(NEW_PHYSICS)


@pytest.mark.parametrize("name", CASES)
def test_x_e_and_t_b_are_the_standalone_ones(name):
    history = solve(cosmology(**CASES[name]))
    assert np.abs(history.Xe(REDSHIFTS) / solve(cosmology()).Xe(REDSHIFTS) - 1).max() > 2e-3
    assert_follows(run(**CASES[name]), history)


def test_heating_may_carry_t_b_past_t_gamma_while_they_are_tightly_coupled():
    """A small tolerance brings the stepper close to the rounding errors of T_b, at the crossing."""
    for p_ann in np.geomspace(3e-28, 3e-26, 8):
        assert_follows(host := run(p_ann=p_ann, tol_thermo_integration=1e-8), host)
    assert host.baryon_temperature(5000) > host.T_cmb() * 5001


def test_single_control_points():
    assert_follows(
        run(xe_control_z=np.array([600, 900, 1100, 1400]), xe_control_2=0.05),
        solve(cosmology(xe_control_z=[600, 900, 1100, 1400], xe_control=[0, 0.05])),
    )


@pytest.mark.parametrize(
    ("me", "alpha"), [(0.5, 1), (1.7, 1), (1.7, 0.6), (0.6, 1.4), (0.9, 0.98), (0.85, 0.98), (0.7, 0.85), (1.3, 1.15)]
)
def test_the_range_of_constants_solves_and_scales_the_opacity(me, alpha):
    host = run(me_ratio=me, alpha_ratio=alpha)
    assert_follows(host, solve(cosmology(me_ratio=me, alpha_ratio=alpha)))
    table = host.get_thermodynamics()
    opacity = table["kappa' [Mpc^-1]"] / (table["x_e"] * (1 + table["z"]) ** 2)
    np.testing.assert_allclose(opacity[table["z"] > 50] / opacity[table["z"].argmin()], (alpha / me) ** 2, rtol=1e-12)


def test_a_recombination_too_late_for_class_is_not_passed_in_silence():
    with pytest.warns(ValidityWarning, match="CLASS has taken z = 1... for the peak .* near 3"):
        assert_follows(run(me_ratio=0.3), solve(cosmology(me_ratio=0.3)))
    with pytest.raises(classy.CosmoComputationError, match="_Z_REC_MIN_"):
        run(alpha_ratio=0.6)


def test_a_wrong_z_rec_is_warned_of_when_the_true_one_is_in_class_s_range():
    with pytest.warns(ValidityWarning, match="CLASS has taken z = 1... for the peak .* near 6"):
        run(me_ratio=0.35, alpha_ratio=1.3)


def test_a_dip_that_class_takes_for_the_start_of_reionization_is_warned_of():
    with pytest.warns(ValidityWarning, match="X_e is lowest at z = 6.*tau_reio"):
        host = run(tau_reio=0.054, modrec_1=-1.8)
    assert host.z_reio() < run(tau_reio=0.054, modrec_1=-1).z_reio() - 1


@pytest.mark.parametrize(("name", "power"), [("me_control", -2), ("alpha_control", 2)])
def test_control_points_reach_the_opacity(name, power):
    table = run(**{f"{name}_z": [500, 1100, 2000], f"{name}_1": 0.02}).get_thermodynamics()
    opacity = table["kappa' [Mpc^-1]"] / (table["x_e"] * (1 + table["z"]) ** 2)
    at_1100, at_300 = (opacity[np.abs(table["z"] - z).argmin()] for z in (1100, 300))
    assert at_1100 / at_300 == pytest.approx(1.02**power, rel=1e-4)


def test_a_whole_list_displaces_the_elements_that_were_set_before():
    host = run(modrec_4=-0.2)
    host.set(modrec=[0.1] * 7)
    assert host.history.cosmology.modrec == (0.1,) * 7


def test_our_alpha_leaves_nucleosynthesis_alone():
    helium = [run(YHe=None, **alpha).get_current_derived_parameters(["YHe"]) for alpha in ({}, {"alpha_ratio": 1.02})]
    assert helium[0] == helium[1]


@pytest.mark.parametrize(
    ("me", "alpha", "transition"), [(1.1, 0.98, 30), (1.2, 1, 400), (0.8, 0.95, 400), (0.95, 1, 900)]
)
def test_class_s_varying_constants_reach_the_solver(me, alpha, transition):
    """Their jump changes the history as it changes HyRec's, which does not shift the photons past the lines."""
    inputs = {"varying_fundamental_constants": "instantaneous", "varying_me": me, "varying_alpha": alpha}
    inputs["varying_transition_redshift"] = transition
    host, z = run(**inputs), REDSHIFTS[np.abs(REDSHIFTS - transition) > 5]
    jumps = {
        "me_of_z": lambda z: np.where(z > transition, me, 1),
        "alpha_of_z": lambda z: np.where(z > transition, alpha, 1),
    }
    np.testing.assert_allclose(reported_xe(host, z), solve(cosmology(**jumps)).Xe(z), rtol=5e-5)
    if transition <= 400:
        z = np.geomspace(20, transition - 5, 100)
        ours = run(**inputs, collision_strength=0).Xe(z)
        np.testing.assert_allclose(ours, reported_xe(run(classy.Class, **inputs), z), rtol=4e-3)


def test_our_ratio_takes_class_s_transition():
    host = run(me_ratio=1.2, varying_transition_redshift=400)
    assert host.Xe(100) == pytest.approx(solve(cosmology(me_of_z=lambda z: 1 + 0.2 * (z > 400))).Xe(100), rel=5e-5)


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
@pytest.mark.parametrize(("me", "transition"), [(1.02, 3000), (1.2, 2200), (1.1, 1400), (1.02, 1100), (1.2, 900)])
def test_a_fall_of_the_energies_among_the_lines_is_solved_as_class_solves_it(me, transition):
    inputs = {"varying_fundamental_constants": "instantaneous", "varying_me": me, "collision_strength": 0}
    host = run(**inputs, varying_transition_redshift=transition)
    stock = run(classy.Class, **inputs | {"collision_strength": None}, varying_transition_redshift=transition)
    z = np.array([100, 400, 600, 0.8 * min(transition, 1500)])
    np.testing.assert_allclose(reported_xe(host, z), reported_xe(stock, z), rtol=0.01)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"p_ann": 1e-27}, {"DM_annihilation_efficiency": 1e-33 / GEV}),
        ({"decay_fraction": 1, "decay_rate": 1e-25}, {"DM_decay_fraction": 1, "DM_decay_Gamma": 1e-25}),
    ],
    ids=["annihilation", "decay"],
)
def test_galli_s_split_is_that_of_class_s_injection_module(ours, theirs):
    """Earlier, X_e is between the rows at 0.1 and 0.3, where CLASS's spline in x_e dips under ours by 3 %."""
    z = np.geomspace(20, 1050, 40)
    excess = solve(cosmology(**ours, deposition="galli2013")).Xe(z) - solve(cosmology()).Xe(z)
    np.testing.assert_allclose(excess, run(**theirs, chi_type="Galli_2013_file").Xe(z) - run().Xe(z), rtol=0.02)


def test_opacity_follows_constants_that_drift_and_reionization_does_not():
    table = run(me_ratio=1.1, alpha_power=0.02).get_thermodynamics()
    z, opacity = table["z"], table["kappa' [Mpc^-1]"] / (table["x_e"] * (1 + table["z"]) ** 2)
    today = run().get_thermodynamics()
    today = (today["kappa' [Mpc^-1]"] / today["x_e"])[today["z"].argmin()]
    np.testing.assert_allclose(opacity[z > 20] / today, (((1 + z[z > 20]) / 1100) ** 0.02 / 1.1) ** 2, rtol=1e-5)
    np.testing.assert_allclose(opacity[z < 6] / today, 1, rtol=2e-4)


@pytest.mark.parametrize("centre", [83, 400])
def test_a_burst_of_heat_reaches_t_b_wherever_class_steps(centre):
    host = run(injection=lambda z, xe, Te: (per_efold(z, 2) * gaussian(z, centre, 0.003), 0, 0))
    table = host.get_thermodynamics()
    early = table["z"] > 50
    assert host.Te(0.99 * centre) > 5000
    np.testing.assert_allclose(table["Tb [K]"][early], host.Te(table["z"][early]), rtol=5e-5)


def test_a_tree_from_the_first_build_class_still_runs(monkeypatch):
    """It does not store its table through our callback."""
    monkeypatch.setattr(library, "stores_through_us", False)
    assert_follows(run(**CASES["combined"]), solve(cosmology(**CASES["combined"])))
    with pytest.raises(InputError, match="cannot take constants that drift"):
        run(me_power=0.01)


def test_hot_gas_reaches_t_b():
    host, z = run(DM_decay_fraction=1, DM_decay_Gamma=1e-24, reio_parametrization="reio_none"), np.linspace(0, 5, 11)
    assert host.Te(0) > 1e6
    np.testing.assert_allclose(reported_tb(host, z), host.Te(z), rtol=1e-4)
    np.testing.assert_allclose(reported_xe(host, z), host.Xe(z), rtol=1e-4)


@pytest.mark.filterwarnings("ignore:The injected power has a feature")
def test_the_last_burst_of_a_black_hole_is_kept():
    source, z = {"PBH_evaporation_fraction": 1e-9, "PBH_evaporation_mass": 5e13}, np.geomspace(20, 1500, 300)
    np.testing.assert_allclose(reported_xe(run(**source), z), reported_xe(run(classy.Class, **source), z), rtol=0.01)


def test_class_s_annihilation_and_decay_reach_the_solver():
    """CLASS's default split is ours, except that it counts helium's electrons in the ionized fraction."""
    p_ann, z = 1e-27, np.geomspace(51, 1400, 50)
    host = run(DM_annihilation_efficiency=p_ann * 1e-6 / GEV, DM_decay_fraction=1e-9, DM_decay_Gamma=1e-15)
    history = solve(cosmology(p_ann=p_ann, decay_fraction=1e-9, decay_rate=1e-15))
    np.testing.assert_allclose(host.Xe(z), history.Xe(z), rtol=1e-4)
    assert_follows(host, history)


@pytest.mark.parametrize(
    "source",
    [
        {"PBH_accretion_fraction": 1, "PBH_accretion_mass": 300, "PBH_accretion_recipe": "spherical_accretion"},
        {"PBH_evaporation_fraction": 1e-3, "PBH_evaporation_mass": 1e16},
        {"DM_annihilation_efficiency": 1e-23, "chi_type": "heat"},
    ],
    ids=["accretion", "evaporation", "heat"],
)
def test_any_injection_of_class_s_changes_the_history_as_it_changes_hyrec_s(source):
    z = np.array([60.0, 100, 200, 400])
    host, plain = run(**source), run()
    stock, stock_plain = run(classy.Class, **source), run(classy.Class)
    assert_follows(host, host)
    for ours, reported in (host.Xe(z) / plain.Xe(z), reported_xe), (host.Te(z) / plain.Te(z), reported_tb):
        theirs = reported(stock, z) / reported(stock_plain, z)
        assert theirs[0] > 1.002
        np.testing.assert_allclose(ours - 1, theirs - 1, rtol=0.03, atol=1e-4)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"me_ratio": 1.1, "varying_me": 1.05}, "me_ratio or CLASS's varying_me"),
        ({"me_power": 0.01, "varying_transition_redshift": 300}, "me_power or CLASS's varying_transition_redshift"),
        ({"deposition": "galli2013", "chi_type": "heat"}, "deposition or CLASS's chi_type"),
        ({"deposition": "class", "f_eff_type": "on_the_spot", "f_eff": 0.5}, "deposition or CLASS's f_eff"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(inputs, message):
    with pytest.raises(classy.CosmoSevereError, match=message):
        run(**inputs)


@pytest.mark.parametrize("search", [{}, {"H0": None, "100*theta_s": 1.04}], ids=["plain", "theta_s"])
@pytest.mark.parametrize("name", ["injection", "xe_change"])
@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda *_: 1 / 0, "ZeroDivisionError"), (lambda *_: float("nan"), "nan")],
    ids=["raises", "nan"],
)
def test_a_bad_function_gives_a_clear_error(search, name, function, message):
    with pytest.raises(classy.CosmoSevereError, match=f"{name}.*{message}") as caught:
        run(**search, **{name: function})
    assert isinstance(caught.value, InputError)


def test_ctrl_c_ends_the_search_for_theta_s_and_the_next_run_works():
    calls = []

    def interrupted(z):
        calls.append(z)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return 0.0

    with pytest.raises(KeyboardInterrupt):
        run(xe_change=interrupted, **{"H0": None, "100*theta_s": 1.04})
    assert len(calls) == 2
    assert_follows(run(), solve(cosmology()))


def test_a_function_may_run_a_plain_class():
    inner = []
    run(xe_change=lambda z: inner.append(reported_xe(run(classy.Class))) or 0.0)
    np.testing.assert_array_equal(inner[0], reported_xe(run(classy.Class)))
