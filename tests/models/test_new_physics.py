"""Physics beyond the standard model, against exact scalings, conservation laws and limits."""

import dataclasses

import numpy as np
import pytest
from scipy import constants as si
from scipy.integrate import cumulative_trapezoid, quad
from support.core import PLANCK, changed, hydrogen_density, problem_at

from cosmorec_plugin import Cosmology, Deposition, InputError, SolverError, solve
from cosmorec_plugin._engine.compiled import probes
from cosmorec_plugin._models import expansion

Z = np.geomspace(1, 1e4, 400) - 1
STANDARD = solve(PLANCK)
RYDBERG = 13.5983 * si.eV


def assert_same(history, expected, rtol):
    np.testing.assert_allclose(history.Xe(Z), expected.Xe(Z), rtol=rtol)
    np.testing.assert_allclose(history.Te(Z), expected.Te(Z), rtol=rtol)


def rescaled(s):
    """Every energy and rate times s, and every length over s."""
    return Cosmology(me_ratio=s, TCMB=s * PLANCK.TCMB, ombh2=s**3 * PLANCK.ombh2, hubble=lambda z: s * PLANCK.H(z))


@pytest.mark.parametrize("s", [0.7, 1.3])
def test_electron_mass_scales_out_but_for_the_doppler_width_of_the_atoms(s):
    no_doppler = changed(damping_wings=False, helium_transfer=False, hydrogen_transfer=False)
    history, expected = solve(rescaled(s), no_doppler), solve(PLANCK, no_doppler)
    np.testing.assert_allclose(history.Xe(Z), expected.Xe(Z), rtol=1e-10)
    np.testing.assert_allclose(history.Te(Z), s * expected.Te(Z), rtol=1e-10)

    # With transfer, atoms of fixed mass diffuse photons s times as fast. The effect grows a little slower than that.
    z = np.linspace(800, 1000, 5)
    diffusion = STANDARD.Xe(z) / solve(PLANCK, changed(resonance_scattering=False)).Xe(z) - 1
    share = (solve(rescaled(s)).Xe(z) / STANDARD.Xe(z) - 1) / diffusion
    assert (np.abs(share) < abs(s - 1)).all()
    assert (share / (s - 1) > 0.3).all()


def test_alpha_scales_the_rates_out_of_n_2():
    """At the same kT over binding energy, 2s-1s goes as alpha^8, and Lyman-alpha escape as H/(n_1s lambda^3)."""
    rates = []
    for alpha in 1, 1.1:
        cosmology = Cosmology(alpha_ratio=alpha, TCMB=alpha**2 * PLANCK.TCMB, hubble=PLANCK.H)
        problem, step = problem_at(1100, changed(hydrogen_transfer=False), cosmology)
        rates.append(alpha**5 * probes.Cell(problem, "hydrogen", step, 0.85, 0.15).escape_conductances()[:2])
    np.testing.assert_allclose(rates[1] / rates[0], [1.1**8, 1.1**6])


@pytest.mark.parametrize(
    "constants",
    [{"me_ratio": m} for m in (0.7, 1.3)]
    + [{"alpha_ratio": a} for a in (0.85, 1.15)]
    + [{"me_ratio": m, "alpha_ratio": a} for m, a in ((0.9, 0.98), (0.85, 0.98), (0.7, 0.85), (1.3, 1.15))],
)
def test_last_scattering_follows_the_binding_energy(constants):
    cosmology = Cosmology(**constants)
    binding = cosmology.alpha_ratio**2 * cosmology.me_ratio
    assert (1 + solve(cosmology).z_star) / (1 + STANDARD.z_star) == pytest.approx(binding, rel=0.03)


def test_zero_new_physics_is_the_standard_history():
    nothing = Cosmology(
        injection=lambda z, x_e, T_e: 0, zones=[(1, 0.25), (1, 0.75)], xe_change=lambda z: 0 * z,
        xe_control_z=[800, 1000, 1200], xe_control=[0],
    )  # fmt: skip
    assert_same(solve(nothing), STANDARD, 1e-5)  # with injection, the late steps are shorter
    assert_same(solve(Cosmology(clumping_b=1e-12)), STANDARD, 1e-7)


def burst(z):
    """W/m^3, near z = 3, where neither Compton scattering nor recombination takes much of it back."""
    return 1e-35 * np.exp(-0.5 * (np.log((1 + z) / 4) / 0.1) ** 2)


