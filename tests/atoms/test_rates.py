"""One-photon rates of hydrogen and helium against closed forms, sum rules and published values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, simpson
from scipy.special import eval_genlaguerre, poch

from cosmorec_plugin.atoms import _tables
from cosmorec_plugin.atoms._build.blackbody import ENERGY, Continuum
from cosmorec_plugin.atoms._build.dipole import continuum_strengths, line_strengths
from cosmorec_plugin.atoms._build.helium import Helium
from cosmorec_plugin.atoms._build.hydrogen import Hydrogen
from cosmorec_plugin.constants import (
    FINE_STRUCTURE,
    HYDROGEN_IONIZATION,
    KELVIN_PER_HERTZ,
    REDUCED_MASS_RATIO,
    SPEED_OF_LIGHT,
    THERMAL_DENSITY,
)

SHELLS = 200
CLASSICAL_RATE = 2 * np.pi * FINE_STRUCTURE**3 * HYDROGEN_IONIZATION  # g_upper A = this x g_lower f (E/Ry)^2


@pytest.fixture(scope="module")
def lines():
    return line_strengths(SHELLS)


@pytest.fixture(scope="module")
def helium_model():
    return Helium()


def radial_function(n, ell, r):
    x = 2 * r / n
    norm = n * np.sqrt(poch(n - ell, 2 * ell + 1))
    return x ** (ell + 1) * np.exp(-x / 2) * eval_genlaguerre(n - ell - 1, 2 * ell + 1, x) / norm


def test_lyman_lines_follow_their_closed_form(lines):
    n = np.arange(2.0, SHELLS + 1)
    oscillator = 2**8 / 3 * n**5 / (n**2 - 1) ** 4 * ((n - 1) / (n + 1)) ** (2 * n)
    assert_allclose(lines[0][0], CLASSICAL_RATE * oscillator * (1 - 1 / n**2) ** 2, rtol=1e-10)


@pytest.mark.parametrize(("n", "ell", "m"), [(3, 0, 2), (2, 1, 3), (9, 4, 6), (30, 2, 29), (17, 11, 40), (40, 20, 25)])
def test_lines_match_integrals_of_the_wave_functions(lines, n, ell, m):
    r = np.linspace(0, 90, 20001) ** 2
    integral = simpson(radial_function(n, ell, r) * r * radial_function(m, ell + 1, r), x=r)
    expected = CLASSICAL_RATE / 3 * (ell + 1) * abs(1 / n**2 - 1 / m**2) ** 3 * integral**2
    assert lines[ell][n - 1 - ell, m - 2 - ell] == pytest.approx(expected, rel=1e-7)


def test_oscillator_strengths_sum_to_one(lines):
    """Thomas-Reiche-Kuhn, over lines, the shells beyond the last (a strip of continuum) and the continuum."""
    continua = continuum_strengths(12, ENERGY)
    shell = np.arange(1.0, SHELLS + 1)
    for n in range(1, 13):
        gap = np.where(shell == n, np.inf, 1 / n**2 - 1 / shell**2)
        per_strength = np.sign(gap) / gap**2
        for ell in range(n):
            total = lines[ell][n - 1 - ell] @ per_strength[ell + 1 :]
            if ell:
                total += lines[ell - 1][:, n - 1 - ell] @ per_strength[ell - 1 :]
            density = continua[ell][n - 1 - ell] / (1 / n**2 + ENERGY) ** 2
            total += density @ (ENERGY * np.gradient(np.log(ENERGY))) + density[0] / (SHELLS + 0.5) ** 2
            assert total / (CLASSICAL_RATE * (2 * ell + 1)) == pytest.approx(1, abs=2e-5), (n, ell)


def test_continuum_joins_the_lines_for_high_shells(lines):
    """Strength per unit energy is smooth across the threshold, so the line to shell m continues the continuum."""
    n, m = 40, SHELLS
    energy = np.arange(1, 7) / m**2
    continua = continuum_strengths(n, energy)
    for ell in (0, 10, 25, 39):
        strength = lines[ell][n - 1 - ell, -1] + (lines[ell - 1][-1, n - 1 - ell] if ell else 0)
        extrapolated = np.polynomial.Polynomial.fit(energy, np.log(continua[ell][n - 1 - ell]), 5)(-1 / m**2)
        assert strength * m**3 / 2 == pytest.approx(np.exp(extrapolated), rel=1e-4)


def test_shipped_einstein_coefficients():
    """The non-relativistic values for hydrogen of Wiese & Fuhr (2009), to five digits."""
    atom = _tables.hydrogen()
    at = atom.names.index
    assert atom.names[:6] == ("2s", "2p", "3s", "3p", "3d", "4s") and len(atom.names) == 26
    assert_allclose(atom.ground_rate[[at("2p"), at("3p"), at("3s"), at("3d")]], [6.2649e8, 1.6725e8, 0, 0], rtol=5e-5)
    for upper, lower, rate in [("3s", "2p", 6.3143e6), ("3p", "2s", 2.2448e7), ("3d", "2p", 6.4651e7)]:
        assert atom.einstein_a[at(upper), at(lower)] == pytest.approx(rate, rel=2e-4)
    assert not np.triu(atom.einstein_a).any()


def test_ground_state_cross_section():
    threshold = _tables.hydrogen_cross_section([0.999 * HYDROGEN_IONIZATION, HYDROGEN_IONIZATION])
    assert_allclose(threshold, [0, 6.3043e-22 / REDUCED_MASS_RATIO**2], rtol=2e-5)
    energy = np.geomspace(1e-3, 1e3, 9)
    frequency = HYDROGEN_IONIZATION * (1 + energy)
    milne = continuum_strengths(1, energy)[0][0] / HYDROGEN_IONIZATION * (SPEED_OF_LIGHT / frequency) ** 2 / (8 * np.pi)
    assert_allclose(_tables.hydrogen_cross_section(frequency), milne, rtol=1e-9)


def test_direct_recombination_coefficients():
    """At 1e4 K without radiation, as Osterbrock & Ferland (2006) and Cloudy's data have them."""
    recombination = Hydrogen(4).full_network(1.0, np.array([1e4])).recombination[:5, 0]
    assert_allclose(recombination, [2.34e-20, 5.35e-20, 7.81e-21, 2.04e-20, 1.73e-20], rtol=5e-3)


