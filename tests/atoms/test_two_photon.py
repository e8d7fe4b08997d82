"""The two-photon and Raman profiles of hydrogen against theory and an independent solution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.linalg import solve_banded
from scipy.optimize import minimize_scalar
from scipy.special import genlaguerre

from cosmorec_plugin.atoms._tables import hydrogen, two_photon_profile
from cosmorec_plugin.constants import FINE_STRUCTURE, HYDROGEN_IONIZATION, KELVIN_PER_HERTZ, REDUCED_MASS_RATIO
from cosmorec_plugin.errors import InputError

LEVELS = [level for level, name in enumerate(hydrogen().names) if not name.endswith("p")]


def matrix_element(n, ell, photon, points):
    """<n, ell| r (H - E_1s - photon)^-1 r |1s> by finite differences in x = sqrt(r), with u = sqrt(x) w."""
    x, step = np.linspace(0, 28, points + 1, retstep=True)
    x = x[1:-1]
    r = x**2
    bands = np.full((3, x.size), -1 / step**2)
    bands[1] = 2 / step**2 + 8.75 / r - 8 + 4 * r * (1 - photon)
    response = np.sqrt(x) * solve_banded((1, 1), bands, 8 * x**5.5 * np.exp(-r))
    state = r ** (ell + 1) * np.exp(-r / n) * genlaguerre(n - ell - 1, 2 * ell + 1)(2 * r / n)
    return (state * r * response) @ (2 * x * step) / np.sqrt(state**2 @ (2 * x * step))


@pytest.mark.parametrize(("n", "ell"), [(2, 0), (3, 0), (3, 2), (6, 2), (10, 0), (10, 2)])
def test_profile_matches_the_inhomogeneous_equation(n, ell):
    total = 1 - 1 / n**2
    for hard in (total / 2, 0.62, 0.81, 0.95, 0.9887, 0.99086):
        coarse, fine = (sum(matrix_element(n, ell, e, size) for e in (hard, total - hard)) for size in (20000, 40000))
        expected = FINE_STRUCTURE**6 / 27 * (hard * (total - hard)) ** 3 * ((4 * fine - coarse) / 3) ** 2
        level = hydrogen().names.index(f"{n}{'spd'[ell]}")
        assert_allclose(two_photon_profile(level, hard * HYDROGEN_IONIZATION), expected * (0.4 if ell else 1), 1e-5)


def test_rate_of_2s():
    """8.229352/s for an infinitely heavy nucleus (as arXiv:0909.4836 quotes it); it is proportional to the reduced
    mass.
    """
    rate = 0.375 * HYDROGEN_IONIZATION
    rate *= quad(lambda y: two_photon_profile(0, y * 0.375 * HYDROGEN_IONIZATION), 1, 2, epsabs=0)[0]
    assert rate == pytest.approx(8.229352 * REDUCED_MASS_RATIO, rel=2e-7)
    assert hydrogen().ground_rate[0] == pytest.approx(rate, rel=1e-9)


@pytest.mark.parametrize("level", LEVELS)
def test_resonances_have_the_weight_of_two_one_photon_steps(level):
    atom = hydrogen()
    for line in (k for k, name in enumerate(atom.names) if name.endswith("p") and atom.shell[k] != atom.shell[level]):
        step = atom.einstein_a[level, line] - atom.einstein_a[line, level] * atom.weight[line] / atom.weight[level]
        frequency = atom.frequency[line] + np.array([-1e5, 1e5])
        weight = two_photon_profile(level, frequency) * (2 * np.pi * (frequency - atom.frequency[line])) ** 2
        assert weight.mean() == pytest.approx(step * atom.ground_rate[line], rel=1e-7)


@pytest.mark.parametrize(("name", "zero"), [("3s", 0.6936), ("4s", 0.6912), ("4s", 0.8714)])
def test_interference_zeros(name, zero):
    """The two-photon transparencies, in Rydbergs, recalled from Quattropani, Bassani & Carillo (1982)."""

    def profile(energy):
        return two_photon_profile(hydrogen().names.index(name), energy * HYDROGEN_IONIZATION)

    found = minimize_scalar(profile, bounds=(zero - 0.005, zero + 0.005), options={"xatol": 1e-10})
    assert found.x == pytest.approx(zero, abs=1e-4)
    assert found.fun < 1e-9 * profile(zero - 0.005)


@pytest.mark.parametrize("level", LEVELS)
def test_decay_joins_raman_scattering_in_a_blackbody(level):
    centre, soft = hydrogen().frequency[level], np.array([1e4, -1e4])
    rate = two_photon_profile(level, centre - soft) / -np.expm1(-KELVIN_PER_HERTZ * soft / 3000)
    assert rate[0] > 0
    assert_allclose(rate[1], rate[0], rtol=1e-4)
    assert two_photon_profile(level, centre) == 0


@pytest.mark.parametrize(
    ("level", "frequency", "cause"),
    [(1, 2e15, "level 1"), (26, 2e15, "level 26"), (-1, 2e15, "level -1"), (0, 1e15, "1e.15"), (0, np.nan, "nan")],
)
def test_profile_refuses_what_it_does_not_cover(level, frequency, cause):
    with pytest.raises(InputError, match=cause):
        two_photon_profile(level, np.array([frequency]))