def test_injected_energy_is_found_in_the_gas():
    history, end = solve(Cosmology(injection=lambda z, x_e, T_e: burst(z))), 1.5

    def per_atom(cooling):
        def integrand(z):
            return burst(z) / (hydrogen_density(z) * PLANCK.H(z) * (1 + z)) * ((1 + end) / (1 + z)) ** cooling

        return quad(integrand, end, 8)[0]

    particles = 1 + expansion.helium_ratio(PLANCK) + history.Xe(end)
    heat = 1.5 * si.k * particles * (history.Te(end) - STANDARD.Te(end))
    assert history.Te(end) > 10 * PLANCK.TCMB * (1 + end)
    assert heat / per_atom(cooling=2) == pytest.approx(1 / 3, rel=0.01)
    assert RYDBERG * (history.Xe(end) - STANDARD.Xe(end)) / per_atom(cooling=0) == pytest.approx(1 / 3, rel=0.01)


def test_an_excitation_is_an_ionization_while_n_2_is_mostly_photoionized():
    def power(z):
        return 1e-15 * RYDBERG * hydrogen_density(z) * np.exp(-(((z - 1400) / 100) ** 2))

    ionized, excited, neither = (
        solve(Cosmology(injection=lambda z, x_e, T_e, share=share: np.multiply(share, power(z)))).Xe(1350)
        for share in ([0, 1, 0], [0, 0, 0.75], [0, 0, 0])
    )
    assert ionized - neither > 1e-4
    assert excited - neither == pytest.approx(ionized - neither, rel=0.01)


def test_annihilation_and_decay_are_their_formulas_and_add_up():
    energy_density = 1.87834e-26 * si.c**2 * PLANCK.omch2
    p_ann, fraction, rate = 3e-27, 1e-9, 1e-14
    log_a = np.linspace(-25, 0, 10001)
    log_ages = np.log(cumulative_trapezoid(1 / PLANCK.H(np.expm1(-log_a)), log_a))

    def power(z, x_e, T_e):
        density, age = energy_density * (1 + z) ** 3, np.exp(np.interp(-np.log1p(z), log_a[1:], log_ages))
        return p_ann * 1e-6 / (1e9 * si.eV) * density**2 + fraction * rate * density * np.exp(-rate * age)

    built_in = solve(Cosmology(p_ann=p_ann, decay_fraction=fraction, decay_rate=rate))
    assert built_in.Xe(300) > 2 * STANDARD.Xe(300)
    assert_same(built_in, solve(Cosmology(injection=power)), 2e-4)


def test_a_deposition_table_replaces_the_default_split():
    def power(z, x_e, T_e):
        return 1e-38 * (1 + z) ** 5

    def split(z, x_e, T_e):
        weight = np.log1p(z) / np.log(1e5) * np.log(x_e / 1e-5) / np.log(2e5)
        return np.array([0.2 + 0.6 * weight, 0.1, 0.05]) * power(z, x_e, T_e)

    flat = np.ones((2, 2))
    table = Deposition(
        z=[0, 1e5 - 1], x_e=[1e-5, 2], heat=[[0.2, 0.2], [0.2, 0.8]], ionization=0.1 * flat, excitation=0.05 * flat
    )
    expected = solve(Cosmology(injection=split))
    assert expected.Xe(100) > 1.1 * STANDARD.Xe(100)
    assert_same(solve(Cosmology(injection=power, deposition=table)), expected, 1e-6)
    only_z = Deposition(z=[10, 20], heat=[0.5, 0.5], ionization=[0, 0], excitation=[0, 0])
    heat = Cosmology(injection=lambda *state: (0.5 * power(*state), 0, 0))
    assert_same(solve(Cosmology(injection=power, deposition=only_z)), solve(heat), 1e-6)


def test_a_sudden_source_that_reionizes_the_gas_is_followed():
    history = solve(Cosmology(injection=lambda z, x_e, T_e: 1e-36 * (1 + z) ** 4 * (z < 50)))
    assert history.Xe(60) == pytest.approx(STANDARD.Xe(60), rel=1e-2)
    assert (np.diff(history.Xe(np.linspace(48, 10, 100))) > 0).all()
    assert history.Te(10) > 1e3