@pytest.mark.parametrize(("T", "T_e"), [(0.3, 3e-5), (3000.0, 3000.0), (6e4, 6.0), (6e4, 6e10)])
@pytest.mark.parametrize(("n", "ell"), [(2, 0), (30, 22)])
def test_energy_quadrature_at_the_corners_of_the_tables(T, T_e, n, ell):
    thermal = T_e / (KELVIN_PER_HERTZ * HYDROGEN_IONIZATION)
    energy = thermal * np.geomspace(1e-18, 60, 1500)
    stimulated = -1 / np.expm1(-KELVIN_PER_HERTZ * HYDROGEN_IONIZATION * (1 / n**2 + energy) / T)
    integrand = continuum_strengths(n, energy)[ell][-1] * stimulated * np.exp(-energy / thermal) * energy
    expected = simpson(integrand, x=np.log(energy)) / (THERMAL_DENSITY * T_e**1.5)
    continuum = Continuum(np.array([HYDROGEN_IONIZATION / n**2]), 1.0, T, np.array([T_e]))
    assert_allclose(continuum.rates(continuum_strengths(n, ENERGY)[ell][-1:], 1.0)[1], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "nanoseconds"), [("2^1P", 0.5553), ("3^1P", 1.724), ("2^3P", 97.88), ("3^3D", 14.14), ("4^1F", 72.3)]
)
def test_helium_lifetimes(helium_model, name, nanoseconds):
    """Those of Drake (1996), which singlet-triplet mixing must leave alone."""
    atom = _tables.helium()
    rate = helium_model.einstein_a[[term.name for term in helium_model.terms].index(name)].sum()
    rate += dict(zip(atom.names, atom.ground_rate, strict=True)).get(name, 0)
    assert 1e9 / rate == pytest.approx(nanoseconds, rel=1e-3)


def test_scaled_helium_lifetimes_grow_as_the_cube_of_the_shell(helium_model):
    total = dict(zip(helium_model.terms, helium_model.einstein_a.sum(axis=1), strict=True))
    assert (helium_model.einstein_a >= 0).all()
    for term in (term for term in total if term.n == 6 and 1 <= term.ell <= 4):
        assert total[term] / total[term.anchor] == pytest.approx((5 / 6) ** 3, rel=0.2), term.name


def test_helium_photoionization_is_the_integral_of_the_cross_section(helium_model):
    T, threshold = 5000.0, (198310.6679 - 171134.8969) * 100 * SPEED_OF_LIGHT

    def integrand(x):
        cross_section = 13.48e-22 * x ** (-3.105 - 0.218 * np.log(x))
        return x**2 * cross_section / np.expm1(KELVIN_PER_HERTZ * threshold * x / T)

    expected = 8 * np.pi * threshold**3 / SPEED_OF_LIGHT**2 * quad(integrand, 1, 10, epsabs=0)[0]
    assert helium_model.network(T, np.array([T])).ionization[0] == pytest.approx(expected, rel=1e-6)
