"""New physics through CLASS. test_build.py runs this file again on a classy from `build-class`."""

import classy
import numpy as np
import pytest
from support.class_runs import REDSHIFTS, assert_follows, cosmology, reported_tb, reported_xe, run

from cosmorec_plugin import Deposition, InputError, solve
from cosmorec_plugin.adapters._options import NEW_PHYSICS

GEV = 1.602176634e-10  # J
CASES = {
    "constants": {"me_ratio": 1.1, "alpha_ratio": 0.99},
    "two_photon": {"A2s1s_ratio": 0.8},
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
}


def test_the_cases_cover_every_input():
    assert {name for case in CASES.values() for name in case} == set(NEW_PHYSICS)


@pytest.mark.parametrize("name", CASES)
def test_x_e_and_t_b_are_the_standalone_ones(name):
    history = solve(cosmology(**CASES[name]))
    assert np.abs(history.Xe(REDSHIFTS) / solve(cosmology()).Xe(REDSHIFTS) - 1).max() > 0.01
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
    ("me", "alpha"), [(0.7, 1), (1.3, 1), (1, 0.85), (1, 1.15), (0.9, 0.98), (0.85, 0.98), (0.7, 0.85), (1.3, 1.15)]
)
def test_the_range_of_constants_solves_and_scales_the_opacity(me, alpha):
    host = run(me_ratio=me, alpha_ratio=alpha)
    assert_follows(host, solve(cosmology(me_ratio=me, alpha_ratio=alpha)))
    table = host.get_thermodynamics()
    opacity = table["kappa' [Mpc^-1]"] / (table["x_e"] * (1 + table["z"]) ** 2)
    np.testing.assert_allclose(opacity[table["z"] > 50] / opacity[table["z"].argmin()], (alpha / me) ** 2, rtol=1e-12)


def test_our_alpha_leaves_nucleosynthesis_alone():
    helium = [run(YHe=None, **alpha).get_current_derived_parameters(["YHe"]) for alpha in ({}, {"alpha_ratio": 1.02})]
    assert helium[0] == helium[1]


def test_class_s_varying_constants_reach_the_solver():
    host = run(varying_fundamental_constants="instantaneous", varying_me=1.1, varying_alpha=0.98)
    assert_follows(host, solve(cosmology(me_ratio=1.1, alpha_ratio=0.98)))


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
        ({"me_ratio": 1.1, "varying_fundamental_constants": "none"}, "me_ratio or CLASS's varying_fundamental_const"),
        ({"me_ratio": 1.1, "varying_transition_redshift": 900}, "varying_transition_redshift"),
        ({"injection": lambda z, xe, Te: 0.0, "DM_annihilation_efficiency": 1e-23}, "injection.*not both"),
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