@pytest.mark.parametrize(
    "source", [{"p_ann": 7e-24}, {"p_ann": 1e-22}, {"decay_fraction": 8e-7, "decay_rate": 1.5e-13}]
)
@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
def test_a_source_that_holds_the_gas_ionized_does_not_make_the_step_ring(source):
    cosmology, z = Cosmology(**source), np.linspace(800, 1600, 200)
    x_e = solve(cosmology).Xe(z)
    assert (np.diff(x_e) > 0).all()
    np.testing.assert_allclose(x_e, solve(cosmology, changed(step=0.001)).Xe(z), rtol=3e-4)


def test_three_zones_are_the_mass_weighted_mean_of_separate_solves():
    """Jedamzik & Pogosian's M1 with b = 0.5. The moments give the third zone 11/6 of the mean density."""
    zones = [(0.1, 25 / 78), (1, 1 / 3), (11 / 6, 9 / 26)]
    assert [sum(f * d**n for d, f in zones) for n in range(3)] == pytest.approx([1, 1, 1.5])
    separate = [(d * f, solve(Cosmology(ombh2=d * PLANCK.ombh2, hubble=PLANCK.H))) for d, f in zones]
    for cosmology in Cosmology(clumping_b=0.5), Cosmology(zones=zones):
        clumped = solve(cosmology)
        for quantity in (lambda h: h.Xe(Z), lambda h: h.Te(Z), lambda h: h.ion("HI", Z[Z < 2000])):
            np.testing.assert_allclose(quantity(clumped), sum(m * quantity(h) for m, h in separate), rtol=1e-4)
        for ion in "HeI", "HeII", "HeIII":
            z = np.linspace(2000, 7000, 100)
            np.testing.assert_allclose(clumped.ion(ion, z), sum(m * h.ion(ion, z) for m, h in separate), rtol=1e-3)


def test_impossible_zones_reject_the_point():
    with pytest.raises(SolverError, match="No three zones have clumping_b"):
        solve(Cosmology(clumping_b=0.01, clumping_delta2=3))


def test_free_form_change():
    def change(z):
        return 0.05 * np.exp(-(((z - 1100) / 30) ** 2))

    z = np.linspace(700, 1500, 81)
    np.testing.assert_allclose(solve(Cosmology(xe_change=change)).Xe(z), STANDARD.Xe(z) * (1 + change(z)), rtol=1e-6)
    points = Cosmology(xe_control_z=[800, 1000, 1100, 1400], xe_control=[0.02, -0.01])
    z = np.array([500, 780, 1000, 1100, 1420])
    np.testing.assert_allclose(solve(points).Xe(z) / STANDARD.Xe(z), [1, 1, 1.02, 0.99, 1], rtol=1e-6)
    with pytest.raises(SolverError, match="must be above -1"):
        solve(dataclasses.replace(points, xe_control=[-2, 0]))


def test_two_photon_rate_trades_against_the_expansion_rate():
    """In the bottleneck, Lyman-alpha escape per e-fold does not depend on H, and the 2s channel goes as A/H."""
    sobolev, z = changed(hydrogen_transfer=False), np.array([1300.0, 1400])
    doubled = solve(Cosmology(A2s1s_ratio=2), sobolev).Xe(z)
    slower = solve(Cosmology(hubble=lambda z: PLANCK.H(z) / 2), sobolev).Xe(z)
    assert np.abs(doubled - slower).max() < 0.02 * np.abs(doubled - solve(PLANCK, sobolev).Xe(z)).max()


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda z, x_e, T_e: 1 / 0, "raised ZeroDivisionError"),
        (lambda z, x_e, T_e: np.nan if z < 900 else 0.0, r"returned nan at z = 8\d\d"),
        (lambda z, x_e, T_e: -1.0, "returned -1.0"),
        (lambda z, x_e, T_e: (0, 0), r"returned \(0, 0\)"),
        (lambda z, x_e, T_e: None, "returned None"),
        (lambda z, x_e, T_e: "0", "returned '0'"),
        (lambda z, x_e, T_e: [0, [1, 2], 0], "returned"),
    ],
)
def test_a_faulty_injection_function_is_named(function, message):
    with pytest.raises(InputError, match="function injection.*" + message):
        solve(Cosmology(injection=function))
    assert_same(solve(PLANCK), STANDARD, 0)


def test_more_power_than_the_gas_can_take_rejects_the_point():
    with pytest.raises(SolverError, match="injected power"):
        solve(Cosmology(p_ann=1e-10))
